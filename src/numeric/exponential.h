/* The matrix exponential, by scaling and squaring, with no allocation. Matrices are n by n, stored
 * by columns, with n up to MAX_ORDER. The work is done on exp(a t) - I, the "growth": beside the
 * identity, a stiff system's slow modes would be lost to rounding. */
#ifndef NUMERIC_EXPONENTIAL_H
#define NUMERIC_EXPONENTIAL_H

#include "numeric/matrix.h"

/* This many terms of a Taylor series are exact to rounding while rate * t <= SERIES_REACH. */
enum { SERIES_TERMS = 12 };
#define SERIES_REACH 0.25

/* exp(a t). False if `a`, `t` or the result is not finite. */
bool matrix_exponential(int n, const double *a, double t, double *result);

/* 1/s: a bound on how fast the powers of `a` grow, and so on its eigenvalues. */
double exponential_rate(int n, const double *a);

/* How often `t` must be halved to come within the series' reach; -1 if that cannot be done. */
int exponential_halvings(double rate, double t);

/* exp(a t) - I, for a `t` within the series' reach. */
void growth_by_series(int n, const double *a, double t, double *growth);

/* The growth over twice the time. The two must not overlap. */
void growth_doubled(int n, const double *growth, double *doubled);

/* y = a x. The two vectors must not overlap. */
void matrix_apply(int n, const double *restrict a, const double *restrict x, double *restrict y);

#endif
