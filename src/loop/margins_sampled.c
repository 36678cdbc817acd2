/* Margins of a response that is known only by its values. */
#include "loop/margins.h"

#include "numeric/search.h"

#include <math.h>

enum { LISTED_DELAY_TURNS = 10 };

typedef struct {
    const Response *loop;
    bool of_phase;
    double level;
} Level;

static double distance_from_level(double f_hz, void *context)
{
    const Level *level = context;
    TracePoint point = response_at(level->loop, f_hz);
    return (level->of_phase ? point.deg : point.db) - level->level;
}

static Crossing refine(Level level, const TracePoint pair[2])
{
    double f_hz =
        find_root(distance_from_level, &level, pair[0].f_hz, pair[1].f_hz, 1e-10 * pair[0].f_hz);
    TracePoint point = response_at(level.loop, isnan(f_hz) ? pair[0].f_hz : f_hz);
    if (level.of_phase)
        return (Crossing){point, -point.db, pair[1].deg > pair[0].deg};
    return (Crossing){point, wrap_degrees(180 + point.deg), pair[1].db > pair[0].db};
}

static void list_crossings(const Response *loop, const Trace *samples, Margins *margins)
{
    margins->gain_count = margins->phase_count = 0;
    for (size_t i = 0; i + 1 < samples->count; i++) {
        const TracePoint *pair = samples->points + i;
        if ((pair[0].db < 0) != (pair[1].db < 0) && margins->gain_count < MAX_GAIN_CROSSINGS)
            margins->gain[margins->gain_count++] = refine((Level){loop, false, 0}, pair);
        double before = floor((pair[0].deg + 180) / 360), after = floor((pair[1].deg + 180) / 360);
        if (before != after && margins->phase_count < MAX_PHASE_CROSSINGS)
            margins->phase[margins->phase_count++] =
                refine((Level){loop, true, 360 * fmax(before, after) - 180}, pair);
    }
}

/* A function is known down to 0 Hz, so follow an integrator to where its gain is above 1. */
static double lowest_of_interest(const Response *loop, double from_hz)
{
    bool integrates = loop->factors.poles.at_origin > loop->factors.zeros.at_origin;
    for (int i = 0; i < 12 && !loop->measured && integrates && response_at(loop, from_hz).db < 0;
         i++)
        from_hz /= 10;
    return from_hz;
}

ssig_status margins_of(const Response *loop, int unstable_poles, Margins *margins,
                       ssig_error *error)
{
    if (response_is_factored(loop)) {
        margins_of_factors(&loop->factors, LISTED_DELAY_TURNS, margins);
        return SSIG_OK;
    }
    double from_hz, to_hz;
    response_span(loop, &from_hz, &to_hz);
    Trace samples = {0};
    ssig_status status =
        response_sample(loop, lowest_of_interest(loop, from_hz), to_hz, 20, &samples, error);
    if (status == SSIG_OK) {
        list_crossings(loop, &samples, margins);
        double dc_deg = loop->function_dc_deg + (loop->factors.gain < 0 ? -180 : 0);
        LoopEnds ends = {dc_deg, samples.points[0].db >= 0, NAN, NAN};
        margins->dc_gm_db = NAN;
        margins->open_loop_unstable_poles =
            unstable_poles + roots_in_right_half(&loop->factors.poles);
        margins_conclude(margins, &ends);
    }
    trace_free(&samples);
    return status;
}
