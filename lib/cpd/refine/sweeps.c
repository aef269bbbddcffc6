/* Each factor is solved for and then moved further the same way, before the next one sees it. A
 * sweep that raises f falls back to the factors as solved, and extrapolates less (Ang, Cohen,
 * Gillis and Hien, Numer. Linear Algebra Appl. 28(5), 2021). */
#include "cpd/refine/sweeps.h"

#include <math.h>

#include "cpd/refine/factor.h"
#include "cpd/tuning.h"

typedef struct {
    const ml_data *A;
    const ml_constraints *constraints;
    ml_kruskal *model, *solved, *right, *descent;
    ml_right_sides sides;
    ml_gramian *H;
    ml_modes changed; /* since H saw them */
    double *curvature;
    double restraint;
    double stride, longest_stride; /* of the extrapolation */
    double f, size;                /* the objective without the restraint, and what that weighs */
} state;

static void note_change(state *s, size_t n)
{
    ml_factor_changed(&s->sides, n);
    s->changed |= ml_mode(n);
}

/* The squared norm that the observed cells of a term would have, for each unit of its own. */
static double coverage(const ml_data *A)
{
    return pow(A->norm / A->full_norm, 2);
}

static double inner_product(const gsl_matrix *X, const gsl_matrix *Y)
{
    gsl_vector x = ml_as_vector(X->data, X->size1 * X->size2), y = ml_as_vector(Y->data, x.size);
    return ml_dot(&x, &y);
}

/* After the solve for mode n, from its right side M and descent direction g: the misfit is
 * |A|^2 - 2 <M, U> + <U, blocks U>, and (blocks + curvature) U = M - g. */
static void evaluate(state *s, size_t n)
{
    const gsl_matrix *U = &s->model->U[n];
    s->f = s->sides.sketch->squared_norm - inner_product(&s->right->U[n], U) -
           inner_product(&s->descent->U[n], U);
    s->size = 0;
    for (size_t r = 0; r < U->size2; r++) {
        gsl_vector u = ml_column(U, r);
        double squares = ml_dot(&u, &u);
        s->f -= s->curvature[r] * squares;
        s->size += coverage(s->A) * ML_AT(&s->H->Gamma[n][n], r, r) * squares;
    }
    s->f += ml_penalty(s->constraints, s->model, NULL);
}

static void solve(ml_work *work, state *s, size_t n)
{
    gsl_matrix *U = &s->model->U[n], *g = &s->descent->U[n];
    ml_gramian_update_mode(s->H, s->changed, n);
    s->changed = 0;
    for (size_t r = 0; r < U->size2; r++)
        s->curvature[r] = ml_penalty_curvature(s->constraints, n) +
                          s->restraint * coverage(s->A) * ML_AT(&s->H->Gamma[n][n], r, r);
    ml_factor_problem p = {s->constraints, s->H, n, s->curvature, ML_QUICK_COLUMN_SWEEPS};
    ml_right_side(&s->sides, n, &s->right->U[n]);
    ml_copy_factor(&s->right->U[n], g);
    ml_subtract_curvature(&p, U, g);
    ml_solve_factor(work, &p, g, U);
}

/* solved->U[n] comes in as the factor before the solve, and leaves as the one after it. */
static void extrapolate(ml_work *work, state *s, size_t n)
{
    gsl_matrix *U = &s->model->U[n];
    double *solved = s->solved->U[n].data;
    for (size_t k = 0; k < U->size1 * U->size2; k++) {
        double value = U->data[k];
        U->data[k] += s->stride * (value - solved[k]);
        solved[k] = value;
    }
    for (size_t r = 0; r < U->size2; r++) {
        gsl_vector u = ml_column(U, r);
        ml_project_column(work, s->constraints, n, NULL, &u);
    }
}

static void sweep(ml_work *work, state *s)
{
    double before = s->f + s->restraint * s->size;
    for (ml_modes left = ml_free_modes(s->constraints); left; left &= left - 1) {
        size_t n = (size_t)__builtin_ctz(left);
        solve(work, s, n);
        if (left == ml_mode(n))
            evaluate(s, n);
        extrapolate(work, s, n);
        note_change(s, n);
    }
    if (s->f + s->restraint * s->size <= before) {
        s->longest_stride = fmin(1, s->longest_stride * ML_STRIDE_LIMIT_GROWTH);
        s->stride = fmin(s->longest_stride, s->stride * ML_STRIDE_GROWTH);
        return;
    }
    s->longest_stride = s->stride;
    s->stride /= ML_STRIDE_CUT;
    gsl_blas_dcopy(&s->solved->all, &s->model->all);
    for (size_t n = 0; n < s->model->order; n++)
        note_change(s, n);
}

static double sweep_effort(const state *s)
{
    double R = (double)s->model->rank, cells = (double)s->sides.sketch->tucker.core.cells;
    double inversions = 0;
    for (size_t n = 0; n < s->model->order; n++)
        inversions += ml_blocks_differ(s->H, n) ? (double)s->model->U[n].size1 : 1;
    return 2 * (R + 4) * cells + 3 * R * R * R * inversions +
           4 * (R + 50) * (double)s->model->all.size +
           (double)s->model->order * ml_blocks_effort(s->H);
}

ml_cp_outcome ml_cp_sweeps(ml_work *work, const ml_sketch *sketch,
                           const ml_constraints *constraints, const ml_sweep_plan *plan,
                           ml_kruskal *model)
{
    ml_cp_outcome outcome = {.stop = ML_MAX_ITERATIONS, .rough = true};
    if (ml_failed(work))
        return outcome;
    ml_mark mark = ml_work_mark(work);
    ml_balance(constraints, model);
    state s = {sketch->A,
               constraints,
               model,
               ml_kruskal_copy(work, model),
               ml_kruskal_like(work, model),
               ml_kruskal_like(work, model),
               ml_right_sides_new(work, sketch, model),
               ml_gramian_room(work, sketch->A, model),
               ml_all_modes(model->order),
               ml_doubles(work, model->rank),
               plan->restraint,
               ML_FIRST_STRIDE,
               1,
               .f = INFINITY};
    double earlier = INFINITY, least = INFINITY,
           rounding = 100 * s.A->precision * s.A->norm * s.A->norm;
    while (outcome.iterations < plan->most_sweeps &&
           !(plan->most_effort > 0 && outcome.effort > plan->most_effort) && !ml_failed(work)) {
        sweep(work, &s);
        outcome.effort += sweep_effort(&s);
        outcome.f = fmax(0, s.f);
        s.restraint = s.restraint > ML_LEAST_RESTRAINT ? s.restraint * ML_FADING : 0;
        least = s.restraint > 0 ? INFINITY : fmin(least, outcome.f);
        if (outcome.f < plan->enough) {
            outcome.prospect = outcome.f;
            break;
        }
        if (++outcome.iterations % ML_SWEEPS_BETWEEN_TESTS)
            continue;
        double fall = (earlier - least) / ML_SWEEPS_BETWEEN_TESTS;
        earlier = least;
        outcome.prospect = ML_SWEEP_PATIENCE * fall;
        outcome.gave_up = least - outcome.prospect > plan->to_beat;
        if (fall <= plan->tolerance * least + rounding)
            outcome.stop = ML_CONVERGED;
        if (outcome.stop == ML_CONVERGED || outcome.gave_up)
            break;
    }
    if (!ml_failed(work))
        gsl_blas_dcopy(&s.solved->all, &model->all);
    ml_release(work, mark);
    return outcome;
}
