/* Units that a file does not state. A reading is taken only if the numbers rule out the others,
 * by their range or by Bode's relation between the slope of the magnitude and the phase. */
#include "measure/read/candidate.h"

#include <stdlib.h>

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

enum { DB_DEGREES = 0, COMPLEX_PARTS = 4, READING_COUNT = COUNT_OF(READINGS), GRID = 120 };

void describe_roles(const Candidate *candidate, char *text, size_t size)
{
    const char *magnitude = candidate->first_role == ROLE_DB ? "dB" : "linear magnitude";
    if (candidate->first_role == ROLE_REAL)
        format_text(text, size, "real and imaginary parts");
    else if (candidate->second < 0)
        format_text(text, size, "%s with no phase", magnitude);
    else
        format_text(text, size, "%s and %s", magnitude,
                    candidate->second_role == ROLE_RADIANS ? "radians" : "degrees");
}

typedef struct {
    double low, high;
} Range;

static Range range_of(const Candidate *candidate, int column)
{
    Range range = {0, 0};
    for (size_t row = 0; row < candidate->rows && column >= 0; row++) {
        double value = block_value(candidate->block, candidate->first_row + row, column);
        if (cell_is_number(value))
            range = (Range){fmin(range.low, value), fmax(range.high, value)};
    }
    return range;
}

static double size_of(Range range)
{
    return fmax(-range.low, range.high);
}

static bool is_possible(const Candidate *candidate, const Reading *reading, Range a, Range b)
{
    Role first = candidate->first_role, second = candidate->second_role;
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

/* From the sums of the expected phase, its square, the gap from it, and the gap's square. */
static double relative_gap(const double sums[4], int count)
{
    double variation = sqrt(fmax(0, sums[1] - sums[0] * sums[0] / count) / count);
    /* The two may differ by an inversion, and by nothing else. */
    double offset = 180 * round(sums[2] / count / 180);
    double gap = sqrt(fmax(0, (sums[3] - 2 * offset * sums[2]) / count + offset * offset));
    return variation > 8 && isfinite(gap) ? gap / variation : INFINITY;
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
    double kernel[2 * GRID]; /* Bode's weights; the first is the mean across its singularity */
    for (int i = 0; i < 2 * GRID; i++)
        kernel[i] = -log(tanh(step * (i == 0 ? 0.5 / M_E : i) / 2));
    double sums[4] = {0}, least = INFINITY;
    for (int i = 0; i < GRID; i++) {
        double weighted = 0, weights = 0;
        for (int j = -GRID; j < 2 * GRID; j++) { /* the end slopes continue outside */
            int k = j < 0 ? 0 : j >= GRID ? GRID - 1 : j;
            double weight = kernel[abs(j - i)];
            weighted += weight * (grid[k + 1].db - grid[k].db);
            weights += weight;
        }
        double expected = 90 * weighted / weights / step * (M_LN10 / 20);
        double gap = (grid[i].deg + grid[i + 1].deg) / 2 - expected;
        sums[0] += expected;
        sums[1] += expected * expected;
        sums[2] += gap;
        sums[3] += gap * gap;
        /* A delay or a right-half-plane zero parts the two at the top, so the lower part counts. */
        if (i + 1 >= GRID / 2)
            least = fmin(least, relative_gap(sums, i + 1) * GRID / (i + 1));
    }
    return least;
}

static ssig_status try_reading(const Table *table, Candidate candidate, const Reading *reading,
                               double *score)
{
    Table quiet = *table;
    quiet.warnings = NULL;
    candidate.first_role = reading->first;
    candidate.second_role = reading->second;
    Trace trace = {0};
    ssig_status status = candidate_to_trace(&quiet, &candidate, &trace);
    if (status == SSIG_OK)
        *score = trace.magnitude_only ? INFINITY : misfit(&trace);
    trace_free(&trace);
    return status;
}

static void write_columns(const Candidate *candidate, const Reading *reading, Buffer *text)
{
    int last = candidate->first > candidate->second ? candidate->first : candidate->second;
    for (int i = 0; i <= last || i <= candidate->frequency; i++) {
        const Column *column = &candidate->block->columns[i];
        const char *axis = column->role == ROLE_LOG_FREQUENCY ? "logf"
                           : column->scale < 0.01             ? "mHz"
                           : column->scale < 1                ? "rad/s"
                           : column->scale == 1               ? "f"
                           : column->scale == 1e3             ? "kHz"
                           : column->scale == 1e6             ? "MHz"
                                                              : "GHz";
        buffer_printf(text, "%s%s", i ? "," : "",
                      i == candidate->frequency ? axis
                      : i == candidate->first   ? reading->first_word
                      : i == candidate->second  ? reading->second_word
                                                : "-");
    }
}

static ssig_status ask(const Table *table, const Candidate *candidate, const bool *possible)
{
    Buffer choices = {0};
    buffer_add_text(&choices, "");
    for (int i = 0; i < READING_COUNT; i++)
        if (possible[i]) {
            buffer_add_text(&choices, choices.length ? " or --columns " : "--columns ");
            write_columns(candidate, &READINGS[i], &choices);
        }
    ssig_status status = buffer_check(&choices, table->error);
    if (status == SSIG_OK)
        status = FAIL_AT(table, candidate->block->lines[candidate->first_row],
                         "the file does not state the units of %s, and its numbers do not settle "
                         "them; give %s",
                         candidate_quantity(candidate), choices.data);
    buffer_free(&choices);
    return status;
}

/* Where Bode's relation is silent (noise, a delay, a right-half-plane zero), the ranges may
 * leave only one sensible reading. */
static int choose_by_range(const Candidate *candidate, const bool *possible, Range b)
{
    const Column *second =
        candidate->second >= 0 ? &candidate->block->columns[candidate->second] : NULL;
    Role phase = candidate->second_role;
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

static int choose_by_physics(const double *scores, double limit)
{
    int best = 0;
    for (int i = 1; i < READING_COUNT; i++)
        best = scores[i] < scores[best] ? i : best;
    for (int i = 0; i < READING_COUNT; i++)
        if (i != best && scores[i] < 3 * scores[best])
            return -1;
    /* Any two columns can pass for complex parts, so those must fit closely. */
    return scores[best] < (best == COMPLEX_PARTS ? 0.04 : limit) ? best : -1;
}

/* Where the ranges leave dB and degrees or complex parts, and look like the former, a fair fit
 * against a bad one is enough. Not if both columns fade away at an end, as complex parts do. */
static int choose_between_two(const Candidate *candidate, const double *scores, double size)
{
    if (scores[COMPLEX_PARTS] < 0.04 && scores[DB_DEGREES] > 0.5)
        return COMPLEX_PARTS;
    Candidate stored = *candidate;
    stored.first_role = ROLE_DB;
    TracePoint first = candidate_point(&stored, 0),
               last = candidate_point(&stored, stored.rows - 1);
    TracePoint top = last.f_hz > first.f_hz ? last : first;
    double limit = hypot(top.db, top.deg) < 0.15 * size ? 0.15 : 1;
    return scores[DB_DEGREES] < limit && scores[COMPLEX_PARTS] > fmax(limit, 2 * scores[DB_DEGREES])
               ? DB_DEGREES
               : -1;
}

ssig_status settle_units(const Table *table, Candidate *candidate, bool *judged)
{
    bool bare = candidate->first_role == ROLE_OTHER;
    *judged =
        bare || candidate->first_role == ROLE_MAGNITUDE || candidate->second_role == ROLE_PHASE;
    if (!*judged)
        return SSIG_OK;
    Range a = range_of(candidate, candidate->first), b = range_of(candidate, candidate->second);
    bool possible[READING_COUNT];
    double scores[READING_COUNT];
    int count = 0, only = -1;
    for (int i = 0; i < READING_COUNT; i++) {
        scores[i] = INFINITY;
        if ((possible[i] = is_possible(candidate, &READINGS[i], a, b))) {
            TRY(try_reading(table, *candidate, &READINGS[i], &scores[i]));
            count++;
            only = i;
        }
    }
    if (count == 0)
        return FAIL_AT(table, candidate->block->lines[candidate->first_row],
                       "%s is neither in dB nor a linear magnitude; name the columns with "
                       "--columns, such as f,re,im",
                       candidate_quantity(candidate));
    int choice = count == 1 && !bare ? only : choose_by_physics(scores, bare ? 0.15 : 0.25);
    if (bare && count == 2 && possible[DB_DEGREES] && size_of(a) < 150 && size_of(b) < 1080)
        choice = choose_between_two(candidate, scores, size_of(b));
    if (choice < 0 && !bare)
        choice = choose_by_range(candidate, possible, b);
    if (choice < 0)
        return ask(table, candidate, possible);
    candidate->first_role = READINGS[choice].first;
    candidate->second_role = READINGS[choice].second;
    char roles[64];
    describe_roles(candidate, roles, sizeof roles);
    if (bare)
        add_warning(table->warnings,
                    "%s: no headings state the units; took Hz, %s, which the numbers bear out; "
                    "--columns overrides that",
                    table->name, roles);
    return SSIG_OK;
}
