/* Units that a file does not state. A reading is taken only if the numbers rule out the others,
 * by their range or by Bode's relation between the slope of the magnitude and the phase. */
#include "measure/read/series.h"

#include <string.h>

typedef struct {
    Role first, second;
    const char *first_word, *second_word; /* for --columns */
} Reading;

static const Reading READINGS[] = {
    {ROLE_DB, ROLE_DEGREES, "db", "deg"},      {ROLE_DB, ROLE_RADIANS, "db", "rad"},
    {ROLE_LINEAR, ROLE_DEGREES, "mag", "deg"}, {ROLE_LINEAR, ROLE_RADIANS, "mag", "rad"},
    {ROLE_REAL, ROLE_IMAGINARY, "re", "im"},   {ROLE_DB, ROLE_SKIPPED, "db", ""},
    {ROLE_LINEAR, ROLE_SKIPPED, "mag", ""},
};

enum { READING_COUNT = COUNT_OF(READINGS), GRID = 120 };

void describe_roles(const Series *series, char *text, size_t size)
{
    const char *magnitude = series->first_role == ROLE_DB ? "dB" : "linear magnitude";
    if (series->first_role == ROLE_REAL)
        format_text(text, size, "real and imaginary parts");
    else if (series->second < 0)
        format_text(text, size, "%s with no phase", magnitude);
    else
        format_text(text, size, "%s and %s", magnitude,
                    series->second_role == ROLE_RADIANS ? "radians" : "degrees");
}

typedef struct {
    double low, high;
} Range;

static Range range_of(const Series *series, int column)
{
    Range range = {0, 0};
    for (size_t row = 0; row < series->rows && column >= 0; row++) {
        double value = block_value(series->block, series->first_row + row, column);
        if (isfinite(value))
            range = (Range){fmin(range.low, value), fmax(range.high, value)};
    }
    return range;
}

static double size_of(Range range)
{
    return fmax(-range.low, range.high);
}

static bool is_possible(const Series *series, const Reading *reading, Range a, Range b)
{
    Role first = series->first_role, second = series->second_role;
    bool open = first == ROLE_OTHER;
    bool first_fits =
        reading->first == first || open || (first == ROLE_MAGNITUDE && reading->first != ROLE_REAL);
    bool second_fits = reading->second == second || (open && reading->second != ROLE_SKIPPED) ||
                       (second == ROLE_PHASE && role_is_phase(reading->second));
    if (reading->first != first && ((reading->first == ROLE_LINEAR && a.low < 0) ||
                                    (reading->first == ROLE_DB && size_of(a) > 400)))
        return false;
    if (reading->second == ROLE_RADIANS && second != ROLE_RADIANS && size_of(b) > 40)
        return false;
    return first_fits && second_fits;
}

/* How far the phase is from that of a minimum-phase response with the same magnitude, as a share
 * of the latter's variation. Infinite where the magnitude is too plain to tell. */
static double misfit(const Trace *trace)
{
    double start = log(trace->points[0].f_hz);
    double step = (log(trace->points[trace->count - 1].f_hz) - start) / GRID;
    if (trace->count < 8 || !(step * GRID > 1))
        return INFINITY;
    TracePoint grid[GRID + 1];
    for (int i = 0; i <= GRID; i++)
        grid[i] = trace_at(trace, exp(start + i * step));
    double sums[4] = {0};
    for (int i = 0; i < GRID; i++) {
        double weighted = 0, weights = 0;
        for (int j = -GRID; j < 2 * GRID; j++) { /* the end slopes continue outside */
            int k = j < 0 ? 0 : j >= GRID ? GRID - 1 : j;
            double distance = step * (j == i ? 0.5 / M_E : fabs((double)(j - i)));
            double weight = -log(tanh(distance / 2));
            weighted += weight * (grid[k + 1].db - grid[k].db) / step * (M_LN10 / 20);
            weights += weight;
        }
        double expected = 90 * weighted / weights;
        double gap = (grid[i].deg + grid[i + 1].deg) / 2 - expected;
        sums[0] += expected;
        sums[1] += expected * expected;
        sums[2] += gap;
        sums[3] += gap * gap;
    }
    double variation = sqrt(fmax(0, sums[1] - sums[0] * sums[0] / GRID) / GRID);
    /* The two may differ by an inversion, and by nothing else. */
    double offset = 180 * round(sums[2] / GRID / 180);
    double gap = sqrt(fmax(0, (sums[3] - 2 * offset * sums[2]) / GRID + offset * offset));
    return variation > 8 && isfinite(gap) ? gap / variation : INFINITY;
}

static ssig_status try_reading(const Table *table, Series series, const Reading *reading,
                               double *score)
{
    Table quiet = *table;
    quiet.warnings = NULL;
    series.first_role = reading->first;
    series.second_role = reading->second;
    Trace trace = {0};
    ssig_status status = series_to_trace(&quiet, &series, &trace);
    if (status == SSIG_OK)
        *score = trace.magnitude_only ? INFINITY : misfit(&trace);
    trace_free(&trace);
    return status;
}

static void write_columns(const Series *series, const Reading *reading, Buffer *text)
{
    int last = series->first > series->second ? series->first : series->second;
    for (int i = 0; i <= last || i <= series->frequency; i++) {
        const Column *column = &series->block->columns[i];
        const char *axis = column->role == ROLE_LOG_FREQUENCY ? "logf"
                           : column->scale < 0.01             ? "mHz"
                           : column->scale < 1                ? "rad/s"
                           : column->scale == 1               ? "f"
                           : column->scale == 1e3             ? "kHz"
                           : column->scale == 1e6             ? "MHz"
                                                              : "GHz";
        buffer_printf(text, "%s%s", i ? "," : "",
                      i == series->frequency ? axis
                      : i == series->first   ? reading->first_word
                      : i == series->second  ? reading->second_word
                                             : "-");
    }
}

static ssig_status ask(const Table *table, const Series *series, const bool *possible)
{
    Buffer choices = {0};
    buffer_add_text(&choices, "");
    for (int i = 0; i < READING_COUNT; i++)
        if (possible[i]) {
            buffer_add_text(&choices, choices.length ? " or --columns " : "--columns ");
            write_columns(series, &READINGS[i], &choices);
        }
    ssig_status status = buffer_check(&choices, table->error);
    if (status == SSIG_OK)
        status = FAIL_AT(table, series->block->lines[series->first_row],
                         "the file does not state the units of %s, and its numbers do not settle "
                         "them; give %s",
                         series_quantity(series), choices.data);
    buffer_free(&choices);
    return status;
}

/* Where Bode's relation is silent (noise, a delay, a right-half-plane zero), the ranges may
 * leave only one sensible reading. */
static int choose_by_range(const Table *table, const Series *series, const bool *possible, Range b)
{
    const Column *second = series->second >= 0 ? &series->block->columns[series->second] : NULL;
    if (series->first_role == ROLE_OTHER) {
        bool like_wrdata = table->separator == ' ' && span_starts(table_text(table), " ") &&
                           series->block->width == 3;
        return possible[0] && !possible[2] && size_of(b) > 40 && size_of(b) < 1080 && !like_wrdata
                   ? 0
                   : -1;
    }
    Role phase = series->second_role;
    if (second && phase == ROLE_PHASE && second->spice && size_of(b) < M_PI + 1e-4)
        phase = ROLE_RADIANS; /* ngspice's default */
    else if (second && phase == ROLE_PHASE && size_of(b) > (second->spice ? 20 : 4 * M_PI))
        phase = ROLE_DEGREES;
    int choice = -1;
    for (int i = 0; i < READING_COUNT; i++)
        if (possible[i] && READINGS[i].second == phase) {
            if (choice >= 0)
                return -1;
            choice = i;
        }
    return choice;
}

static int choose_by_physics(const double *scores, int *best)
{
    *best = 0;
    for (int i = 1; i < READING_COUNT; i++)
        *best = scores[i] < scores[*best] ? i : *best;
    for (int i = 0; i < READING_COUNT; i++)
        if (i != *best && scores[i] < 3 * scores[*best])
            return -1;
    return scores[*best] < 0.25 ? *best : -1;
}

ssig_status settle_units(const Table *table, Series *series, bool *judged)
{
    bool bare = series->first_role == ROLE_OTHER;
    *judged = bare || series->first_role == ROLE_MAGNITUDE || series->second_role == ROLE_PHASE;
    if (!*judged)
        return SSIG_OK;
    Range a = range_of(series, series->first), b = range_of(series, series->second);
    bool possible[READING_COUNT];
    double scores[READING_COUNT];
    int count = 0, only = -1, best = 0;
    for (int i = 0; i < READING_COUNT; i++) {
        scores[i] = INFINITY;
        if ((possible[i] = is_possible(series, &READINGS[i], a, b))) {
            TRY(try_reading(table, *series, &READINGS[i], &scores[i]));
            count++;
            only = i;
        }
    }
    if (count == 0)
        return FAIL_AT(table, series->block->lines[series->first_row],
                       "%s is neither in dB nor a linear magnitude; name the columns with "
                       "--columns, such as f,re,im",
                       series_quantity(series));
    int choice = count == 1 && !bare ? only : choose_by_physics(scores, &best);
    if (choice < 0 && (choice = choose_by_range(table, series, possible, b)) != best && bare)
        choice = -1;
    if (choice < 0)
        return ask(table, series, possible);
    series->first_role = READINGS[choice].first;
    series->second_role = READINGS[choice].second;
    char roles[64];
    describe_roles(series, roles, sizeof roles);
    if (bare)
        add_warning(table->warnings,
                    "%s: no headings state the units; took Hz, %s, which the numbers bear out; "
                    "--columns overrides that",
                    table->name, roles);
    return SSIG_OK;
}
