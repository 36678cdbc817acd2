/* The responses that a table holds: which columns make each, and its points. */
#ifndef MEASURE_READ_CANDIDATE_H
#define MEASURE_READ_CANDIDATE_H

#include "measure/measurement.h"
#include "measure/read/table.h"

typedef struct {
    const Block *block;
    size_t first_row, rows;
    int frequency, first, second; /* columns; `second` is -1 where there is no phase */
    Role first_role, second_role; /* magnitude and phase, real and imaginary, or ROLE_OTHER twice */
    int run;                      /* from 1 where the sweep repeats, else 0 */
    bool names_differ;            /* paired only because there was no other choice */
} Candidate;

typedef struct {
    Candidate *items;
    int count;
} Candidates;

/* The caller frees `list->items`, even on failure. */
ssig_status find_candidates(Table *table, bool columns_given, Candidates *list);

/* Without and with the label of its run. */
const char *candidate_quantity(const Candidate *candidate);
void candidate_name(const Candidate *candidate, char name[TRACE_NAME_SIZE]);

/* A row as dB and degrees, once the roles are settled. */
TracePoint candidate_point(const Candidate *candidate, size_t row);

/* Fills an empty trace: checked, sorted, without repeats, unwrapped. The caller frees it. */
ssig_status candidate_to_trace(const Table *table, const Candidate *candidate, Trace *trace);

/* Decides the units that the file leaves unsaid, or fails and asks for --columns. */
ssig_status settle_units(const Table *table, Candidate *candidate, bool *judged);

/* "dB and degrees" */
void describe_roles(const Candidate *candidate, char *text, size_t size);

#endif
