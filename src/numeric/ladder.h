/* The first place where a function rises through zero, however briefly it does. */
#ifndef NUMERIC_LADDER_H
#define NUMERIC_LADDER_H

#include "numeric/search.h"

#include <stdbool.h>

typedef struct {
    double x, value;
} Rung;

typedef struct {
    double root;   /* NAN if there is none */
    Rung first;    /* the first point with a value; NAN if none has */
    Rung highest;  /* likewise */
    bool top_last; /* the function still rises at the last rung */
} Climb;

/* Steps through `rungs`, which must be close enough that no two peaks share a pair of gaps. It
 * looks into each peak, and up to the edge of any stretch where the function has no value. With
 * `from_below` it gives up if the function starts above zero. */
Climb climb_to_zero(ScalarFunction function, void *context, const double *rungs, int count,
                    bool from_below);

#endif
