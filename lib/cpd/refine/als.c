/* Alternating least squares (section 2), from the residual and so to full accuracy. */
#include <float.h>
#include <math.h>

#include "cpd/refine/divergence.h"
#include "cpd/refine/factor.h"
#include "cpd/refine/refine.h"
#include "cpd/tuning.h"

typedef struct {
    const ml_cp_problem *problem;
    ml_kruskal *model, *descent;
    ml_gramian *H;
    ml_modes modes; /* that a sweep solves for */
} state;

static state new_state(ml_work *work, const ml_cp_problem *problem, ml_kruskal *model)
{
    return (state){problem, model, ml_kruskal_like(work, model),
                   ml_gramian_room(work, &problem->A, model),
                   ml_scalable_modes(&problem->constraints)};
}

/* Returns f, and sets the descent direction in mode n. */
static double evaluate(ml_work *work, const state *s, size_t n)
{
    return ml_objective(work, s->problem, s->model, ml_mode(n), s->descent);
}

/* Solves for mode n, whose descent direction is at hand. */
static void update(ml_work *work, const state *s, size_t n)
{
    const ml_constraints *constraints = &s->problem->constraints;
    double curvature[s->model->rank];
    for (size_t r = 0; r < s->model->rank; r++)
        curvature[r] = ml_penalty_curvature(constraints, n);
    ml_gramian_update_mode(s->H, ml_all_modes(s->model->order), n);
    ml_solve_factor(work, &(ml_factor_problem){constraints, s->H, n, curvature, ML_COLUMN_SWEEPS},
                    &s->descent->U[n], &s->model->U[n]);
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
    if (ml_excess(&problem->A, model) < ML_NOTABLE_INFLATION)
        return false;
    ml_cp_control control = {.max_iterations = ML_LOOK_AHEAD_ITERATIONS,
                             .tolerance = 1e-12,
                             .near = true,
                             .stage = "look ahead"};
    ml_kruskal *ahead = ml_kruskal_copy(work, model);
    ml_cp_outcome outcome = ml_cp_lm(work, problem, &control, ahead);
    return outcome.stop == ML_DEGENERATE || ml_has_diverged(work, problem, ahead, outcome.f);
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
