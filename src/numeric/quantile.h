/* Order statistics, for figures that a few wild values must not move. */
#ifndef NUMERIC_QUANTILE_H
#define NUMERIC_QUANTILE_H

#include <stddef.h>

/* The value that `share` of them lie below, interpolated; 0 if there are none. Reorders `values`.
 */
double quantile(double *values, size_t count, double share);

/* The standard deviation of normal noise, from the median of its sizes. Reorders `sizes`. */
static inline double deviation_of_sizes(double *sizes, size_t count)
{
    return quantile(sizes, count, 0.5) / 0.6745;
}

#endif
