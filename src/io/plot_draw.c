#include "io/plot_draw.h"

#include "io/gnuplot.h"

#include <math.h>
#include <string.h>

enum { STRIPS = 2000 }; /* across a panel; each keeps at most four points of a line */
enum { LABEL_LIMIT = 60 };

const char *plot_color(int color)
{
    /* The first colours differ for colour-blind readers too. */
    static const char *const COLORS[COLOR_ALERT] = {"#0b62a8", "#d9600a", "#0a8f68", "#a8479a",
                                                    "#c79a00", "#3fa9dc", "#7a4b2a", "#5c5c8a",
                                                    "#202428", "#8b929a", "#c42126"};
    return COLORS[color - 1];
}

char plot_glyph(const Series *series)
{
    if (series->kind == SERIES_CROSSES || series->kind == SERIES_RINGS)
        return series->kind == SERIES_CROSSES ? 'x' : 'o';
    if (series->kind == SERIES_BAND)
        return ':';
    return "*#%&$=~^+.!"[series->color - 1];
}

void draw_style(const Drawing *drawing, const Series *series)
{
    const char *color = plot_color(series->color);
    if (series->kind == SERIES_POINTS)
        buffer_printf(drawing->script, "pt 7 ps 0.45 lc rgb '%s'", color);
    else if (series->kind == SERIES_CROSSES || series->kind == SERIES_RINGS)
        buffer_printf(drawing->script, "pt %d ps 1.3 lw 2 lc rgb '%s'",
                      series->kind == SERIES_CROSSES ? 2 : 6, color);
    else
        buffer_printf(drawing->script, "lw %d dt %s lc rgb '%s'",
                      series->color == COLOR_GUIDE ? 1 : 2, series->dashed ? "(5,4)" : "solid",
                      color);
}

static double clamp(double value, double low, double high)
{
    return value < low ? low : value > high ? high : value; /* NaN stays NaN */
}

/* Far enough out to keep a line's direction, near enough for gnuplot's integers. */
static Spot spot_at(const Drawing *drawing, double x, double y)
{
    return (Spot){clamp(ruler_share(&drawing->x, x), -1e3, 1e3),
                  clamp(ruler_share(&drawing->y, y), -1e3, 1e3)};
}

static Spot within_frame(Spot spot)
{
    return (Spot){clamp(spot.x, 0, 1), clamp(spot.y, 0, 1)};
}

static bool is_gap(Spot spot)
{
    return isnan(spot.x) || isnan(spot.y);
}

static bool is_visible(Spot spot)
{
    return fabs(spot.x - 0.5) < 0.500001 && fabs(spot.y - 0.5) < 0.500001;
}

static void add_dot(Drawing *drawing, Spot spot)
{
    if (!is_visible(spot))
        return;
    spot = within_frame(spot);
    int column = (int)(spot.x * (DOT_COLUMNS - 1)), row = (int)(spot.y * (DOT_ROWS - 1));
    unsigned char *dots = &drawing->dots[row][column / 8], bit = (unsigned char)(1 << column % 8);
    if (*dots & bit)
        return;
    *dots |= bit;
    buffer_printf(drawing->script, "%.5f %.5f\n", spot.x, spot.y);
    room_add_line(&drawing->room, spot, spot);
}

/* A terminal gets every line as dots, so that it has a character of our choice. */
static void add_dotted_line(Drawing *drawing, Spot from, Spot to)
{
    Spot size = drawing->room.character;
    double cells = fmax(fabs(to.x - from.x) / size.x, fabs(to.y - from.y) / size.y);
    int steps = 1 + (int)fmin(cells, 1000);
    for (int i = 0; i <= steps; i++)
        add_dot(drawing,
                (Spot){from.x + (to.x - from.x) * i / steps, from.y + (to.y - from.y) * i / steps});
}

/* Continues a line from `*pen`, which is a gap at its start. */
static void line_to(Drawing *drawing, Spot *pen, Spot spot)
{
    Spot from = is_gap(*pen) ? spot : *pen;
    if (drawing->text) {
        add_dotted_line(drawing, from, spot);
    } else {
        buffer_printf(drawing->script, "%s%.5f %.5f\n", is_gap(*pen) ? "\n" : "", spot.x, spot.y);
        room_add_line(&drawing->room, from, spot);
    }
    *pen = spot;
}

/* The points from `first` on that fall in one strip, and the lowest and highest of them. */
typedef struct {
    size_t last, lowest, highest;
} Run;

static Run find_run(const Drawing *drawing, const Series *series, size_t first)
{
    const double *high = series->y_high ? series->y_high : series->y;
    double strip = floor(spot_at(drawing, series->x[first], series->y[first]).x * STRIPS);
    Run run = {first, first, first};
    for (size_t i = first + 1; i < series->count; i++) {
        Spot spot = spot_at(drawing, series->x[i], series->y[i]);
        if (is_gap(spot) || floor(spot.x * STRIPS) != strip)
            break;
        run.last = i;
        run.lowest = series->y[i] < series->y[run.lowest] ? i : run.lowest;
        run.highest = high[i] > high[run.highest] ? i : run.highest;
    }
    return run;
}

static void add_line_data(Drawing *drawing, const Series *series)
{
    Spot pen = {NAN, NAN};
    for (size_t i = 0; i < series->count; i++) {
        if (is_gap(spot_at(drawing, series->x[i], series->y[i]))) {
            pen.x = NAN;
            continue;
        }
        Run run = find_run(drawing, series, i);
        bool rises = run.lowest < run.highest;
        size_t kept[] = {i, rises ? run.lowest : run.highest, rises ? run.highest : run.lowest,
                         run.last};
        for (int k = 0; k < COUNT_OF(kept); k++)
            if (k == 0 || kept[k] != kept[k - 1])
                line_to(drawing, &pen, spot_at(drawing, series->x[kept[k]], series->y[kept[k]]));
        i = run.last;
    }
}

static void add_band_data(Drawing *drawing, const Series *series)
{
    for (size_t i = 0; i < series->count; i++) {
        Run run = find_run(drawing, series, i);
        Spot low = within_frame(spot_at(drawing, series->x[i], series->y[run.lowest]));
        Spot high = within_frame(spot_at(drawing, series->x[i], series->y_high[run.highest]));
        if (is_gap(low) || is_gap(high))
            buffer_add_text(drawing->script, "\n");
        else if (drawing->text)
            add_dotted_line(drawing, low, high);
        else
            buffer_printf(drawing->script, "%.5f %.5f %.5f\n", low.x, low.y, high.y);
        i = run.last;
    }
}

static void add_histogram_data(Drawing *drawing, const Series *series)
{
    double floor_y = drawing->y.axis.scale == SCALE_LOG ? drawing->y.min : 0;
    for (size_t i = 0; i < series->count; i++) {
        Spot base = within_frame(spot_at(drawing, series->x[i], floor_y));
        Spot top = within_frame(spot_at(drawing, series->x[i + 1], series->y[i]));
        if (is_gap(base) || is_gap(top) || top.y == base.y)
            continue;
        if (!drawing->text)
            buffer_printf(drawing->script, "%.5f %.5f %.5f %.5f\n", base.x, top.x, base.y, top.y);
        int columns = 1 + (int)(fabs(top.x - base.x) / drawing->room.character.x);
        for (int k = 0; k < columns; k++) {
            double x = base.x + (top.x - base.x) * (k + 0.5) / columns;
            room_add_line(&drawing->room, (Spot){x, base.y}, (Spot){x, top.y});
            if (drawing->text)
                add_dotted_line(drawing, (Spot){x, base.y}, (Spot){x, top.y});
        }
    }
}

static void add_data(Drawing *drawing, const Series *series, int index)
{
    memset(drawing->dots, 0, sizeof drawing->dots);
    /* The first row, off the panel, keeps gnuplot from refusing a series with nothing to show. */
    buffer_printf(drawing->script, "$series%d << END\n-9 -9 -9 -9\n\n", index);
    if (series->kind == SERIES_LINE)
        add_line_data(drawing, series);
    else if (series->kind == SERIES_BAND)
        add_band_data(drawing, series);
    else if (series->kind == SERIES_HISTOGRAM)
        add_histogram_data(drawing, series);
    else
        for (size_t i = 0; i < series->count; i++)
            add_dot(drawing, spot_at(drawing, series->x[i], series->y[i]));
    buffer_add_text(drawing->script, "END\n");
}

static void add_plot_clause(const Drawing *drawing, const Series *series, int index)
{
    Buffer *script = drawing->script;
    const char *color = plot_color(series->color);
    buffer_printf(script, ", $series%d using ", index);
    if (drawing->text) {
        buffer_printf(script, "1:2 with points pt '%c'", plot_glyph(series));
    } else if (series->kind == SERIES_BAND) {
        buffer_printf(script, "1:2:3 with filledcurves fs transparent solid 0.25 noborder ");
        buffer_printf(script, "lc rgb '%s'", color);
    } else if (series->kind == SERIES_HISTOGRAM) {
        buffer_printf(script, "1:3:1:2:3:4 with boxxyerror fs transparent solid 0.55 border ");
        buffer_printf(script, "lc rgb '%s'", color);
    } else {
        buffer_printf(script, "1:2 with %s ", series->kind == SERIES_LINE ? "lines" : "points");
        draw_style(drawing, series);
    }
}

static void add_segment(Drawing *drawing, Spot from, Spot to, int color, const char *style)
{
    buffer_printf(drawing->script, "set arrow from %.5f,%.5f to %.5f,%.5f %s lc rgb '%s'\n", from.x,
                  from.y, to.x, to.y, style, plot_color(color));
    room_add_line(&drawing->room, from, to);
}

static void add_arrowhead(Drawing *drawing, const Mark *mark, Spot at)
{
    Spot to = spot_at(drawing, mark->to_x, mark->to_y);
    double length = hypot(to.x - at.x, to.y - at.y);
    if (drawing->text || !(length > 0))
        return;
    Spot half = {0.012 * (to.x - at.x) / length, 0.012 * (to.y - at.y) / length};
    add_segment(drawing, (Spot){at.x - half.x, at.y - half.y}, (Spot){at.x + half.x, at.y + half.y},
                mark->color, "head filled size first 0.024,22 fixed front");
}

static void add_shade(Drawing *drawing, const Mark *mark, double from_x)
{
    if (drawing->text)
        add_segment(drawing, (Spot){from_x, 0}, (Spot){from_x, 1}, mark->color, "nohead back");
    else
        buffer_printf(drawing->script,
                      "set object rectangle from %.5f,0 to 1,1 back fc rgb '%s' "
                      "fs transparent solid %g noborder\n",
                      from_x, plot_color(mark->color), mark->color == COLOR_GUIDE ? 0.18 : 0.08);
}

/* The point that a mark's label belongs to. The mark is drawn if this is visible. */
static Spot anchor_of(const Drawing *drawing, const Mark *mark)
{
    Spot at = spot_at(drawing, mark->x, mark->y);
    switch (mark->kind) {
    case MARK_VERTICAL:
        return (Spot){at.x, 1};
    case MARK_HORIZONTAL:
        return (Spot){1, at.y};
    case MARK_SHADE:
        return (Spot){at.x < 1 ? 1 : NAN, 1};
    case MARK_SPAN:
        return (Spot){
            at.x, (clamp(at.y, 0, 1) + within_frame(spot_at(drawing, mark->x, mark->to_y)).y) / 2};
    default:
        return at;
    }
}

static void add_mark(Drawing *drawing, const Mark *mark)
{
    Spot at = within_frame(spot_at(drawing, mark->x, mark->y));
    const char *rule = mark->label ? "nohead back lw 1.3 dt (6,4)" : "nohead back lw 1 dt (3,4)";
    if (mark->kind == MARK_POINT) {
        buffer_printf(drawing->script, "set label '' at %.5f,%.5f front point %s lc rgb '%s'\n",
                      at.x, at.y, drawing->text ? "pt 'O'" : "pt 7 ps 0.9",
                      plot_color(mark->color));
        room_add_line(&drawing->room, at, at);
    } else if (mark->kind == MARK_VERTICAL) {
        add_segment(drawing, (Spot){at.x, 0}, (Spot){at.x, 1}, mark->color, rule);
    } else if (mark->kind == MARK_HORIZONTAL) {
        add_segment(drawing, (Spot){0, at.y}, (Spot){1, at.y}, mark->color,
                    mark->label ? rule : "nohead back lw 1");
    } else if (mark->kind == MARK_SHADE) {
        add_shade(drawing, mark, at.x);
    } else if (mark->kind == MARK_SPAN) {
        add_segment(drawing, at, within_frame(spot_at(drawing, mark->x, mark->to_y)), mark->color,
                    "nohead back lw 2.5");
    } else if (mark->kind == MARK_ARROW) {
        add_arrowhead(drawing, mark, at);
    }
}

static void add_label(Drawing *drawing, const Mark *mark)
{
    static const char *const ALIGNMENTS[] = {"right", "center", "left"};
    Spot anchor = within_frame(anchor_of(drawing, mark));
    int limit = (int)fmin(LABEL_LIMIT, 0.9 / drawing->room.character.x);
    int length = gnuplot_text_length(mark->label);
    Placement place;
    if (!room_place(&drawing->room, anchor, length < limit ? length : limit, &place))
        return;
    bool on_a_point =
        mark->kind == MARK_POINT || mark->kind == MARK_SPAN || mark->kind == MARK_TEXT;
    if (place.apart && on_a_point && !drawing->text)
        add_segment(drawing, anchor, place.edge, mark->color, "nohead front lw 0.6");
    buffer_add_text(drawing->script, "set label ");
    gnuplot_add_string(drawing->script, mark->label, limit);
    buffer_printf(drawing->script, " at %.5f,%.5f %s front tc rgb '%s'\n", place.edge.x,
                  place.centre.y, ALIGNMENTS[place.side + 1],
                  mark->color == COLOR_GUIDE ? "#5d646c" : plot_color(mark->color));
}

void draw_panel(Drawing *drawing, const Panel *panel)
{
    for (int i = 0; i < panel->series_count; i++)
        add_data(drawing, &panel->series[i], i);
    for (int i = 0; i < panel->mark_count; i++)
        if (is_visible(anchor_of(drawing, &panel->marks[i])))
            add_mark(drawing, &panel->marks[i]);
    for (int i = 0; i < panel->mark_count; i++)
        if (panel->marks[i].label && is_visible(anchor_of(drawing, &panel->marks[i])))
            add_label(drawing, &panel->marks[i]);
    buffer_add_text(drawing->script, "plot -9 with lines");
    for (int i = 0; i < panel->series_count; i++)
        if (panel->series[i].kind == SERIES_BAND)
            add_plot_clause(drawing, &panel->series[i], i);
    for (int i = 0; i < panel->series_count; i++)
        if (panel->series[i].kind != SERIES_BAND)
            add_plot_clause(drawing, &panel->series[i], i);
    buffer_add_text(drawing->script, "\nunset label; unset arrow; unset object\n");
}
