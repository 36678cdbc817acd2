/* How noisy a measured trace is, judged by how far each point lies from the cubic through its four
 * neighbours. Medians keep resonances and wild points out of the figure. */
#ifndef LOOP_TRACE_NOISE_H
#define LOOP_TRACE_NOISE_H

#include "loop/trace.h"

static inline double point_part(TracePoint point, bool of_phase)
{
    return of_phase ? point.deg : point.db;
}

/* The index of the first point above `f_hz`; the count if there is none. */
size_t trace_index_above(const Trace *trace, double f_hz);

/* The points from `from_hz` to `to_hz`. The view borrows them: do not free it. */
Trace trace_between(const Trace *trace, double from_hz, double to_hz);

/* Standard deviations in dB or degrees: near one frequency, and over the whole trace. Both are 0
 * for a trace too short to tell noise from shape. */
double trace_noise_near(const Trace *trace, double f_hz, bool of_phase);
double trace_noise(const Trace *trace, bool of_phase);

#endif
