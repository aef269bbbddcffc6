/* Alternating least squares (section 2). Each row of a factor has its own R x R normal equations.
 * They are solved for a correction, from the residual, which keeps the result accurate. */
#include <float.h>
#include <math.h>
#include <string.h>

#include "cpd/divergence.h"
#include "cpd/refine.h"
#include "linalg/small.h"
#include "tensor/residual.h"

/* Coordinate descent on one row u >= 0, with block B and descent direction g. */
static void nonnegative_row(size_t R, const double *B, double *g, double *u)
{
    enum { SWEEPS = 8 };
    for (size_t sweep = 0; sweep < SWEEPS; sweep++)
        for (size_t r = 0; r < R; r++) {
            double step = B[r * R + r] > DBL_MIN ? fmax(g[r] / B[r * R + r], -u[r]) : 0;
            u[r] += step;
            for (size_t s = 0; s < R; s++)
                g[s] -= step * B[r * R + s];
        }
}

void ml_als_update(ml_work *work, const ml_cp_problem *problem, ml_kruskal *model, size_t n)
{
    ml_mark mark = ml_work_mark(work);
    ml_kruskal *descent = ml_kruskal_like(work, model);
    ml_gramian *H = ml_gramian_new(work, model, problem->mask);
    ml_residual(work, &problem->A, model, ml_mode(n), descent);
    if (ml_failed(work))
        return;

    size_t R = model->rank;
    gsl_matrix *inverse = &H->S;
    for (size_t i = 0; i < model->U[n].size1; i++) {
        gsl_vector g = ml_row(&descent->U[n], i), u = ml_row(&model->U[n], i);
        if (problem->nonnegative & ml_mode(n)) {
            nonnegative_row(R, ml_gramian_block(H, n, i), g.data, u.data);
            continue;
        }
        if (i == 0 || problem->mask) {
            memcpy(inverse->data, ml_gramian_block(H, n, i), R * R * sizeof(double));
            ml_invert_submatrix(inverse->data, R, NULL);
        }
        gsl_blas_dgemv(CblasNoTrans, 1, inverse, &g, 1, &u);
    }
    ml_release(work, mark);
}

static void sweep(ml_work *work, const ml_cp_problem *problem, ml_kruskal *model)
{
    if (problem->symmetric)
        ml_ac_update(work, &problem->A, model);
    for (size_t n = problem->symmetric ? 2 : 0; n < model->order; n++)
        if (ml_free_modes(problem) & ml_mode(n))
            ml_als_update(work, problem, model, n);
    ml_kruskal_balance(model, ml_free_modes(problem));
}

/* ALS follows diverging terms so slowly that it would run to any limit. Now and then, from this
 * sweep on, a second-order method looks ahead on a copy. */
enum { FIRST_LOOK = 250 };

static bool leads_to_divergence(ml_work *work, const ml_cp_problem *problem, const ml_kruskal *model)
{
    if (ml_excess(&problem->A, model) < 3)
        return false;
    ml_cp_control control = {.max_iterations = 100, .tolerance = 1e-12, .near = true, .stage = "look ahead"};
    return ml_cp_lm(work, problem, &control, ml_kruskal_copy(work, model)).stop == ML_DEGENERATE;
}

ml_cp_outcome ml_cp_als(ml_work *work, const ml_cp_problem *problem, const ml_cp_control *control,
                        ml_kruskal *model)
{
    ml_cp_outcome outcome = {.stop = ML_MAX_ITERATIONS};
    ml_mark mark = ml_work_mark(work);
    ml_kruskal *change = ml_kruskal_like(work, model);
    if (ml_failed(work))
        return outcome;

    const ml_data *A = &problem->A;
    size_t next_look = FIRST_LOOK;
    ml_kruskal_balance(model, ml_free_modes(problem));
    outcome.f = ml_residual(work, A, model, 0, NULL);
    ml_trace_add(control->trace, sqrt(outcome.f));
    while (outcome.iterations < control->max_iterations && outcome.stop == ML_MAX_ITERATIONS &&
           !ml_failed(work)) {
        gsl_blas_dcopy(&model->all, &change->all);
        sweep(work, problem, model);
        gsl_blas_daxpy(-1, &model->all, &change->all);
        outcome.f = ml_residual(work, A, model, 0, NULL);
        outcome.effort += (double)model->order * ml_pass_effort(A, model->rank);
        ml_trace_add(control->trace, sqrt(outcome.f));
        ml_progress(work, control->stage, ++outcome.iterations, sqrt(outcome.f) / A->norm);
        if (gsl_blas_dnrm2(&change->all) <= control->tolerance ||
            sqrt(outcome.f) <= 4 * DBL_EPSILON * A->norm)
            outcome.stop = ML_CONVERGED;
        else if (outcome.iterations == next_look && leads_to_divergence(work, problem, model))
            outcome.stop = ML_DEGENERATE;
        next_look *= outcome.iterations == next_look ? 2 : 1;
    }
    ml_release(work, mark);
    return outcome;
}
