/* The status of a fitted model, and the order in which doubts about it are raised. */
#include <math.h>

#include "cpd/assess/assess.h"
#include "cpd/assess/evidence.h"
#include "cpd/assess/noise.h"
#include "cpd/terms.h"

static void explain_degeneracy(ml_work *work, const ml_evidence *e)
{
    ml_term_pair pair = ml_least_congruent(e->unit);
    const ml_data *A = &e->problem->A;
    if (A->missing && pair.congruence > -0.5)
        ml_warn(
            work,
            "term %zu diverges in the missing cells, so there is no best fit of rank %zu; try a "
            "lower rank, or a small {--ridge|ridge}",
            1 + gsl_blas_idamax(&(gsl_vector){e->unit->rank, 1, (double *)e->weights, NULL, 0}),
            e->unit->rank);
    else
        ml_warn(
            work,
            "terms %zu and %zu diverge: they are %.3g and %.3g times as large as the data and "
            "cancel each other (congruence %.4f), so no best fit of rank %zu was found and they "
            "mean nothing; try another rank (see {cpd-rank|ml_cpd_rank}), {--nonneg|nonnegative "
            "factors}, a small {--ridge|ridge}, or centring{ with tensor-cat --center|}",
            pair.r + 1, pair.s + 1, e->weights[pair.r] / A->full_norm,
            e->weights[pair.s] / A->full_norm, pair.congruence, e->unit->rank);
}

static void warn_of_stop(ml_work *work, ml_cp_outcome outcome)
{
    if (outcome.stop == ML_MAX_ITERATIONS)
        ml_warn(work,
                "no convergence in %zu iterations; raise {--max-iter|max_iterations}, or "
                "lower the rank",
                outcome.iterations);
    if (outcome.stop == ML_STALLED)
        ml_warn(work, "no step lowers the error any further, though this is not a minimum; try "
                      "another {--seed|seed}");
}

static size_t count_live_terms(const ml_cp_problem *problem, const gsl_vector *weights)
{
    size_t live = weights->size;
    while (!ml_modes_with(&problem->constraints, ML_HOLDS) && live > 0 &&
           weights->data[live - 1] <= problem->A.precision * problem->A.norm)
        live--;
    return live;
}

static void warn_of_zero_terms(ml_work *work, const ml_cp_problem *problem, size_t live,
                               size_t rank)
{
    if (problem->A.norm == 0)
        ml_raise_doubt(work, ML_DOUBT_INSIGNIFICANT,
                       "the tensor is all zeros, and so are the weights");
    else if (ml_modes_with(&problem->constraints, ML_PENALIZES))
        ml_raise_doubt(work, ML_DOUBT_INSIGNIFICANT,
                       "the penalty leaves %zu of the %zu terms, and the other weights are zero; "
                       "lower {--ridge|the ridge} or the rank",
                       live, rank);
    else if (live == 0)
        ml_raise_doubt(work, ML_DOUBT_INSIGNIFICANT,
                       "no term lowers the error, so all the weights are zero");
    else
        ml_raise_doubt(work, ML_DOUBT_INSIGNIFICANT,
                       "rank %zu suffices: the other weights are zero; use {--rank|rank} %zu", live,
                       live);
}

static ml_evidence gather_evidence(ml_work *work, const ml_cp_problem *problem,
                                   const ml_kruskal *unit, const gsl_vector *weights, size_t live,
                                   double misfit)
{
    const ml_data *A = &problem->A;
    ml_evidence e = {problem,
                     ml_kruskal_new(work, A->order, A->shape, live),
                     ml_kruskal_new(work, A->order, A->shape, live),
                     weights->data,
                     ml_doubles(work, live),
                     .misfit = misfit};
    if (ml_failed(work))
        return e;
    ml_copy_terms(unit, e.unit);
    ml_copy_terms(unit, e.model);
    gsl_vector live_weights = ml_segment(weights, 0, live);
    gsl_matrix_scale_columns(&e.model->U[__builtin_ctz(ml_scalable_modes(&problem->constraints))],
                             &live_weights);
    gsl_matrix *products = ml_term_products_in(work, A, e.model);
    for (size_t r = 0; products && r < live; r++)
        e.seen[r] = sqrt(fmax(0, ML_AT(products, r, r)));
    e.sigma = fmax(0, sqrt(ml_noise_variance(A, live, misfit)));
    return e;
}

ml_stop ml_judge(ml_work *work, const ml_cp_problem *problem, const ml_kruskal *unit,
                 const gsl_vector *weights, ml_cp_outcome outcome, bool isolated)
{
    size_t live = count_live_terms(problem, weights);
    if (live < unit->rank || problem->A.norm == 0)
        warn_of_zero_terms(work, problem, live, unit->rank);
    if (live == 0 || problem->A.norm == 0)
        return outcome.stop;
    ml_mark mark = ml_work_mark(work);
    ml_evidence e = gather_evidence(work, problem, unit, weights, live, outcome.f);
    e.isolated = isolated;
    if (ml_failed(work))
        return outcome.stop;

    warn_of_stop(work, outcome);
    if (outcome.stop == ML_DEGENERATE)
        explain_degeneracy(work, &e);
    else if (ml_doubt_undetermined_rows(work, &e))
        outcome.stop = ML_RANK_DEFICIENT;
    bool sound = outcome.stop != ML_DEGENERATE && outcome.stop != ML_RANK_DEFICIENT;
    if (sound && !ml_modes_with(&problem->constraints, ML_HOLDS))
        ml_doubt_uniqueness(work, &e, live == unit->rank && ml_doubt_significance(work, &e));
    if (sound)
        ml_doubt_extrapolation(work, &e);
    ml_doubt_outliers(work, &e);
    ml_release(work, mark);
    return outcome.stop;
}
