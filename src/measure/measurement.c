#include "measure/measurement.h"

#include "base/words.h"
#include "measure/read/candidate.h"

#include <complex.h>
#include <stdlib.h>
#include <string.h>

static bool is_named(const Candidate *candidate, const char *wanted)
{
    char name[TRACE_NAME_SIZE], node[TRACE_NAME_SIZE];
    candidate_name(candidate, name);
    format_text(node, sizeof node, "v(%s)", wanted);
    const char *quantity = candidate_quantity(candidate);
    return same_name(name, wanted) || same_name(quantity, wanted) || same_word(quantity, node) ||
           same_name(candidate->block->columns[candidate->first].heading, wanted);
}

static int find_named(const Candidates *list, const char *wanted)
{
    for (int i = 0; i < list->count; i++) /* V(a)-V(b) and V(a)/V(b) differ only in a sign */
        if (same_word(candidate_quantity(&list->items[i]), wanted))
            return i;
    for (int i = 0; i < list->count; i++)
        if (is_named(&list->items[i], wanted))
            return i;
    return -1;
}

/* The trace with `part` in its name, if there is just one. */
static int find_containing(const Measurement *all, const char *part)
{
    int found = -1;
    for (int i = 0; i < all->trace_count; i++)
        if (span_find(span_of(all->traces[i].name), part)) {
            if (found >= 0)
                return -1;
            found = i;
        }
    return found;
}

static ssig_status refuse_trace(const Table *table, const Measurement *all, const char *wanted)
{
    char names[600] = "";
    int shown = 0;
    for (; shown < all->trace_count && strlen(names) < 400; shown++)
        format_text(names + strlen(names), sizeof names - strlen(names), "%s%d (%s)",
                    shown ? ", " : "", shown + 1, all->traces[shown].name);
    return FAIL_INPUT(table->error, "%s: no trace '%s'; --trace takes %s%s", table->name, wanted,
                      names, shown < all->trace_count ? ", and more that import --list shows" : "");
}

static int natural_default(const Table *table, const Candidates *list, const ReadOptions *options)
{
    static const char *const OUTPUTS[] = {"out", "vout", "vo"};
    int found = -1;
    if (options->impedance != IMPEDANCE_NONE)
        found = find_named(list, options->impedance == IMPEDANCE_ONE_PORT ? "S11" : "S21");
    if (options->impedance > IMPEDANCE_ONE_PORT && found < 0)
        found = find_named(list, "S12");
    if (table->format == FORMAT_SFRA && found < 0)
        found = find_named(list, "OL");
    if (table->format == FORMAT_OWN && found < 0)
        found = find_named(list, "control");
    for (int i = 0; i < COUNT_OF(OUTPUTS) && found < 0 && table->format == FORMAT_SPICE_RAW; i++)
        found = find_named(list, OUTPUTS[i]);
    for (int i = 0; i < list->count && found < 0; i++)
        if (starts_with_word(candidate_quantity(&list->items[i]), "Math"))
            found = i;
    for (int i = 0; i < list->count && found < 0; i++)
        if (list->items[i].second >= 0)
            found = i;
    for (int i = 0; i < list->count && found < 0 && table->format == FORMAT_DIGILENT; i++)
        if (!is_named(&list->items[i], "Channel 1")) /* which is the reference */
            found = i;
    return found < 0 ? 0 : found;
}

static bool is_open_loop(const Table *table, const Candidate *candidate)
{
    if (table->format == FORMAT_OWN)
        return is_named(candidate, "loop");
    return is_named(candidate, "OL") ||
           (table->format == FORMAT_SFRA &&
            (is_named(candidate, "open loop") || is_named(candidate, "GH")));
}

static int find_preferred(const Table *table, const Candidates *list, const char *wanted)
{
    int found = find_named(list, wanted);
    for (int i = 0; i < list->count && found < 0; i++)
        if (same_word(wanted, "loop")
                ? is_open_loop(table, &list->items[i])
                : same_word(wanted, "control") &&
                      (is_named(&list->items[i], "plant") || is_named(&list->items[i], "H")))
            found = i;
    return found;
}

static ssig_status choose(const Table *table, const Candidates *list, const ReadOptions *options,
                          Measurement *all)
{
    char number[16];
    format_text(number, sizeof number, "%d", options->trace_number);
    const char *wanted = options->trace_number ? number : options->trace_name;
    double place = 0;
    int found = -1;
    if (wanted && plain_number(span_of(wanted), &place)) {
        found = place >= 1 && place <= list->count && place == floor(place) ? (int)place - 1 : -1;
    } else if (wanted) {
        found = find_named(list, wanted);
        found = found < 0 ? find_containing(all, wanted) : found;
    } else {
        wanted = options->preferred_name;
        found = wanted ? find_preferred(table, list, wanted) : -1;
        /* Our own files name their responses, so another one is not a stand-in. */
        bool named = table->format == FORMAT_OWN && list->count > 1 && wanted;
        found = found < 0 && !named ? natural_default(table, list, options) : found;
    }
    all->trace_number = found + 1;
    return found < 0 ? refuse_trace(table, all, wanted) : SSIG_OK;
}

/* The reference resistances at the two ends of the S-parameter called `name`. */
static ssig_status find_references(const Table *table, const char *name, ImpedanceMethod method,
                                   double ohms[2])
{
    ohms[0] = ohms[1] = 50;
    if (table->format != FORMAT_TOUCHSTONE) {
        add_warning(table->warnings, "%s: took %s for an S-parameter in a 50 Ω system", table->name,
                    name);
        return SSIG_OK;
    }
    if (name[0] != 'S')
        return FAIL_INPUT(table->error, "%s: holds %c-parameters, and --impedance converts S only",
                          table->name, name[0]);
    const char *comma = strchr(name, ',');
    long to = comma ? strtol(name + 1, NULL, 10) : name[1] - '0';
    long from = comma ? strtol(comma + 1, NULL, 10) : name[2] - '0';
    if ((to == from) != (method == IMPEDANCE_ONE_PORT))
        return FAIL_INPUT(table->error, "%s: %s is a %s; use --impedance %s, or another trace",
                          table->name, name, to == from ? "reflection" : "transmission",
                          to == from ? "one-port" : "shunt-through");
    ohms[0] = table->reference_ohms[to - 1];
    ohms[1] = table->reference_ohms[from - 1];
    return SSIG_OK;
}

static ssig_status to_impedance(const Table *table, const char *name, ImpedanceMethod method,
                                Trace *trace)
{
    double ohms[2];
    if (trace->magnitude_only)
        return FAIL_INPUT(table->error, "%s: %s has no phase, which --impedance needs", table->name,
                          name);
    TRY(find_references(table, name, method, ohms));
    double product = ohms[0] * ohms[1], sum = ohms[0] + ohms[1];
    for (size_t i = 0; i < trace->count; i++) {
        TracePoint *point = &trace->points[i];
        double complex s = pow(10, point->db / 20) * cexp(I * point->deg * (M_PI / 180));
        double complex z = method == IMPEDANCE_ONE_PORT ? ohms[0] * (1 + s) / (1 - s)
                           : method == IMPEDANCE_SHUNT_THROUGH
                               ? product * s / (2 * sqrt(product) - sum * s)
                               : 2 * sqrt(product) / s - sum;
        point->db = 20 * log10(cabs(z));
        point->deg = nearest_turn(carg(z) * (180 / M_PI), i > 0 ? point[-1].deg : 0);
        if (!isfinite(point->db))
            return FAIL_INPUT(table->error,
                              "%s: at %s, %s is that of an ideal open or short; delete that row",
                              table->name, eng(point->f_hz, "Hz").text, name);
    }
    return SSIG_OK;
}

/* WaveForms states "#Channel: Channel 2", and some lines on, "#Relative: no". */
static bool is_absolute_channel(const Candidate *candidate)
{
    char key[HEADING_SIZE + 16];
    format_text(key, sizeof key, "#Channel: %s", candidate_quantity(candidate));
    Span rest = {span_find(candidate->block->lead, key), candidate->block->lead.end};
    rest.start = rest.start ? span_find(rest, "#Relative:") : NULL;
    return rest.start && span_starts(span_trim(rest), "no");
}

/* No circuit does that. Some analyzers store what their screen shows as a real part. */
static bool is_varying_real(const Candidate *candidate)
{
    bool varies = false;
    for (size_t row = 0; row < candidate->block->rows; row++) {
        if (block_value(candidate->block, row, candidate->second) != 0)
            return false;
        varies |= block_value(candidate->block, row, candidate->first) !=
                  block_value(candidate->block, 0, candidate->first);
    }
    return varies;
}

static void add_cautions(const Table *table, const Candidate *candidate)
{
    const Column *columns = candidate->block->columns;
    const char *name = candidate_quantity(candidate);
    if (candidate->names_differ)
        add_warning(table->warnings, "%s: took '%s' and '%s' for one response", table->name,
                    columns[candidate->first].heading, columns[candidate->second].heading);
    if (columns[candidate->first].level && !starts_with_word(name, "Math"))
        add_warning(table->warnings, "%s: '%s' is a level, not the ratio of two channels",
                    table->name, columns[candidate->first].heading);
    if (candidate->first_role == ROLE_REAL && is_varying_real(candidate))
        add_warning(table->warnings,
                    "%s: the imaginary part of %s is 0 throughout; if the real part is a gain in "
                    "dB or a phase, this reading is wrong",
                    table->name, name);
    if (table->format == FORMAT_DIGILENT && is_absolute_channel(candidate))
        add_warning(table->warnings,
                    "%s: %s is relative to the generator's setting, not to a measured reference",
                    table->name, name);
}

static void describe(const Table *table, const Candidate *candidate, bool judged,
                     ImpedanceMethod method, Measurement *result)
{
    static const char *const METHODS[] = {"", ", as one-port impedance",
                                          ", as shunt-through impedance",
                                          ", as series-through impedance"};
    const Column *frequency = &candidate->block->columns[candidate->frequency];
    const Trace *trace = &result->trace;
    char roles[64], place[48] = "";
    describe_roles(candidate, roles, sizeof roles);
    if (result->trace_count > 1)
        format_text(place, sizeof place, " (trace %d of %d)", result->trace_number,
                    result->trace_count);
    bool hertz_assumed =
        !frequency->has_unit && frequency->scale == 1 && table->format == FORMAT_TABLE;
    format_text(result->description, sizeof result->description,
                "%s%s: %s%s in %s%s%s, %zu point%s from %s to %s%s", table->format,
                table->decimal == DECIMAL_COMMA ? " with decimal commas" : "", result->name, place,
                roles, judged ? " (judged by the values)" : "", METHODS[method], trace->count,
                trace->count > 1 ? "s" : "", eng(trace->points[0].f_hz, "Hz").text,
                eng(trace->points[trace->count - 1].f_hz, "Hz").text,
                hertz_assumed ? " (Hz assumed)" : "");
}

static ssig_status extract(const Table *table, const Candidates *list, const ReadOptions *options,
                           Measurement *result)
{
    result->format = table->format;
    if (!(result->traces = calloc((size_t)list->count, sizeof *result->traces)))
        return FAIL_MEMORY(table->error);
    result->trace_count = list->count;
    for (int i = 0; i < list->count; i++) {
        candidate_name(&list->items[i], result->traces[i].name);
        result->traces[i].rows = list->items[i].rows;
        result->traces[i].magnitude_only = list->items[i].second < 0;
    }
    TRY(choose(table, list, options, result));
    if (options->list_only)
        return SSIG_OK;
    Candidate candidate = list->items[result->trace_number - 1];
    bool judged = false;
    TRY(settle_units(table, &candidate, &judged));
    TRY(candidate_to_trace(table, &candidate, &result->trace));
    candidate_name(&candidate, result->name);
    if (options->impedance != IMPEDANCE_NONE)
        TRY(to_impedance(table, candidate_quantity(&candidate), options->impedance,
                         &result->trace));
    result->stored_phase =
        is_open_loop(table, &candidate) ? STORED_PHASE_LOOP : STORED_PHASE_UNKNOWN;
    add_cautions(table, &candidate);
    describe(table, &candidate, judged, options->impedance, result);
    return SSIG_OK;
}

/* Finishes a reading whose table came with `status`, and frees the table. */
static ssig_status finish(Table *table, ssig_status status, const ReadOptions *options,
                          Measurement *measurement)
{
    static const ReadOptions DEFAULTS = {0};
    options = options ? options : &DEFAULTS;
    Candidates list = {0};
    *measurement = (Measurement){0};
    if (status == SSIG_OK)
        status = find_candidates(table, options->columns != NULL, &list);
    if (status == SSIG_OK)
        status = extract(table, &list, options, measurement);
    if (status != SSIG_OK)
        measurement_free(measurement);
    free(list.items);
    table_free(table);
    return status;
}

ssig_status measurement_read(const char *path, const ReadOptions *options, Measurement *measurement,
                             Warnings *warnings, ssig_error *error)
{
    Table table = {.name = path, .warnings = warnings, .error = error};
    ssig_status status = table_read(&table, options ? options->columns : NULL);
    return finish(&table, status, options, measurement);
}

ssig_status measurement_parse(const void *bytes, size_t length, const char *name,
                              const ReadOptions *options, Measurement *measurement,
                              Warnings *warnings, ssig_error *error)
{
    Table table = {.name = name, .warnings = warnings, .error = error};
    ssig_status status = table_parse(&table, bytes, length, options ? options->columns : NULL);
    return finish(&table, status, options, measurement);
}

void measurement_free(Measurement *measurement)
{
    trace_free(&measurement->trace);
    free(measurement->traces);
    *measurement = (Measurement){0};
}
