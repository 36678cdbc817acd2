#include "numeric/ode.h"

#include "numeric/gsl_errors.h"
#include "numeric/matrix.h"

#include <gsl/gsl_errno.h>
#include <gsl/gsl_odeiv2.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Error control has stalled when WINDOW steps cover less than as many crawling steps would. A
 * crawl is twice as long each time that the stall is still there after it. */
enum { WINDOW = 200, SHORTEST_CRAWL = 32, LONGEST_CRAWL = 1024, JACOBIAN_LIFE = 8 };

static const double CRAWL_TOLERANCE = 0.02;

struct Ode {
    int n;
    OdeRates rates;
    void *context;
    gsl_odeiv2_system system;
    gsl_odeiv2_driver *driver;
    double scale[MAX_ORDER];
    double step, crawl;
    int window_steps;
    double window_time;
    int crawl_left, crawl_length;
    double factored_for; /* the step that `lu` serves; INFINITY for none */
    Lu lu;
    double matrix[MAX_ORDER * MAX_ORDER];
};

static bool finite_rates(const Ode *ode, const double *x, double *rates)
{
    return all_finite(x, ode->n) && ode->rates(ode->context, x, rates) && all_finite(rates, ode->n);
}

/* By rows, as GSL has it. `rates` receives f(x). Of the slopes on the two sides the gentler is
 * taken, since a jump between them is no slope. */
static bool differentiate(const Ode *ode, const double *x, double *rates, double *jacobian)
{
    int n = ode->n;
    double moved[MAX_ORDER], above[MAX_ORDER], below[MAX_ORDER];
    memcpy(moved, x, (size_t)n * sizeof *x);
    if (!finite_rates(ode, x, rates))
        return false;
    for (int j = 0; j < n; j++) {
        double shift = 1e-8 * (fabs(x[j]) + ode->scale[j]);
        moved[j] = x[j] + shift;
        bool finite = finite_rates(ode, moved, above);
        moved[j] = x[j] - shift;
        if (!finite || !finite_rates(ode, moved, below))
            return false;
        moved[j] = x[j];
        for (int i = 0; i < n; i++) {
            double up = above[i] - rates[i], down = rates[i] - below[i];
            jacobian[i * n + j] = (fabs(up) < fabs(down) ? up : down) / shift;
        }
    }
    return true;
}

static int system_rates(double t, const double *x, double *rates, void *ode)
{
    (void)t;
    return finite_rates(ode, x, rates) ? GSL_SUCCESS : GSL_FAILURE;
}

static int system_jacobian(double t, const double *x, double *jacobian, double *by_time, void *data)
{
    (void)t;
    const Ode *ode = data;
    double rates[MAX_ORDER];
    memset(by_time, 0, (size_t)ode->n * sizeof *by_time);
    return differentiate(ode, x, rates, jacobian) ? GSL_SUCCESS : GSL_FAILURE;
}

Ode *ode_new(int count, OdeRates rates, void *context, const double *scale, double tolerance)
{
    Ode *ode = calloc(1, sizeof *ode);
    if (!ode)
        return NULL;
    gsl_errors_as_values();
    ode->n = count;
    ode->rates = rates;
    ode->context = context;
    memcpy(ode->scale, scale, (size_t)count * sizeof *scale);
    ode->system = (gsl_odeiv2_system){system_rates, system_jacobian, (size_t)count, ode};
    ode->driver = gsl_odeiv2_driver_alloc_scaled_new(&ode->system, gsl_odeiv2_step_msbdf, 1,
                                                     tolerance, tolerance, 1, 0, scale);
    if (ode->driver)
        return ode;
    free(ode);
    return NULL;
}

void ode_free(Ode *ode)
{
    if (ode && ode->driver)
        gsl_odeiv2_driver_free(ode->driver);
    free(ode);
}

static void forget_history(Ode *ode)
{
    gsl_odeiv2_driver_reset(ode->driver);
    ode->step = ode->crawl / 100;
    ode->window_steps = 0;
    ode->window_time = 0;
}

void ode_restart(Ode *ode, double crawl)
{
    ode->crawl = crawl;
    ode->crawl_left = 0;
    ode->crawl_length = SHORTEST_CRAWL;
    forget_history(ode);
}

static void start_crawl(Ode *ode)
{
    ode->crawl_left = ode->crawl_length;
    ode->factored_for = INFINITY;
    if (ode->crawl_length < LONGEST_CRAWL)
        ode->crawl_length *= 2;
    forget_history(ode);
}

/* Factors 1 - gamma h J. */
static bool factor_for_crawl(Ode *ode, const double *x, double h)
{
    int n = ode->n;
    double rates[MAX_ORDER], *a = ode->matrix, weight = (1 + M_SQRT1_2) * h;
    if (!differentiate(ode, x, rates, a))
        return false;
    for (int i = 0; i < n; i++)
        for (int j = 0; j <= i; j++) { /* and from rows to columns */
            double upper = a[j * n + i];
            a[j * n + i] = (i == j) - weight * a[i * n + j];
            a[i * n + j] = (i == j) - weight * upper;
        }
    return lu_factor(&ode->lu, n, a);
}

/* The L-stable Rosenbrock method of order 2: it has no iteration that a jump could keep from
 * converging, and it keeps its order with an old Jacobian. False, with x as it was, for an error
 * far above what a jump makes. */
static bool rosenbrock_step(const Ode *ode, double h, double *x)
{
    int n = ode->n;
    double first[MAX_ORDER], second[MAX_ORDER], trial[MAX_ORDER];
    if (!finite_rates(ode, x, first))
        return false;
    lu_solve(&ode->lu, 1, first);
    for (int i = 0; i < n; i++)
        trial[i] = x[i] + h * first[i];
    if (!finite_rates(ode, trial, second))
        return false;
    for (int i = 0; i < n; i++)
        second[i] -= 2 * first[i];
    lu_solve(&ode->lu, 1, second);
    for (int i = 0; i < n; i++) {
        double mend = h * (first[i] + second[i]) / 2;
        if (!(fabs(mend) <= CRAWL_TOLERANCE * (fabs(x[i]) + ode->scale[i])))
            return false;
        trial[i] += mend;
    }
    memcpy(x, trial, (size_t)n * sizeof *x);
    return true;
}

static bool crawl_step(Ode *ode, double *t, double end, double *x)
{
    double h = fmin(fmin(2 * ode->factored_for, ode->crawl), end - *t);
    bool fresh = h != ode->factored_for || ode->crawl_left % JACOBIAN_LIFE == 0;
    for (int attempt = 0; attempt < 60 && *t + h > *t; attempt++) {
        if ((!fresh || factor_for_crawl(ode, x, h)) && rosenbrock_step(ode, h, x)) {
            *t = h == end - *t ? end : fmin(*t + h, end);
            ode->factored_for = *t < end ? h : INFINITY;
            ode->crawl_left--;
            return true;
        }
        h /= fresh ? 2 : 1;
        fresh = true;
    }
    return false;
}

static bool controlled_step(Ode *ode, double *t, double end, double *x)
{
    gsl_odeiv2_driver *driver = ode->driver;
    double reached = *t, trial[MAX_ORDER], left = end - *t;
    memcpy(trial, x, (size_t)ode->n * sizeof *x);
    /* Two even steps rather than one and a sliver, which upsets a multistep method. */
    if (ode->step < left && left < 2 * ode->step)
        ode->step = left / 2;
    if (gsl_odeiv2_evolve_apply(driver->e, driver->c, driver->s, &ode->system, &reached, end,
                                &ode->step, trial) != GSL_SUCCESS ||
        !all_finite(trial, ode->n))
        return false;
    memcpy(x, trial, (size_t)ode->n * sizeof *x);
    /* A step that the caller cut short is no sign of a stall. */
    ode->window_time += reached == end ? fmax(left, 2 * ode->crawl) : reached - *t;
    *t = reached;
    if (++ode->window_steps < WINDOW)
        return true;
    if (ode->window_time < WINDOW * ode->crawl) {
        start_crawl(ode);
    } else {
        ode->crawl_length = SHORTEST_CRAWL;
        ode->window_steps = 0;
        ode->window_time = 0;
    }
    return true;
}

bool ode_step(Ode *ode, double *t, double end, double *x)
{
    if (ode->crawl_left == 0) {
        if (controlled_step(ode, t, end, x))
            return true;
        start_crawl(ode);
    }
    return crawl_step(ode, t, end, x);
}
