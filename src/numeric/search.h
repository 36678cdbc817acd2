/* Roots and peaks of a function of one variable, with no allocation. */
#ifndef NUMERIC_SEARCH_H
#define NUMERIC_SEARCH_H

/* Returns NAN where it has no value. */
typedef double (*ScalarFunction)(double x, void *context);

/* A root between `a` and `b`, to `tolerance` in x. NAN unless the function changes sign there. */
double find_root(ScalarFunction function, void *context, double a, double b, double tolerance);

/* Where the function, taken to have one peak between `a` and `b`, is highest. */
double find_peak(ScalarFunction function, void *context, double a, double b, double tolerance);

#endif
