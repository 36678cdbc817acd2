#include "numeric/complex_matrix.h"

#include <lapacke.h>

bool complex_solve(int n, double complex *a, int columns, double complex *b)
{
    int pivots[MAX_ORDER];
    return LAPACKE_zgetf2_work(LAPACK_COL_MAJOR, n, n, a, n, pivots) == 0 &&
           LAPACKE_zgetrs_work(LAPACK_COL_MAJOR, 'N', n, columns, a, n, pivots, b, n) == 0;
}
