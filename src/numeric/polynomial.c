#include "numeric/polynomial.h"

#include "numeric/matrix.h"

#include <string.h>

Polynomial polynomial_line(double c0, double c1)
{
    return (Polynomial){.degree = c1 != 0, .c = {c0, c1}};
}

Polynomial polynomial_sum(Polynomial a, Polynomial b)
{
    for (int i = 0; i <= b.degree; i++)
        a.c[i] = (i <= a.degree ? a.c[i] : 0) + b.c[i];
    a.degree = a.degree > b.degree ? a.degree : b.degree;
    return a;
}

Polynomial polynomial_product(Polynomial a, Polynomial b)
{
    Polynomial product = {.degree = a.degree + b.degree};
    for (int i = 0; i <= a.degree; i++)
        for (int j = 0; j <= b.degree; j++)
            product.c[i + j] += a.c[i] * b.c[j];
    return product;
}

Polynomial polynomial_scaled(Polynomial a, double factor)
{
    for (int i = 0; i <= a.degree; i++)
        a.c[i] *= factor;
    return a;
}

int polynomial_roots(const Polynomial *polynomial, double complex roots[MAX_DEGREE])
{
    const double *c = polynomial->c;
    int degree = polynomial->degree, at_origin = 0;
    while (degree > 0 && c[degree] == 0)
        degree--;
    while (at_origin < degree && c[at_origin] == 0)
        roots[at_origin++] = 0;
    int n = degree - at_origin;
    double companion[MAX_DEGREE * MAX_DEGREE];
    memset(companion, 0, (size_t)(n * n) * sizeof *companion);
    for (int j = 0; j < n; j++) {
        companion[n * j] = -c[degree - 1 - j] / c[degree];
        if (j + 1 < n)
            companion[j + 1 + n * j] = 1;
    }
    return eigenvalues(n, companion, roots + at_origin) ? degree : -1;
}
