/* Stiff differential equations dx/dt = f(x), which may have kinks and jumps. */
#ifndef NUMERIC_ODE_H
#define NUMERIC_ODE_H

#include "base/error.h"

#include <stdbool.h>

/* False where there is no value: a shorter step is tried. */
typedef bool (*OdeRates)(void *context, const double *x, double *rates);

typedef struct Ode Ode;

/* `count` is at most MAX_ORDER. A step's error in x[k] is held to `tolerance` times
 * (|x[k]| + scale[k]). NULL if memory runs out. */
Ode *ode_new(int count, OdeRates rates, void *context, const double *scale, double tolerance);
void ode_free(Ode *ode);

/* Call before the first step, and whenever f changes. Where error control stalls, as it does when
 * x slides along a jump of f, the solver goes on in steps of `crawl`, loosely checked, for a while.
 */
void ode_restart(Ode *ode, double crawl);

/* One step, which ends at `end` at the latest. False if no step can be taken. */
bool ode_step(Ode *ode, double *t, double end, double *x);

#endif
