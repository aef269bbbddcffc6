/* The fits from which the rank is chosen, and no more of them than it takes. */
#include <math.h>

#include "cpd/assess/assess.h"
#include "cpd/assess/noise.h"
#include "cpd/options.h"
#include "cpd/rank/rank.h"
#include "cpd/search/fit.h"
#include "cpd/terms.h"
#include "cpd/tuning.h"

static void record(ml_work *work, ml_rank_trials *t, const ml_cp_outcome *outcome,
                   const ml_kruskal *model)
{
    ml_rank_trial *trial = &t->at[model->rank];
    trial->misfit = ml_misfit(work, &t->problem, model, outcome->f);
    trial->consistency = ml_core_consistency(work, &t->problem.A, model);
    trial->congruence = ml_least_congruent(model).congruence;
    trial->stop = outcome->stop;
    trial->has_zero_term = false;
    for (size_t r = 0; r < model->rank; r++)
        trial->has_zero_term |= ml_kruskal_weight(model, r) == 0;
}

/* A glance is a single start. */
static void try_rank(ml_work *work, ml_rank_trials *t, size_t rank, ml_fit_hint hint, bool glance)
{
    const ml_data *A = &t->problem.A;
    ml_kruskal *model = ml_kruskal_new(work, A->order, A->shape, rank);
    ml_mark mark = ml_work_mark(work);
    ml_cpd_options options = t->options;
    options.starts = glance ? 1 : 0;
    options.tolerance = glance ? ML_GLANCE_TOLERANCE : ML_TRIAL_TOLERANCE;
    hint.hasty = !glance;
    options.max_iterations = ML_TRIAL_ITERATIONS;
    ml_cp_fit fit = ml_cp_fit_rank(work, &t->problem, &options, rank, hint);
    if (ml_failed(work))
        return;
    gsl_blas_dcopy(&fit.best.model->all, &model->all);
    t->at[rank].model = model;
    record(work, t, &fit.best.outcome, model);
    ml_release(work, mark);
}

/* Starts again, on these data. */
static void reset(ml_rank_trials *t, const ml_data *A)
{
    t->problem.A = *A;
    t->top = 0;
    t->at[0] = (ml_rank_trial){.misfit = A->norm * A->norm, .consistency = NAN};
}

/* Each gross error would take a term to itself, so where a few decide a fit they are left out. */
static bool leave_out_gross_errors(ml_work *work, ml_rank_trials *t, size_t rank)
{
    const ml_data *A = &t->problem.A;
    if (ml_failed(work) || t->cleanings == ML_MOST_CLEANING_ROUNDS || ml_fits_exactly(t, rank) ||
        A->cells > ML_MOST_CELLS_TO_COPY)
        return false;
    ml_outliers found = ml_deciding_cells(work, A, t->at[rank].model);
    if (found.count == 0)
        return false;
    ml_data rest = ml_without_outliers(work, A, &found);
    for (size_t n = 0; !ml_failed(work) && n < A->order; n++)
        if (rest.norm == 0 || gsl_matrix_min(&rest.observed->U[n]) == 0)
            return false;
    t->left_out += found.count;
    t->cleanings++;
    reset(t, &rest);
    return true;
}

/* A gap above the noise proves that so many terms are needed. If one more gains nothing, that is
 * all, and the choice is made. Otherwise its rank is 0. *hint is the place of the gap, if a model
 * of that rank leaves enough cells to tell. */
static ml_rank_choice follow_gap(ml_work *work, ml_rank_trials *t, size_t *hint)
{
    const ml_data *A = &t->problem.A;
    ml_gap gap = ml_singular_value_gap(work, A);
    size_t rank = *hint =
        ml_degrees_of_freedom(A, gap.rank + 1) > ml_spurious_gain(A, 1) ? gap.rank : 1;
    if (rank == 1 || ml_failed(work))
        return (ml_rank_choice){0};
    try_rank(work, t, rank, (ml_fit_hint){0}, true);
    if (ml_fits_exactly(t, rank) && ml_is_uniform(A))
        return ml_choose_exact(t, rank);
    if (ml_failed(work) || ml_fits_exactly(t, rank) || t->at[rank].stop != ML_CONVERGED ||
        gap.variance <= 2 * ml_noise_variance(A, rank, t->at[rank].misfit))
        return (ml_rank_choice){0};
    double misfit = t->at[rank].misfit,
           spurious = ml_spurious_gain(A, ml_noise_variance(A, rank, misfit));
    try_rank(work, t, rank + 1, (ml_fit_hint){.to_beat = misfit - spurious}, true);
    return fabs(ml_significance(t, rank + 1)) < 1 ? ml_choose_noise_floor(t, rank)
                                                  : (ml_rank_choice){0};
}

static bool has_spikes(ml_work *work, const ml_kruskal *model)
{
    const ml_kruskal *smooth = ml_without_spikes(work, model, false);
    return smooth && !gsl_vector_equal(&smooth->all, &model->all);
}

/* Rank after rank, up to max_rank or, if that is 0, until the choice is plain. */
static void climb(ml_work *work, ml_rank_trials *t, size_t max_rank, size_t hint)
{
    while (!ml_failed(work) &&
           (max_rank ? t->top < max_rank : t->top == 0 || ml_is_undecided(t, hint))) {
        t->top++;
        try_rank(work, t, t->top, (ml_fit_hint){.smaller = t->at[t->top - 1].model}, false);
        ml_progress(work, "rank", t->top, ml_trial_error(t, t->top));
        if (leave_out_gross_errors(work, t, t->top) && !max_rank)
            hint = ml_singular_value_gap(work, &t->problem.A).rank;
    }
}

/* Fills in the ranks between the last trial and a model that a probe found, from above. */
static void descend(ml_work *work, ml_rank_trials *t, const ml_kruskal *model)
{
    size_t highest = model->rank;
    ml_cp_control control = {ML_REFIT_ITERATIONS, ML_TRIAL_TOLERANCE, .near = true,
                             .stage = "rank"};
    for (size_t rank = highest; rank > t->top && !ml_failed(work); rank--) {
        ml_kruskal *own =
            rank == highest
                ? ml_kruskal_copy(work, model)
                : ml_without_term(work, model,
                                  ml_least_needed_term(work, &t->problem.A, model, NULL));
        ml_cp_outcome outcome = ml_cp_lm(work, &t->problem, &control, own);
        if (own)
            record(work, t, &outcome, own);
        t->at[rank].model = model = own;
    }
    t->top = highest;
}

ml_rank_choice ml_try_ranks(ml_work *work, const ml_cp_problem *problem,
                            const ml_cpd_options *options, size_t max_rank, bool every_rank,
                            ml_rank_trials *t)
{
    *t = (ml_rank_trials){*problem, ml_problem_options(options),
                          .at = ml_alloc(work, ML_MAX_RANK + 2, sizeof(ml_rank_trial))};
    if (!t->at)
        return (ml_rank_choice){0};
    reset(t, &problem->A);
    size_t hint = 1;
    ml_rank_choice choice = max_rank ? (ml_rank_choice){0} : follow_gap(work, t, &hint);
    if (choice.rank && !every_rank && !has_spikes(work, t->at[choice.rank].model)) {
        choice.model = t->at[choice.rank].model;
        return choice;
    }
    climb(work, t, max_rank, hint);
    if (ml_failed(work))
        return (ml_rank_choice){0};
    choice = ml_decide_rank(work, t);
    const ml_kruskal *high = max_rank || choice.plain ? NULL : ml_probe_high_ranks(work, t);
    if (high) {
        t->top = every_rank ? t->top : high->rank - 1;
        descend(work, t, high);
        choice = ml_choose_collapse(t, high->rank);
    }
    choice.model = t->at[choice.rank].model;
    ml_mention_left_out(work, t, &choice);
    return choice;
}
