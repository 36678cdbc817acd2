#include "numeric/ladder.h"

#include <math.h>

typedef struct {
    ScalarFunction function;
    void *context;
    Rung before, last; /* the latest two points of this stretch */
    Climb result;
} Climber;

static Rung sample(const Climber *climber, double x)
{
    return (Rung){x, climber->function(x, climber->context)};
}

static void try_between(Climber *climber, Rung low, Rung high)
{
    if (!(high.value <= climber->result.highest.value))
        climber->result.highest = high;
    if (low.value < 0 && high.value >= 0)
        climber->result.root = find_root(climber->function, climber->context, low.x, high.x,
                                         1e-12 * fabs(high.x - low.x));
}

static void visit(Climber *climber, Rung next)
{
    Rung before = climber->before, last = climber->last;
    if (isnan(climber->result.first.value))
        climber->result.first = next;
    bool falls = next.value < last.value - 1e-9 * fabs(last.value);
    if (falls && last.value < 0 && !(last.value < before.value)) {
        Rung start = isnan(before.value) ? last : before;
        double peak = find_peak(climber->function, climber->context, start.x, next.x,
                                1e-7 * fabs(next.x - start.x));
        Rung top = sample(climber, peak);
        if (!isnan(top.value))
            try_between(climber, start, top);
    }
    if (isnan(climber->result.root))
        try_between(climber, last, next);
    climber->before = last;
    climber->last = next;
}

/* The point nearest `outside` that still has a value. */
static Rung find_edge(const Climber *climber, Rung inside, double outside)
{
    for (int i = 0; i < 24; i++) {
        Rung middle = sample(climber, (inside.x + outside) / 2);
        if (isnan(middle.value))
            outside = middle.x;
        else
            inside = middle;
    }
    return inside;
}

Climb climb_to_zero(ScalarFunction function, void *context, const double *rungs, int count,
                    bool from_below)
{
    const Rung none = {NAN, NAN};
    Climber climber = {function, context, none, none, {NAN, none, none, false}};
    Climb *result = &climber.result;
    for (int i = 0; i < count && isnan(result->root); i++) {
        Rung next = sample(&climber, rungs[i]);
        bool was_defined = !isnan(climber.last.value), defined = !isnan(next.value);
        if (was_defined && !defined) {
            visit(&climber, find_edge(&climber, climber.last, next.x));
            climber.before = climber.last = none;
        }
        if (defined && !was_defined && i > 0)
            visit(&climber, find_edge(&climber, next, rungs[i - 1]));
        if (defined && isnan(result->root))
            visit(&climber, next);
        if (from_below && result->first.value >= 0)
            break;
    }
    result->top_last = result->highest.x == rungs[count - 1];
    return *result;
}
