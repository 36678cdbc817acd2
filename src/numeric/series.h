/* The standard values of resistors and capacitors (IEC 60063). */
#ifndef NUMERIC_SERIES_H
#define NUMERIC_SERIES_H

/* In the order of SERIES_NAMES. "Exact" is every value of four significant digits. */
typedef enum { SERIES_E6, SERIES_E12, SERIES_E24, SERIES_E48, SERIES_E96, SERIES_EXACT } Series;

int series_per_decade(Series series);

/* A series' values are numbered without end, both ways. Rung 0 is 1. */
double series_value(Series series, int rung);

/* The rung of the largest value that is not above `value`, which must be above 0. */
int series_rung_below(Series series, double value);

/* The rung nearest by ratio. */
int series_rung(Series series, double value);

static inline double series_nearest(Series series, double value)
{
    return series_value(series, series_rung(series, value));
}

#endif
