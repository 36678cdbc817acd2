#include "loop/trace.h"

#include <math.h>
#include <stdlib.h>

ssig_status trace_append(Trace *trace, TracePoint point, ssig_error *error)
{
    if (trace->count == trace->capacity) {
        size_t capacity = trace->capacity ? 2 * trace->capacity : 256;
        TracePoint *points = realloc(trace->points, capacity * sizeof *points);
        if (!points)
            return FAIL_MEMORY(error);
        trace->points = points;
        trace->capacity = capacity;
    }
    trace->points[trace->count++] = point;
    return SSIG_OK;
}

void trace_free(Trace *trace)
{
    free(trace->points);
    *trace = (Trace){0};
}

TracePoint trace_at(const Trace *trace, double f_hz)
{
    const TracePoint *low = trace->points, *high = low + trace->count - 1;
    if (f_hz <= low->f_hz)
        return (TracePoint){f_hz, low->db, low->deg};
    if (f_hz >= high->f_hz)
        return (TracePoint){f_hz, high->db, high->deg};
    while (high - low > 1) {
        const TracePoint *middle = low + (high - low) / 2;
        if (middle->f_hz <= f_hz)
            low = middle;
        else
            high = middle;
    }
    double share = log(f_hz / low->f_hz) / log(high->f_hz / low->f_hz);
    return (TracePoint){f_hz, low->db + share * (high->db - low->db),
                        low->deg + share * (high->deg - low->deg)};
}

double nearest_turn(double deg, double reference_deg)
{
    return deg + 360 * round((reference_deg - deg) / 360);
}

double wrap_degrees(double deg)
{
    return deg - 360 * ceil((deg - 180) / 360);
}
