/* Small complex systems through LAPACKE, with no allocation. */
#ifndef NUMERIC_COMPLEX_MATRIX_H
#define NUMERIC_COMPLEX_MATRIX_H

#include "numeric/matrix.h"

/* Overwrites the n by `columns` right-hand side with the solution, and destroys the n by n `a`.
 * Both are stored by columns. False if `a` is singular. */
bool complex_solve(int n, double complex *a, int columns, double complex *b);

#endif
