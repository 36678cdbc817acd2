#include "numeric/series.h"

#include <math.h>

static const short E24[] = {10, 11, 12, 13, 15, 16, 18, 20, 22, 24, 27, 30,
                            33, 36, 39, 43, 47, 51, 56, 62, 68, 75, 82, 91};

int series_per_decade(Series series)
{
    return series == SERIES_EXACT ? 9000 : 6 << series;
}

/* From 1000 to 9999. E48 and E96 are geometric to three digits; the coarser ones are by custom. */
static double four_digits(Series series, int step)
{
    int count = series_per_decade(series);
    if (series == SERIES_EXACT)
        return 1000 + step;
    if (series <= SERIES_E24)
        return 100 * E24[step << (SERIES_E24 - series)];
    return 10 * round(100 * pow(10, (double)step / count));
}

double series_value(Series series, int rung)
{
    int count = series_per_decade(series), step = (rung % count + count) % count;
    int exponent = (rung - step) / count - 3;
    double digits = four_digits(series, step);
    return exponent < 0 ? digits / pow(10, -exponent) : digits * pow(10, exponent);
}

int series_rung_below(Series series, double value)
{
    int count = series_per_decade(series);
    value *= 1 + 1e-12;
    double decades = log10(value), whole = floor(decades);
    int rung = (int)(series == SERIES_EXACT ? whole * count + 1000 * (value / pow(10, whole) - 1)
                                            : decades * count);
    while (series_value(series, rung) > value)
        rung--;
    while (series_value(series, rung + 1) <= value)
        rung++;
    return rung;
}

int series_rung(Series series, double value)
{
    int rung = series_rung_below(series, value);
    return rung + (value * value > series_value(series, rung) * series_value(series, rung + 1));
}
