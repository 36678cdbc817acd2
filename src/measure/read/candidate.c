/* Pairs a table's columns into responses. */
#include "measure/read/candidate.h"

#include "base/words.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_CANDIDATES = 100000, PAIRING_REACH = MAX_CELLS };

typedef struct {
    const Table *table;
    Block *block;
    int *partner; /* of each column, or -1 */
    bool by_position, names_differ;
} Pairing;

const char *candidate_quantity(const Candidate *candidate)
{
    const Column *column = &candidate->block->columns[candidate->first];
    return column->name[0] ? column->name : column->level ? "Amplitude" : "Gain";
}

void candidate_name(const Candidate *candidate, char name[TRACE_NAME_SIZE])
{
    const char *label = candidate->block->label, *quantity = candidate_quantity(candidate);
    if (candidate->run > 0)
        format_text(name, TRACE_NAME_SIZE, "%s run %d", quantity, candidate->run);
    else
        format_text(name, TRACE_NAME_SIZE, "%s%s%s", quantity, *label ? " " : "", label);
}

static bool counts_rows(const Block *block, int column)
{
    for (size_t row = 0; row < block->rows; row++)
        if (block_value(block, row, column) != block_value(block, 0, column) + (double)row)
            return false;
    return block->rows > 2 && fabs(block_value(block, 0, column) - 0.5) == 0.5;
}

static int count_role(const Block *block, bool (*test)(Role))
{
    int count = 0;
    for (int i = 0; i < block->width; i++)
        count += test(block->columns[i].role);
    return count;
}

static bool is_response(Role role)
{
    return role_is_magnitude(role) || role_is_phase(role) || role == ROLE_REAL ||
           role == ROLE_IMAGINARY;
}

/* With no headings the frequency comes first, perhaps after an index. ngspice's wrdata repeats
 * it ahead of each vector. */
static void find_bare_frequencies(Block *block)
{
    int first = block->width == 4 && counts_rows(block, 0) && !block_same_columns(block, 0, 2);
    if (block->has_headings || block->columns[first].role != ROLE_OTHER)
        return;
    if (first > 0)
        block->columns[0].role = ROLE_SKIPPED;
    for (int i = first; i < block->width; i++)
        if (block_same_columns(block, first, i))
            block->columns[i].role = ROLE_FREQUENCY;
}

/* Pairs columns of unknown meaning, where the layout leaves no doubt which go together. */
static void pair_unknown(Pairing *pairing)
{
    Block *block = pairing->block;
    int frequencies = count_role(block, role_is_frequency), unknown = 0, last = -1;
    for (int i = 0; i < block->width; i++)
        unknown += block->columns[i].role == ROLE_OTHER;
    bool complex_vectors = frequencies > 1 && block->width == 3 * frequencies;
    if (unknown != 2 && !complex_vectors && !(frequencies > 1 && unknown == frequencies))
        return;
    for (int i = 0; i < block->width; i++) {
        Column *column = &block->columns[i];
        if (column->role != ROLE_OTHER)
            continue;
        if (!block->has_headings)
            format_text(column->name, HEADING_SIZE, "column %d", i + 1);
        if (last >= 0) {
            pairing->partner[last] = i;
            pairing->partner[i] = last;
        }
        if (last >= 0 && complex_vectors && i % 3 == 2 && last == i - 1) {
            column[-1].role = ROLE_REAL;
            column->role = ROLE_IMAGINARY;
        }
        last = last < 0 ? i : -1;
    }
}

/* Beside a lone phase, a lone column of unknown meaning is its magnitude: "Vout/Vin". */
static void adopt_magnitude(Block *block)
{
    Column *unknown = NULL;
    if (count_role(block, is_response) != 1 || count_role(block, role_is_phase) != 1)
        return;
    for (int i = 0; i < block->width; i++)
        if (block->columns[i].role == ROLE_OTHER) {
            if (unknown)
                return;
            unknown = &block->columns[i];
        }
    if (unknown && !unknown->has_unit && unknown->name[0])
        unknown->role = ROLE_MAGNITUDE;
}

static bool has_values(const Block *block, int column)
{
    for (size_t row = 0; row < block->rows; row++)
        if (!isnan(block_value(block, row, column)))
            return true;
    return false;
}

/* Leaves out empty columns, and the stimulus where there is a ratio. */
static void drop_bystanders(const Pairing *pairing)
{
    Block *block = pairing->block;
    bool has_ratio = false;
    for (int i = 0; i < block->width; i++) {
        const Column *column = &block->columns[i];
        has_ratio |= is_response(column->role) && !role_is_phase(column->role) && !column->level;
    }
    for (int i = 0; i < block->width; i++) {
        Column *column = &block->columns[i];
        bool stimulus = column->level && has_ratio &&
                        (!column->name[0] || span_find(span_of(column->name), "level") ||
                         column->role == ROLE_LINEAR);
        if (is_response(column->role) && !stimulus && !has_values(block, i)) {
            add_warning(pairing->table->warnings, "%s:%u: column %d (%s) is empty",
                        pairing->table->name, block->lines[0], column->cell + 1, column->heading);
            column->role = ROLE_SKIPPED;
        }
        if (stimulus && role_is_magnitude(column->role))
            column->role = ROLE_SKIPPED;
    }
}

static bool complements(Role first, Role second)
{
    return role_is_magnitude(first) ? role_is_phase(second)
                                    : first == ROLE_REAL && second == ROLE_IMAGINARY;
}

typedef enum { MATCH_NAME_AND_NUMBER, MATCH_NAME, MATCH_ANY } Match;

static void pair_in_order(Pairing *pairing, Role role, Match match)
{
    const Block *block = pairing->block;
    for (int i = 0; i < block->width; i++) {
        const Column *first = &block->columns[i];
        if (first->role != role)
            continue;
        int from = i > PAIRING_REACH ? i - PAIRING_REACH : 0;
        for (int j = from; j < block->width && j < i + PAIRING_REACH && pairing->partner[i] < 0;
             j++) {
            const Column *second = &block->columns[j];
            if (pairing->partner[j] < 0 && complements(role, second->role) &&
                (match == MATCH_ANY || same_name(first->name, second->name)) &&
                (match != MATCH_NAME_AND_NUMBER || first->trace_number == second->trace_number)) {
                pairing->partner[i] = j;
                pairing->partner[j] = i;
            }
        }
    }
}

/* True if `name` is `start`, or goes on from it with more words: "Trace" and "Trace Z". */
static bool extends(const char *name, const char *start)
{
    return same_name(name, start) || (starts_with_word(name, start) && name[strlen(start)] == ' ');
}

/* A phase with no name, or part of one, belongs to the nearest magnitude that it could mean, the
 * one before it by preference. */
static void pair_nameless_phases(Pairing *pairing)
{
    const Block *block = pairing->block;
    for (int j = 0; j < block->width; j++) {
        const Column *phase = &block->columns[j];
        if (!role_is_phase(phase->role))
            continue;
        for (int step = 1; step < 16 && pairing->partner[j] < 0; step++) {
            int i = step % 2 ? j - (step + 1) / 2 : j + step / 2;
            if (i >= 0 && i < block->width && pairing->partner[i] < 0 &&
                role_is_magnitude(block->columns[i].role) &&
                (!phase->name[0] || extends(block->columns[i].name, phase->name))) {
                pairing->partner[i] = j;
                pairing->partner[j] = i;
            }
        }
    }
}

static void pair_columns(Pairing *pairing)
{
    static const Role FIRSTS[] = {ROLE_DB, ROLE_LINEAR, ROLE_MAGNITUDE, ROLE_REAL};
    const Block *block = pairing->block;
    bool paired = false;
    for (Match match = MATCH_NAME_AND_NUMBER; match <= MATCH_ANY; match++) {
        if (match == MATCH_ANY) {
            pair_nameless_phases(pairing);
            for (int i = 0; i < block->width; i++)
                paired |= pairing->partner[i] >= 0;
            bool named = block->has_headings && !pairing->by_position;
            pairing->names_differ = !paired && named;
            if (named && (paired || count_role(block, is_response) != 2 ||
                          pairing->table->format == FORMAT_BODE100))
                return;
        }
        for (int k = 0; k < COUNT_OF(FIRSTS) && (match == MATCH_ANY || !pairing->by_position); k++)
            pair_in_order(pairing, FIRSTS[k], match);
    }
}

static int frequency_of(const Block *block, int column)
{
    for (int step = 1; step < block->width; step++) {
        int i = step <= column ? column - step : step;
        if (role_is_frequency(block->columns[i].role))
            return i;
    }
    return -1;
}

static bool is_settled(const Candidate *candidate)
{
    return candidate->first_role != ROLE_MAGNITUDE && candidate->first_role != ROLE_OTHER &&
           candidate->second_role != ROLE_PHASE;
}

/* True if `a` and `b` are one response in two forms, as the Bode 100 writes it. */
static bool is_same_response(const Candidate *a, const Candidate *b)
{
    const char *name = a->block->columns[a->first].name, *other = b->block->columns[b->first].name;
    if (!is_settled(a) || !is_settled(b) || !(extends(name, other) || extends(other, name)))
        return false;
    size_t agreeing = 0;
    for (size_t row = 0; row < a->rows; row++) {
        TracePoint p = candidate_point(a, row), q = candidate_point(b, row);
        if (fabs(p.db - q.db) > 0.02 && isfinite(p.db - q.db))
            return false;
        if (a->second >= 0 && b->second >= 0 && fabs(wrap_degrees(p.deg - q.deg)) > 0.2)
            return false;
        agreeing += isfinite(p.db - q.db) ? 1 : 0;
    }
    return agreeing > 0;
}

/* The stored magnitude and phase serve best, then real and imaginary parts. */
static int merit(const Candidate *candidate)
{
    return candidate->second < 0 ? 0 : candidate->first_role == ROLE_REAL ? 1 : 2;
}

static ssig_status append(const Table *table, Candidates *list, Candidate candidate)
{
    if (list->count == MAX_CANDIDATES)
        return FAIL_INPUT(table->error, "%s: more than %d traces; export fewer", table->name,
                          MAX_CANDIDATES);
    if ((list->count & (list->count - 1)) == 0) { /* full at each power of two */
        Candidate *items = realloc(list->items, (size_t)(2 * list->count + 1) * sizeof *items);
        if (!items)
            return FAIL_MEMORY(table->error);
        list->items = items;
    }
    list->items[list->count++] = candidate;
    return SSIG_OK;
}

static ssig_status collect(const Pairing *pairing, Candidates *list)
{
    const Block *block = pairing->block;
    int first_of_block = list->count;
    for (int i = 0; i < block->width; i++) {
        Role role = block->columns[i].role;
        int second = pairing->partner[i];
        if (!role_is_magnitude(role) && !(role == ROLE_REAL && second >= 0) &&
            !(role == ROLE_OTHER && second > i))
            continue;
        Candidate candidate = {.block = block,
                               .rows = block->rows,
                               .frequency = frequency_of(block, i),
                               .first = i,
                               .second = second,
                               .first_role = role,
                               .second_role =
                                   second >= 0 ? block->columns[second].role : ROLE_SKIPPED,
                               .names_differ = pairing->names_differ && second >= 0};
        int other = second >= 0 ? frequency_of(block, second) : candidate.frequency;
        if (other != candidate.frequency && !block_same_columns(block, other, candidate.frequency))
            return FAIL_AT(pairing->table, block->lines[0],
                           "columns %d and %d hold different frequencies for one response",
                           candidate.frequency + 1, other + 1);
        int twin = list->count - 1;
        while (twin >= first_of_block && twin > list->count - 16 &&
               !is_same_response(&list->items[twin], &candidate))
            twin--;
        if (twin < first_of_block || twin <= list->count - 16)
            TRY(append(pairing->table, list, candidate));
        else if (merit(&candidate) > merit(&list->items[twin]))
            list->items[twin] = candidate;
    }
    return SSIG_OK;
}

/* The row after a sweep that starts at `from`: the next jump from its far end to its start. */
static size_t end_of_run(const Candidate *candidate, size_t from)
{
    double start = block_value(candidate->block, from, candidate->frequency), reach = 0;
    for (size_t row = from + 1; row < candidate->rows; row++) {
        double last = fabs(block_value(candidate->block, row - 1, candidate->frequency) - start);
        reach = fmax(reach, last);
        if (block_value(candidate->block, row, candidate->frequency) == start && last == reach &&
            reach > 0 && row + 1 < candidate->rows && row - from > 1)
            return row;
    }
    return candidate->rows;
}

/* Makes each repeat of a block's sweep a set of traces of its own. */
static ssig_status split_runs(const Table *table, Candidates *list, int from)
{
    int count = list->count - from, run = 0;
    Candidate whole = list->items[from];
    for (size_t row = 0, end = 0; row < whole.rows; row = end) {
        end = end_of_run(&whole, row);
        if (end - row == whole.rows)
            break;
        run++;
        for (int i = 0; i < count; i++) {
            if (run > 1)
                TRY(append(table, list, list->items[from + i]));
            Candidate *candidate = &list->items[from + (run - 1) * count + i];
            candidate->first_row = row;
            candidate->rows = end - row;
            candidate->run = run;
        }
    }
    return SSIG_OK;
}

static ssig_status search_block(Table *table, Block *block, bool columns_given, Candidates *list)
{
    if (!columns_given)
        find_bare_frequencies(block);
    if (count_role(block, role_is_frequency) == 0)
        return SSIG_OK;
    Pairing pairing = {.table = table, .block = block, .by_position = columns_given};
    if (!(pairing.partner = malloc((size_t)block->width * sizeof(int))))
        return FAIL_MEMORY(table->error);
    for (int i = 0; i < block->width; i++)
        pairing.partner[i] = -1;
    adopt_magnitude(block);
    drop_bystanders(&pairing);
    if (count_role(block, is_response) == 0)
        pair_unknown(&pairing);
    else
        pair_columns(&pairing);
    int from = list->count;
    ssig_status status = collect(&pairing, list);
    free(pairing.partner);
    return status == SSIG_OK && list->count > from ? split_runs(table, list, from) : status;
}

static bool is_time(Role role)
{
    return role == ROLE_TIME;
}

static ssig_status refuse_columns(const Table *table, const Block *block)
{
    bool has_frequency = count_role(block, role_is_frequency) > 0;
    if (!has_frequency && (count_role(block, is_time) > 0 || span_find(block->lead, "Increment")))
        return FAIL_INPUT(table->error,
                          "%s: a record over time, not over frequency; 'smallsig capture' turns "
                          "it into a response",
                          table->name);
    char found[400] = "";
    for (int i = 0; i < block->width && block->has_headings && strlen(found) < 250; i++)
        format_text(found + strlen(found), sizeof found - strlen(found), "%s'%s'", i ? ", " : "",
                    block->columns[i].heading);
    return FAIL_AT(table, block->lines[0],
                   "cannot tell which of the %d columns (%s) %s; say so with --columns, such as "
                   "--columns f,db,deg or f,re,im, with - for a column to skip",
                   block->width, *found ? found : "no headings",
                   has_frequency ? "hold the response" : "is the frequency");
}

ssig_status find_candidates(Table *table, bool columns_given, Candidates *list)
{
    for (int b = 0; b < table->block_count; b++) {
        int before = list->count;
        const Block *block = &table->blocks[b];
        TRY(search_block(table, &table->blocks[b], columns_given, list));
        if (list->count == before && table->block_count > 1 && table->separator)
            add_warning(table->warnings, "%s:%u: a table of %zu rows with no response was left out",
                        table->name, block->lines[0], block->rows);
    }
    return list->count > 0 ? SSIG_OK : refuse_columns(table, &table->blocks[0]);
}
