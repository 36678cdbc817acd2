#include "numeric/search.h"

#include <gsl/gsl_roots.h>
#include <math.h>
#include <stdbool.h>

/* GSL's error handler aborts, so its solver is only ever shown finite values and a true bracket.
 * The ends are remembered because the solver asks for them again. */
typedef struct {
    ScalarFunction function;
    void *context;
    double end[2], end_value[2];
    bool undefined;
} Guarded;

static double guarded_value(double x, void *context)
{
    Guarded *guarded = context;
    if (x == guarded->end[0] || x == guarded->end[1])
        return guarded->end_value[x == guarded->end[1]];
    double value = guarded->function(x, guarded->context);
    guarded->undefined |= !isfinite(value);
    return guarded->undefined ? 0 : value;
}

double find_root(ScalarFunction function, void *context, double a, double b, double tolerance)
{
    double low = fmin(a, b), high = fmax(a, b);
    double at_low = function(low, context), at_high = function(high, context);
    if (at_low == 0 || at_high == 0)
        return at_low == 0 ? low : high;
    double state[16];
    if (!isfinite(at_low + at_high) || (at_low < 0) == (at_high < 0) ||
        gsl_root_fsolver_brent->size > sizeof state)
        return NAN;
    Guarded guarded = {function, context, {low, high}, {at_low, at_high}, false};
    gsl_function wrapped = {guarded_value, &guarded};
    gsl_root_fsolver solver = {.type = gsl_root_fsolver_brent, .state = state};
    gsl_root_fsolver_set(&solver, &wrapped, low, high);
    for (int i = 0; i < 200 && solver.x_upper - solver.x_lower > tolerance; i++)
        gsl_root_fsolver_iterate(&solver);
    return guarded.undefined ? NAN : solver.root;
}

/* Golden section: unlike GSL's minimizers it needs no inner point known to beat both ends. */
double find_peak(ScalarFunction function, void *context, double a, double b, double tolerance)
{
    const double golden = (sqrt(5) - 1) / 2;
    double left = b - golden * (b - a), right = a + golden * (b - a);
    double at_left = function(left, context), at_right = function(right, context);
    for (int i = 0; i < 200 && fabs(b - a) > tolerance; i++) {
        if (at_left < at_right || isnan(at_left)) {
            a = left;
            left = right;
            at_left = at_right;
            right = a + golden * (b - a);
            at_right = function(right, context);
        } else {
            b = right;
            right = left;
            at_right = at_left;
            left = b - golden * (b - a);
            at_left = function(left, context);
        }
    }
    return at_left < at_right ? right : left;
}
