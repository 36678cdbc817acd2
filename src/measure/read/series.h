/* The responses that a table holds: which columns make each, and its points. */
#ifndef MEASURE_READ_SERIES_H
#define MEASURE_READ_SERIES_H

#include "measure/measurement.h"
#include "measure/read/table.h"

typedef struct {
    const Block *block;
    size_t first_row, rows;
    int frequency, first, second; /* columns; `second` is -1 where there is no phase */
    Role first_role, second_role; /* magnitude and phase, real and imaginary, or ROLE_OTHER twice */
    int run;                      /* from 1 where the sweep repeats, else 0 */
    bool names_differ;            /* paired only because there was no other choice */
} Series;

typedef struct {
    Series *items;
    int count;
} SeriesList;

/* The caller frees `list->items`, even on failure. */
ssig_status find_series(Table *table, bool columns_given, SeriesList *list);

/* Without and with the label of its run. */
const char *series_quantity(const Series *series);
void series_name(const Series *series, char name[TRACE_NAME_SIZE]);

/* A row as dB and degrees, once the roles are settled. */
TracePoint series_point(const Series *series, size_t row);

/* Fills an empty trace: checked, sorted, without repeats, unwrapped. The caller frees it. */
ssig_status series_to_trace(const Table *table, const Series *series, Trace *trace);

/* Decides the units that the file leaves unsaid, or fails and asks for --columns. */
ssig_status settle_units(const Table *table, Series *series, bool *judged);

/* "dB and degrees" */
void describe_roles(const Series *series, char *text, size_t size);

#endif
