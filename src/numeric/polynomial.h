/* Real polynomials in s, for networks of a few parts and for coefficients that a user gives. */
#ifndef NUMERIC_POLYNOMIAL_H
#define NUMERIC_POLYNOMIAL_H

#include <complex.h>
#include <stdbool.h>

enum { MAX_DEGREE = 23 };

typedef struct {
    int degree;               /* leading coefficients may be 0 */
    double c[MAX_DEGREE + 1]; /* rising powers */
} Polynomial;

/* c0 + c1 s */
Polynomial polynomial_line(double c0, double c1);
Polynomial polynomial_sum(Polynomial a, Polynomial b);

/* The degrees must add up to MAX_DEGREE at most. */
Polynomial polynomial_product(Polynomial a, Polynomial b);
Polynomial polynomial_scaled(Polynomial a, double factor);

/* Returns how many roots there are, or -1 on failure. Roots at the origin are exactly 0. */
int polynomial_roots(const Polynomial *polynomial, double complex roots[MAX_DEGREE]);

#endif
