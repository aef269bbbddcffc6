/* Alternating least squares (section 2). Each row of a factor has its own R x R normal equations.
 * They are solved for a correction, from the residual, which keeps the result accurate. */
#include <float.h>
#include <math.h>
#include <string.h>

#include "cpd/refine/divergence.h"
#include "cpd/refine/refine.h"
#include "cpd/tuning.h"
#include "linalg/small.h"
#include "tensor/gramian.h"

typedef struct {
    const ml_cp_problem *problem;
    ml_kruskal *model, *descent;
    ml_gramian *H;
    ml_modes modes; /* that a sweep solves for */
} state;

static state new_state(ml_work *work, const ml_cp_problem *problem, ml_kruskal *model)
{
    return (state){problem, model, ml_kruskal_like(work, model),
                   ml_gramian_new(work, &problem->A, model),
                   ml_scalable_modes(&problem->constraints)};
}

/* Returns f, and sets the descent direction in mode n. */
static double evaluate(ml_work *work, const state *s, size_t n)
{
    return ml_objective(work, s->problem, s->model, ml_mode(n), s->descent);
}

static void solve_rows(const state *s, size_t n)
{
    size_t R = s->model->rank;
    gsl_matrix *U = &s->model->U[n], *inverse = &s->H->S;
    for (size_t i = 0, rows = ml_is_uniform(&s->problem->A) ? U->size1 : 1; i < U->size1;
         i += rows) {
        gsl_matrix g = ml_block(&s->descent->U[n], i, 0, rows, R), u = ml_block(U, i, 0, rows, R);
        memcpy(inverse->data, ml_gramian_block(s->H, n, i), R * R * sizeof(double));
        gsl_matrix_add_diagonal(inverse, ml_penalty_curvature(&s->problem->constraints, n));
        ml_invert_submatrix(inverse->data, R, NULL);
        gsl_blas_dgemm(CblasNoTrans, CblasNoTrans, 1, &g, inverse, 1, &u);
    }
}

/* The best feasible column r for the others as they stand: the unconstrained one, projected in the
 * metric of its own curvature. The descent direction follows the change. */
static void solve_column(ml_work *work, const state *s, size_t n, size_t r, double *metric,
                         gsl_vector *best)
{
    size_t R = s->model->rank;
    gsl_matrix *U = &s->model->U[n], *g = &s->descent->U[n];
    double penalty = ml_penalty_curvature(&s->problem->constraints, n);
    for (size_t i = 0; i < U->size1; i++) {
        metric[i] = fmax(DBL_MIN, ml_gramian_block(s->H, n, i)[r * R + r] + penalty);
        best->data[i] = ML_AT(U, i, r) + (metric[i] > DBL_MIN ? ML_AT(g, i, r) / metric[i] : 0);
    }
    ml_project_column(work, &s->problem->constraints, n, metric, best);
    for (size_t i = 0; i < U->size1; i++) {
        const double *coupling = ml_gramian_block(s->H, n, i) + r * R;
        double step = best->data[i] - ML_AT(U, i, r);
        ML_AT(U, i, r) = best->data[i];
        ML_AT(g, i, r) -= step * penalty;
        for (size_t k = 0; k < R; k++)
            ML_AT(g, i, k) -= step * coupling[k];
    }
}

/* Solves for mode n, whose descent direction is at hand. */
static void update(ml_work *work, const state *s, size_t n)
{
    ml_gramian_update(s->H);
    if (!(ml_modes_with(&s->problem->constraints, ML_BOUNDS) & ml_mode(n))) {
        solve_rows(s, n);
        return;
    }
    ml_mark mark = ml_work_mark(work);
    double *metric = ml_doubles(work, s->model->U[n].size1);
    gsl_vector *best = ml_vector(work, s->model->U[n].size1);
    for (size_t k = 0; best && k < ML_COLUMN_SWEEPS * s->model->rank; k++)
        solve_column(work, s, n, k % s->model->rank, metric, best);
    ml_release(work, mark);
}

void ml_als_update(ml_work *work, const ml_cp_problem *problem, ml_kruskal *model, size_t n)
{
    ml_mark mark = ml_work_mark(work);
    state s = new_state(work, problem, model);
    evaluate(work, &s, n);
    if (!ml_failed(work))
        update(work, &s, n);
    ml_release(work, mark);
}

/* The first mode that a sweep solves for. The pass that gives f also serves its update. */
static size_t first_mode(const state *s)
{
    return (size_t)__builtin_ctz(s->modes);
}

/* Solves for the modes that are tied together, and so not solved for one by one. */
typedef void tied_update(ml_work *work, const ml_data *A, ml_kruskal *model);

static double sweep(ml_work *work, const state *s, tied_update *update_tied)
{
    update(work, s, first_mode(s));
    for (size_t n = first_mode(s) + 1; n < s->model->order; n++)
        if (s->modes & ml_mode(n)) {
            evaluate(work, s, n);
            update(work, s, n);
        }
    if (update_tied)
        update_tied(work, &s->problem->A, s->model);
    ml_balance(&s->problem->constraints, s->model);
    return evaluate(work, s, first_mode(s));
}

static bool leads_to_divergence(ml_work *work, const ml_cp_problem *problem,
                                const ml_kruskal *model)
{
    if (ml_excess(&problem->A, model) < ML_NOTABLE_EXCESS)
        return false;
    ml_cp_control control = {
        .max_iterations = 100, .tolerance = 1e-12, .near = true, .stage = "look ahead"};
    return ml_cp_lm(work, problem, &control, ml_kruskal_copy(work, model)).stop == ML_DEGENERATE;
}

static ml_cp_outcome alternate(ml_work *work, const ml_cp_problem *problem,
                               const ml_cp_control *control, ml_kruskal *model,
                               tied_update *update_tied)
{
    ml_cp_outcome outcome = {.stop = ML_MAX_ITERATIONS};
    ml_mark mark = ml_work_mark(work);
    state s = new_state(work, problem, model);
    ml_kruskal *change = ml_kruskal_like(work, model);
    if (ml_failed(work))
        return outcome;

    const ml_data *A = &problem->A;
    size_t next_look = ML_FIRST_LOOK_AHEAD;
    ml_balance(&problem->constraints, model);
    outcome.f = evaluate(work, &s, first_mode(&s));
    ml_record_iteration(work, problem, control, model, &outcome);
    while (outcome.iterations < control->max_iterations && outcome.stop == ML_MAX_ITERATIONS &&
           !ml_failed(work)) {
        gsl_blas_dcopy(&model->all, &change->all);
        outcome.f = sweep(work, &s, update_tied);
        gsl_blas_daxpy(-1, &model->all, &change->all);
        outcome.effort += (double)model->order * ml_pass_effort(A, model->rank);
        outcome.iterations++;
        ml_record_iteration(work, problem, control, model, &outcome);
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

ml_cp_outcome ml_cp_als(ml_work *work, const ml_cp_problem *problem, const ml_cp_control *control,
                        ml_kruskal *model)
{
    return alternate(work, problem, control, model, NULL);
}

ml_cp_outcome ml_cp_acdc(ml_work *work, const ml_cp_problem *problem, const ml_cp_control *control,
                         ml_kruskal *model)
{
    return alternate(work, problem, control, model, ml_ac_update);
}
