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

typedef struct {
    const ml_cp_problem *problem;
    ml_kruskal *model, *descent;
    ml_gramian *H;
} state;

static state new_state(ml_work *work, const ml_cp_problem *problem, ml_kruskal *model)
{
    return (state){problem, model, ml_kruskal_like(work, model),
                   ml_gramian_new(work, model, problem->mask)};
}

/* Returns f, and sets the descent direction in mode n. */
static double evaluate(ml_work *work, const state *s, size_t n)
{
    return ml_residual(work, &s->problem->A, s->model, ml_mode(n), s->descent);
}

/* Solves for mode n, whose descent direction is at hand. */
static void update(const state *s, size_t n)
{
    size_t R = s->model->rank;
    gsl_matrix *U = &s->model->U[n], *inverse = &s->H->S;
    ml_gramian_update(s->H);
    for (size_t i = 0, rows = s->problem->mask ? 1 : U->size1; i < U->size1; i += rows) {
        gsl_matrix g = ml_block(&s->descent->U[n], i, 0, rows, R), u = ml_block(U, i, 0, rows, R);
        const double *block = ml_gramian_block(s->H, n, i);
        if (s->problem->nonnegative & ml_mode(n)) {
            for (size_t k = 0; k < rows; k++)
                nonnegative_row(R, block, &ML_AT(&g, k, 0), &ML_AT(&u, k, 0));
        } else {
            ml_invert_submatrix(memcpy(inverse->data, block, R * R * sizeof *block), R, NULL);
            gsl_blas_dgemm(CblasNoTrans, CblasNoTrans, 1, &g, inverse, 1, &u);
        }
    }
}

void ml_als_update(ml_work *work, const ml_cp_problem *problem, ml_kruskal *model, size_t n)
{
    ml_mark mark = ml_work_mark(work);
    state s = new_state(work, problem, model);
    evaluate(work, &s, n);
    if (!ml_failed(work))
        update(&s, n);
    ml_release(work, mark);
}

/* The first mode that a sweep solves for. The pass that gives f also serves its update. */
static size_t first_mode(const ml_cp_problem *problem)
{
    return problem->symmetric ? 2 : (size_t)__builtin_ctz(ml_free_modes(problem));
}

static double sweep(ml_work *work, const state *s)
{
    const ml_cp_problem *problem = s->problem;
    update(s, first_mode(problem));
    for (size_t n = first_mode(problem) + 1; n < s->model->order; n++)
        if (ml_free_modes(problem) & ml_mode(n)) {
            evaluate(work, s, n);
            update(s, n);
        }
    if (problem->symmetric)
        ml_ac_update(work, &problem->A, s->model);
    ml_kruskal_balance(s->model, ml_free_modes(problem));
    return evaluate(work, s, first_mode(problem));
}

/* ALS follows diverging terms so slowly that it would run to any limit. Now and then, from this
 * sweep on, a second-order method looks ahead on a copy. */
enum { FIRST_LOOK = 250 };

static bool leads_to_divergence(ml_work *work, const ml_cp_problem *problem,
                                const ml_kruskal *model)
{
    if (ml_excess(&problem->A, model) < 3)
        return false;
    ml_cp_control control = {
        .max_iterations = 100, .tolerance = 1e-12, .near = true, .stage = "look ahead"};
    return ml_cp_lm(work, problem, &control, ml_kruskal_copy(work, model)).stop == ML_DEGENERATE;
}

ml_cp_outcome ml_cp_als(ml_work *work, const ml_cp_problem *problem, const ml_cp_control *control,
                        ml_kruskal *model)
{
    ml_cp_outcome outcome = {.stop = ML_MAX_ITERATIONS};
    ml_mark mark = ml_work_mark(work);
    state s = new_state(work, problem, model);
    ml_kruskal *change = ml_kruskal_like(work, model);
    if (ml_failed(work))
        return outcome;

    const ml_data *A = &problem->A;
    size_t next_look = FIRST_LOOK;
    ml_kruskal_balance(model, ml_free_modes(problem));
    outcome.f = evaluate(work, &s, first_mode(problem));
    ml_trace_add(control->trace, sqrt(outcome.f));
    while (outcome.iterations < control->max_iterations && outcome.stop == ML_MAX_ITERATIONS &&
           !ml_failed(work)) {
        gsl_blas_dcopy(&model->all, &change->all);
        outcome.f = sweep(work, &s);
        gsl_blas_daxpy(-1, &model->all, &change->all);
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
