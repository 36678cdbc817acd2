#include "numeric/quantile.h"

#include <gsl/gsl_sort_double.h>
#include <gsl/gsl_statistics_double.h>

double quantile(double *values, size_t count, double share)
{
    if (count == 0)
        return 0;
    gsl_sort(values, 1, count);
    return gsl_stats_quantile_from_sorted_data(values, 1, count, share);
}
