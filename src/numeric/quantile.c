#include "numeric/quantile.h"

#include <gsl/gsl_statistics_double.h>

double quantile(double *values, size_t count, double share)
{
    if (count == 0)
        return 0;
    double place = share * (double)(count - 1);
    size_t below = (size_t)place;
    double low = gsl_stats_select(values, 1, count, below);
    if (below + 1 == count)
        return low;
    return low + (place - (double)below) * (gsl_stats_select(values, 1, count, below + 1) - low);
}
