#include "loop/trace_noise.h"

#include "numeric/quantile.h"

#include <math.h>

enum { FEWEST_POINTS = 15, NEAR_POINTS = 25, MOST_SAMPLES = 256 };

size_t trace_index_above(const Trace *trace, double f_hz)
{
    size_t low = 0, high = trace->count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (trace->points[middle].f_hz > f_hz)
            high = middle;
        else
            low = middle + 1;
    }
    return low;
}

Trace trace_between(const Trace *trace, double from_hz, double to_hz)
{
    size_t first = trace_index_above(trace, from_hz * (1 - 1e-9));
    size_t end = trace_index_above(trace, to_hz * (1 + 1e-9));
    return (Trace){trace->points + first, end > first ? end - first : 0, 0, trace->magnitude_only};
}

/* The middle point's distance from the cubic through the others, scaled so that white noise keeps
 * its standard deviation. */
static double roughness(const TracePoint five[5], bool of_phase)
{
    double u[5], miss = point_part(five[2], of_phase), gain = 1;
    for (int i = 0; i < 5; i++)
        u[i] = log(five[i].f_hz / five[2].f_hz);
    for (int i = 0; i < 5; i++) {
        double weight = i != 2;
        for (int j = 0; j < 5; j++)
            weight *= j == i || j == 2 ? 1 : u[j] / (u[j] - u[i]);
        miss -= weight * point_part(five[i], of_phase);
        gain += weight * weight;
    }
    return isfinite(miss) ? fabs(miss) / sqrt(gain) : 0;
}

static double noise_of(const TracePoint *points, size_t count, bool of_phase)
{
    if (count < FEWEST_POINTS)
        return 0;
    double sizes[MOST_SAMPLES];
    size_t places = count - 4, taken = places < MOST_SAMPLES ? places : MOST_SAMPLES;
    for (size_t i = 0; i < taken; i++)
        sizes[i] = roughness(points + i * places / taken, of_phase);
    return deviation_of_sizes(sizes, taken);
}

double trace_noise_near(const Trace *trace, double f_hz, bool of_phase)
{
    size_t count = trace->count < NEAR_POINTS ? trace->count : NEAR_POINTS;
    size_t centre = trace_index_above(trace, f_hz);
    size_t first = centre > count / 2 ? centre - count / 2 : 0;
    first = first + count > trace->count ? trace->count - count : first;
    return noise_of(trace->points + first, count, of_phase);
}

double trace_noise(const Trace *trace, bool of_phase)
{
    return noise_of(trace->points, trace->count, of_phase);
}
