#include "numeric/least_squares.h"

#include "numeric/gsl_errors.h"

#include <gsl/gsl_blas.h>
#include <gsl/gsl_multifit_nlinear.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static const double DIFFERENCE_STEP = 1e-6;

/* Stands for each row where there is no value, so that GSL takes the step back. */
static const double NO_VALUE = 1e100;

typedef struct {
    const LeastSquares *problem;
    double x[MAX_VARIABLES]; /* of the last evaluation, moved within the bounds */
    double *rows, *moved;    /* there, and a small step away */
    bool defined;
} Solver;

/* True if that moved it. */
static bool clamp(const LeastSquares *problem, const gsl_vector *from, double *x)
{
    bool moved = false;
    for (int j = 0; j < problem->variable_count; j++) {
        double value = gsl_vector_get(from, (size_t)j);
        x[j] = fmax(problem->low[j], fmin(value, problem->high[j]));
        moved |= x[j] != value;
    }
    return moved;
}

static void evaluate(Solver *solver, const gsl_vector *at)
{
    const LeastSquares *problem = solver->problem;
    double x[MAX_VARIABLES];
    clamp(problem, at, x);
    bool known = solver->defined;
    for (int j = 0; j < problem->variable_count; j++) {
        known &= x[j] == solver->x[j];
        solver->x[j] = x[j];
    }
    if (!known)
        solver->defined = problem->residuals(x, solver->rows, problem->context);
}

static int give_rows(const gsl_vector *at, void *context, gsl_vector *rows)
{
    Solver *solver = context;
    evaluate(solver, at);
    for (size_t i = 0; i < rows->size; i++)
        gsl_vector_set(rows, i, solver->defined ? solver->rows[i] : NO_VALUE);
    return GSL_SUCCESS;
}

/* Fills `moved`, and returns the step taken: 0 if neither way has a value. */
static double step_aside(Solver *solver, int j)
{
    const LeastSquares *problem = solver->problem;
    double x[MAX_VARIABLES];
    memcpy(x, solver->x, sizeof x);
    for (int sign = 1; sign >= -1 && solver->defined; sign -= 2) {
        x[j] = solver->x[j] + sign * DIFFERENCE_STEP;
        if (x[j] >= problem->low[j] && x[j] <= problem->high[j] &&
            problem->residuals(x, solver->moved, problem->context))
            return sign * DIFFERENCE_STEP;
    }
    return 0;
}

/* A variable that presses against its bound gets no column, so that the others go on alone. */
static int give_slopes(const gsl_vector *at, void *context, gsl_matrix *slopes)
{
    Solver *solver = context;
    const LeastSquares *problem = solver->problem;
    evaluate(solver, at);
    for (int j = 0; j < problem->variable_count; j++) {
        double step = step_aside(solver, j), gradient = 0;
        gsl_vector_view column = gsl_matrix_column(slopes, (size_t)j);
        for (size_t i = 0; i < problem->row_count; i++) {
            double slope = step == 0 ? 0 : (solver->moved[i] - solver->rows[i]) / step;
            gsl_vector_set(&column.vector, i, slope);
            gradient += slope * solver->rows[i];
        }
        if (solver->x[j] == (gradient > 0 ? problem->low[j] : problem->high[j]))
            gsl_vector_set_zero(&column.vector);
    }
    return GSL_SUCCESS;
}

static double iterate(Solver *solver, gsl_multifit_nlinear_workspace *work, double tolerance,
                      int most_steps, double *x)
{
    const LeastSquares *problem = solver->problem;
    gsl_vector_view start = gsl_vector_view_array(x, (size_t)problem->variable_count);
    gsl_multifit_nlinear_fdf functions = {give_rows, give_slopes, .n = problem->row_count,
                                          .p = start.vector.size, .params = solver};
    if (gsl_multifit_nlinear_init(&start.vector, &functions, work) || !solver->defined)
        return INFINITY;
    double norm = gsl_blas_dnrm2(work->f);
    for (int i = 0; i < most_steps && gsl_multifit_nlinear_iterate(work) == GSL_SUCCESS; i++) {
        double before = norm;
        norm = gsl_blas_dnrm2(work->f);
        if (clamp(problem, work->x, x))
            gsl_multifit_nlinear_init(&start.vector, &functions, work);
        else if (gsl_blas_dnrm2(work->dx) < tolerance || before - norm < 0.01 * tolerance * norm)
            break;
    }
    return norm * norm;
}

ssig_status least_squares_solve(const LeastSquares *problem, double tolerance, int most_steps,
                                double *x, double *sum, ssig_error *error)
{
    gsl_errors_as_values();
    gsl_multifit_nlinear_parameters settings = gsl_multifit_nlinear_default_parameters();
    settings.scale = gsl_multifit_nlinear_scale_levenberg; /* no long steps in weak variables */
    gsl_multifit_nlinear_workspace *work = gsl_multifit_nlinear_alloc(
        gsl_multifit_nlinear_trust, &settings, problem->row_count, (size_t)problem->variable_count);
    double *rows = calloc(2 * problem->row_count, sizeof *rows);
    bool allocated = work && rows;
    if (allocated) {
        Solver solver = {problem, .rows = rows, .moved = rows + problem->row_count};
        *sum = iterate(&solver, work, tolerance, most_steps, x);
    }
    free(rows);
    if (work)
        gsl_multifit_nlinear_free(work);
    return allocated ? SSIG_OK : FAIL_MEMORY(error);
}
