/* Where the noise is white, the rank is the last one whose term gains more than a term fitted to
 * noise could. Real residuals have structure and every term gains that much; the choice is then
 * a sharp elbow of the error or, failing that, the last model that looks sound. */
#include "cpd/rank/rank.h"

#include <float.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>

#include "cpd/assess/assess.h"
#include "cpd/assess/noise.h"
#include "cpd/options.h"
#include "cpd/search/fit.h"
#include "cpd/tuning.h"

static ml_rank_trial try_rank(ml_work *work, const ml_rank_trials *trials, size_t rank,
                              bool roughly)
{
    const ml_cp_problem *problem = trials->problem;
    ml_mark mark = ml_work_mark(work);
    ml_cpd_options options = ml_problem_options(trials->options);
    options.starts = roughly ? 1 : 0;
    options.tolerance = roughly ? 1e-6 : 1e-9;
    options.max_iterations = 200;
    ml_cp_fit fit = ml_cp_fit_rank(work, problem, &options, rank);
    if (ml_failed(work))
        return (ml_rank_trial){0};
    ml_rank_trial t = {ml_misfit(work, problem, fit.best.model, fit.best.outcome.f),
                       ml_core_consistency(work, &problem->A, fit.best.model),
                       ml_least_congruent(fit.best.model).congruence, fit.best.outcome.stop};
    ml_release(work, mark);
    return t;
}

static double error_of(const ml_rank_trials *t, size_t rank)
{
    return t->problem->A.norm > 0 ? sqrt(t->at[rank].misfit) / t->problem->A.norm : 0;
}

/* A fit to the precision of float32 data, by a model that could not fit just anything. */
static bool is_exact(const ml_rank_trials *t, size_t rank)
{
    return error_of(t, rank) <= FLT_EPSILON && t->at[rank].stop != ML_DEGENERATE;
}

/* The gain of a term, in units of what noise alone could give. NaN once the model has used up the
 * degrees of freedom. */
static double significance(const ml_rank_trials *t, size_t rank)
{
    const ml_data *A = &t->problem->A;
    double variance = ml_noise_variance(A, rank - 1, t->at[rank - 1].misfit);
    double gain = t->at[rank - 1].misfit - t->at[rank].misfit;
    /* The variance is better known after the term, provided that enough freedom is left. */
    if (ml_degrees_of_freedom(A, rank) > ml_spurious_gain(A, 1))
        variance = ml_noise_variance(A, rank, t->at[rank].misfit);
    return gain / ml_spurious_gain(A, variance);
}

static bool is_significant(const ml_rank_trials *t, size_t rank)
{
    return significance(t, rank) > ML_SIGNIFICANT_GAIN;
}

/* Missing cells or a short mode can lift a term fitted to noise this far. */
static bool is_marginal(const ml_rank_trials *t, size_t rank)
{
    return !(significance(t, rank) > ML_CLEAR_GAIN);
}

/* Where a mode is too short for the core consistency, the last rank that has one stands in. */
static bool is_sound(const ml_rank_trials *t, size_t rank)
{
    size_t known = rank;
    while (known > 1 && isnan(t->at[known].consistency))
        known--;
    return t->at[rank].stop != ML_DEGENERATE && t->at[rank].congruence > ML_SOUND_CONGRUENCE &&
           !(t->at[known].consistency < ML_SOUND_CONSISTENCY);
}

static double fall(const ml_rank_trials *t, size_t rank)
{
    return log(t->at[rank - 1].misfit / t->at[rank].misfit);
}

/* How much more the error falls, in proportion, on reaching this rank than on leaving it. */
static double elbow(const ml_rank_trials *t, size_t rank)
{
    return fall(t, rank) / fmax(DBL_EPSILON, fall(t, rank + 1));
}

static size_t last_significant(const ml_rank_trials *t)
{
    size_t rank = t->top;
    while (rank > 0 && !is_significant(t, rank))
        rank--;
    return rank;
}

ML_PRINTF(2) static ml_rank_choice chosen(size_t rank, const char *reason, ...)
{
    ml_rank_choice choice = {.rank = rank};
    va_list arguments;
    va_start(arguments, reason);
    vsnprintf(choice.reason, sizeof choice.reason, reason, arguments);
    va_end(arguments);
    return choice;
}

static ml_rank_choice fitting_exactly(const ml_rank_trials *t, size_t rank)
{
    return chosen(rank,
                  "rank %zu is the lowest that fits to the precision of the data (rel_error %.3g)",
                  rank, error_of(t, rank));
}

static ml_rank_choice at_noise_floor(const ml_rank_trials *t, size_t rank)
{
    return chosen(
        rank,
        "term %zu stands clear of the noise, and term %zu gains no more than fitting noise would "
        "(rel_error %.3g to %.3g)",
        rank, rank + 1, error_of(t, rank), error_of(t, rank + 1));
}

/* The sound rank with the sharpest elbow, or 0 if none is sharp. The first term also takes up the
 * mean level of the data, so its elbow counts for less. */
static size_t sharpest_elbow(const ml_rank_trials *t)
{
    size_t best = 0;
    double sharpest = ML_SHARP_ELBOW;
    for (size_t rank = 1; rank < t->top; rank++) {
        double sharpness = elbow(t, rank) / (rank == 1 ? 3 : 1);
        if (is_sound(t, rank) && is_significant(t, rank) && sharpness > sharpest) {
            sharpest = sharpness;
            best = rank;
        }
    }
    return best;
}

static ml_rank_choice by_judgement(const ml_work *work, const ml_rank_trials *t)
{
    size_t rank = sharpest_elbow(t);
    if (rank > 0)
        return chosen(
            rank,
            "the error levels off sharply after rank %zu (rel_error %.3g, %.3g, %.3g), though "
            "the residual is not plain noise",
            rank, error_of(t, rank - 1), error_of(t, rank), error_of(t, rank + 1));
    for (rank = 1; rank < t->top && is_sound(t, rank + 1) && is_significant(t, rank + 1);)
        rank++;
    if (rank == t->top) {
        ml_rank_choice choice = {.rank = rank};
        ml_format_text(
            work, choice.reason, sizeof choice.reason,
            "the error still falls at rank %zu, the highest tried, so the true rank may be "
            "higher; try {cpd-rank --max-rank|ml_cpd_rank with max_rank} %zu",
            rank, 2 * rank);
        return choice;
    }
    return chosen(
        rank,
        "the error never levels off sharply, so this is a judgement: rank %zu is the last "
        "before a model that %s",
        rank,
        is_sound(t, rank + 1) ? "gains no more than fitting noise would"
                              : "has cancelling terms or a low core consistency");
}

ml_rank_choice ml_decide_rank(const ml_work *work, const ml_rank_trials *t)
{
    size_t exact = 0, last = last_significant(t);
    while (exact <= t->top && !is_exact(t, exact))
        exact++;
    if (exact == 0)
        return chosen(0, "no rank is supported: the tensor is all zeros");
    /* A model with as many parameters as cells fits noise exactly too, so it is the last resort. */
    bool saturated = ml_degrees_of_freedom(&t->problem->A, exact) <= 0;
    if (exact <= t->top && !saturated)
        return fitting_exactly(t, exact);
    if (last == 0 && exact <= t->top)
        return chosen(exact,
                      "the tensor is too small to tell signal from noise; rank %zu is the lowest "
                      "that fits it exactly",
                      exact);
    if (last == 0)
        return chosen(0,
                      "no rank is supported: no term gains more than fitting noise would (rank 1 "
                      "explains %.3g %%)",
                      100 * (1 - pow(error_of(t, 1), 2)));
    bool outdone = is_marginal(t, last) && sharpest_elbow(t) > 0 && sharpest_elbow(t) < last;
    if (last < t->top && t->at[last].stop != ML_DEGENERATE && elbow(t, last) > 2 && !outdone)
        return at_noise_floor(t, last);
    return by_judgement(work, t);
}

/* Whether higher ranks could still change the choice. */
static bool undecided(const ml_rank_trials *t, size_t hint)
{
    size_t top = t->top;
    if (is_exact(t, top) || ml_degrees_of_freedom(&t->problem->A, top) <= 0)
        return false;
    if (top < hint + 2)
        return true;
    if (!is_significant(t, top) && !is_significant(t, top - 1))
        return false;
    if (is_marginal(t, top) && is_marginal(t, top - 1) && sharpest_elbow(t) > 0 &&
        sharpest_elbow(t) + 2 <= top)
        return false;
    /* Two unsound models in a row, whose gains are small beside an earlier one. */
    bool dwindling = false;
    for (size_t rank = 1; rank + 1 < top; rank++)
        dwindling |= fall(t, rank) > 4 * fmax(fall(t, top - 1), fall(t, top));
    if (dwindling && !is_sound(t, top) && !is_sound(t, top - 1))
        return false;
    return top < ml_max(ML_USUAL_RANK_LIMIT, hint + 4);
}

static ml_rank_trials new_trials(ml_work *work, const ml_cp_problem *problem,
                                 const ml_cpd_options *options)
{
    ml_rank_trials t = {problem, options, ml_alloc(work, ML_MAX_RANK + 1, sizeof(ml_rank_trial)),
                        0};
    if (t.at)
        t.at[0] = (ml_rank_trial){.misfit = problem->A.norm * problem->A.norm, .consistency = NAN};
    return t;
}

static void try_next_rank(ml_work *work, ml_rank_trials *t)
{
    t->top++;
    t->at[t->top] = try_rank(work, t, t->top, false);
    ml_progress(work, "rank", t->top, error_of(t, t->top));
}

ml_rank_choice ml_choose_rank(ml_work *work, const ml_cp_problem *problem,
                              const ml_cpd_options *options)
{
    ml_rank_trials t = new_trials(work, problem, options);
    ml_gap gap = ml_singular_value_gap(work, &problem->A);
    size_t hint = gap.rank;
    if (ml_failed(work))
        return (ml_rank_choice){0};

    /* A gap above the noise proves that so many terms are needed. If one more gains nothing, that
     * is all. */
    if (hint > 1 &&
        ml_degrees_of_freedom(&problem->A, hint + 1) > ml_spurious_gain(&problem->A, 1)) {
        t.at[hint] = try_rank(work, &t, hint, true);
        if (is_exact(&t, hint) && ml_is_uniform(&problem->A))
            return fitting_exactly(&t, hint);
        t.at[hint + 1] = try_rank(work, &t, hint + 1, true);
        if (t.at[hint].stop == ML_CONVERGED && !is_exact(&t, hint) &&
            gap.variance > 2 * ml_noise_variance(&problem->A, hint, t.at[hint].misfit) &&
            fabs(significance(&t, hint + 1)) < 1)
            return at_noise_floor(&t, hint);
    }
    do
        try_next_rank(work, &t);
    while (!ml_failed(work) && undecided(&t, hint));
    return ml_decide_rank(work, &t);
}

ml_rank_trials ml_try_ranks(ml_work *work, const ml_cp_problem *problem,
                            const ml_cpd_options *options, size_t max_rank)
{
    ml_rank_trials t = new_trials(work, problem, options);
    size_t hint = max_rank || ml_failed(work) ? 0 : ml_singular_value_gap(work, &problem->A).rank;
    while (!ml_failed(work) && (max_rank ? t.top < max_rank : t.top == 0 || undecided(&t, hint)))
        try_next_rank(work, &t);
    return t;
}
