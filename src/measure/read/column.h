/* What a column holds, from its heading or from --columns. */
#ifndef MEASURE_READ_COLUMN_H
#define MEASURE_READ_COLUMN_H

#include "base/error.h"
#include "measure/read/cell.h"

typedef enum {
    ROLE_OTHER,
    ROLE_SKIPPED, /* an index, or left out by --columns */
    ROLE_FREQUENCY,
    ROLE_LOG_FREQUENCY,
    ROLE_TIME,
    ROLE_DB,
    ROLE_LINEAR,
    ROLE_MAGNITUDE, /* in dB or linear: the heading does not say */
    ROLE_DEGREES,
    ROLE_RADIANS,
    ROLE_PHASE, /* in degrees or radians: the heading does not say */
    ROLE_REAL,
    ROLE_IMAGINARY,
    ROLE_SIGNAL, /* volts or amperes: an oscilloscope's channel */
} Role;

enum { HEADING_SIZE = 128 };

typedef struct {
    char heading[HEADING_SIZE];
    char name[HEADING_SIZE]; /* the heading less its quantity and unit: "Channel 2" */
    Role role;
    double scale;     /* to Hz, seconds, ohms or volts */
    int trace_number; /* the n of "Trace n", or 0 */
    bool has_unit;    /* the heading states one */
    bool only_unit;   /* and nothing else, as in a row of units */
    bool level;       /* in volts or dBm, so not a ratio */
    bool spice;       /* a SPICE function, such as vp(out) */
    int cell, part;   /* its place in a row; `part` is 1 for the second half of a complex cell */
} Column;

Column column_from_heading(Span heading);

/* A column whose meaning the format fixes. */
Column column_named(const char *name, Role role);

typedef struct {
    Role role; /* ROLE_OTHER for a bare prefix, as in "10k" */
    double scale;
    bool level;
} Unit;

bool unit_find(Span text, Unit *unit);

/* Sets the roles of `count` columns from a list such as "-,f,db,deg". */
ssig_status columns_assign(const char *list, Column *columns, int count, ssig_error *error);

bool role_is_frequency(Role role);
bool role_is_axis(Role role);
bool role_is_magnitude(Role role);
bool role_is_phase(Role role);

/* Compares letters and digits only, in any case. */
bool same_name(const char *a, const char *b);

#endif
