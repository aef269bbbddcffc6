/* Where the noise is white, the rank is the last one whose term gains more than a term fitted to
 * noise could. Real residuals have structure and every term gains that much; the choice is then
 * a sharp elbow of the error or, failing that, the last model that looks sound. */
#include "cpd/rank.h"

#include <float.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>

#include "cpd/assess.h"
#include "cpd/fit.h"
#include "cpd/noise.h"
#include "tensor/subspace.h"

/* Without a limit from the user, ranks are tried this far, or further if singular values say so. */
enum { USUAL_LIMIT = 12 };

/* Bro and Kiers call a core consistency near 50 % problematic. */
#define SOUND_CONSISTENCY 50
#define SOUND_CONGRUENCE (-0.85)
#define SHARP_ELBOW 4

typedef struct {
    double f, consistency, congruence;
    ml_stop stop;
} trial;

typedef struct {
    const ml_cp_problem *problem;
    trial *at; /* by rank; rank 0 is the zero model */
    size_t top;
} trials;

static trial try_rank(ml_work *work, const ml_cp_problem *problem, size_t rank, bool roughly)
{
    ml_mark mark = ml_work_mark(work);
    ml_cpd_options options = ml_cpd_defaults();
    options.starts = roughly ? 1 : 0;
    options.tolerance = roughly ? 1e-6 : 1e-9;
    options.max_iterations = 200;
    ml_cp_fit fit = ml_cp_fit_rank(work, problem, &options, rank);
    if (ml_failed(work))
        return (trial){0};
    trial t = {fit.best.outcome.f, ml_core_consistency(work, &problem->A, fit.best.model),
               ml_least_congruent(fit.best.model).congruence, fit.best.outcome.stop};
    ml_release(work, mark);
    return t;
}

static double error_of(const trials *t, size_t rank)
{
    return t->problem->A.norm > 0 ? sqrt(t->at[rank].f) / t->problem->A.norm : 0;
}

/* A fit to the precision of float32 data, by a model that could not fit just anything. */
static bool is_exact(const trials *t, size_t rank)
{
    return error_of(t, rank) <= FLT_EPSILON && t->at[rank].stop != ML_DEGENERATE;
}

/* The gain of a term, in units of what noise alone could give. NaN once the model has used up the
 * degrees of freedom. */
static double significance(const trials *t, size_t rank)
{
    const ml_data *A = &t->problem->A;
    double variance = ml_noise_variance(A, rank - 1, t->at[rank - 1].f);
    double gain = t->at[rank - 1].f - t->at[rank].f;
    /* The variance is better known after the term, provided that enough freedom is left. */
    if (ml_degrees_of_freedom(A, rank) > ml_spurious_gain(A, 1))
        variance = ml_noise_variance(A, rank, t->at[rank].f);
    return gain / ml_spurious_gain(A, variance);
}

static bool is_significant(const trials *t, size_t rank)
{
    return significance(t, rank) > 1.25;
}

/* Missing cells or a short mode can lift a term fitted to noise this far. */
static bool is_marginal(const trials *t, size_t rank)
{
    return !(significance(t, rank) > 2);
}

/* Where a mode is too short for the core consistency, the last rank that has one stands in. */
static bool is_sound(const trials *t, size_t rank)
{
    size_t known = rank;
    while (known > 1 && isnan(t->at[known].consistency))
        known--;
    return t->at[rank].stop != ML_DEGENERATE && t->at[rank].congruence > SOUND_CONGRUENCE &&
           !(t->at[known].consistency < SOUND_CONSISTENCY);
}

static double fall(const trials *t, size_t rank)
{
    return log(t->at[rank - 1].f / t->at[rank].f);
}

/* How much more the error falls, in proportion, on reaching this rank than on leaving it. */
static double elbow(const trials *t, size_t rank)
{
    return fall(t, rank) / fmax(DBL_EPSILON, fall(t, rank + 1));
}

static size_t last_significant(const trials *t)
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

static ml_rank_choice fitting_exactly(const trials *t, size_t rank)
{
    return chosen(rank,
                  "rank %zu is the lowest that fits to the precision of the data (rel_error %.3g)",
                  rank, error_of(t, rank));
}

static ml_rank_choice at_noise_floor(const trials *t, size_t rank)
{
    return chosen(
        rank,
        "term %zu stands clear of the noise, and term %zu gains no more than fitting noise would "
        "(rel_error %.3g to %.3g)",
        rank, rank + 1, error_of(t, rank), error_of(t, rank + 1));
}

/* The sound rank with the sharpest elbow, or 0 if none is sharp. The first term also takes up the
 * mean level of the data, so its elbow counts for less. */
static size_t sharpest_elbow(const trials *t)
{
    size_t best = 0;
    double sharpest = SHARP_ELBOW;
    for (size_t rank = 1; rank < t->top; rank++) {
        double sharpness = elbow(t, rank) / (rank == 1 ? 3 : 1);
        if (is_sound(t, rank) && is_significant(t, rank) && sharpness > sharpest) {
            sharpest = sharpness;
            best = rank;
        }
    }
    return best;
}

static ml_rank_choice by_judgement(const trials *t)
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
    if (rank == t->top)
        return chosen(
            rank,
            "the error still falls at rank %zu, the highest tried, so the true rank may be "
            "higher; try cpd-rank --max-rank %zu",
            rank, 2 * rank);
    return chosen(
        rank,
        "the error never levels off sharply, so this is a judgement: rank %zu is the last "
        "before a model that %s",
        rank,
        is_sound(t, rank + 1) ? "gains no more than fitting noise would"
                              : "has cancelling terms or a low core consistency");
}

static ml_rank_choice decide(const trials *t)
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
    return by_judgement(t);
}

/* Whether higher ranks could still change the choice. */
static bool undecided(const trials *t, size_t hint)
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
    return top < ml_max(USUAL_LIMIT, hint + 4);
}

static trials new_trials(ml_work *work, const ml_cp_problem *problem)
{
    trials t = {problem, ml_alloc(work, ML_MAX_RANK + 1, sizeof(trial)), 0};
    if (t.at)
        t.at[0] = (trial){.f = problem->A.norm * problem->A.norm, .consistency = NAN};
    return t;
}

static void try_next_rank(ml_work *work, trials *t)
{
    t->top++;
    t->at[t->top] = try_rank(work, t->problem, t->top, false);
    ml_progress(work, "rank", t->top, error_of(t, t->top));
}

ml_rank_choice ml_choose_rank(ml_work *work, const ml_cp_problem *problem)
{
    trials t = new_trials(work, problem);
    ml_gap gap = ml_singular_value_gap(work, &problem->A);
    size_t hint = gap.rank;
    if (ml_failed(work))
        return (ml_rank_choice){0};

    /* A gap above the noise proves that so many terms are needed. If one more gains nothing, that
     * is all. */
    if (hint > 1 &&
        ml_degrees_of_freedom(&problem->A, hint + 1) > ml_spurious_gain(&problem->A, 1)) {
        t.at[hint] = try_rank(work, problem, hint, true);
        if (is_exact(&t, hint) && !problem->mask)
            return fitting_exactly(&t, hint);
        t.at[hint + 1] = try_rank(work, problem, hint + 1, true);
        if (t.at[hint].stop == ML_CONVERGED && !is_exact(&t, hint) &&
            gap.variance > 2 * ml_noise_variance(&problem->A, hint, t.at[hint].f) &&
            fabs(significance(&t, hint + 1)) < 1)
            return at_noise_floor(&t, hint);
    }
    do
        try_next_rank(work, &t);
    while (!ml_failed(work) && undecided(&t, hint));
    return decide(&t);
}

ml_rank_survey ml_survey_ranks(ml_work *work, const ml_cp_problem *problem, size_t max_rank,
                               bool cross_validate)
{
    ml_rank_survey survey = {0};
    const ml_data *A = &problem->A;
    if (max_rank > ML_MAX_RANK)
        ml_fail(work, ML_ERROR_OPTION, "rank %zu is past the limit of %d", max_rank, ML_MAX_RANK);
    trials t = new_trials(work, problem);
    size_t hint = max_rank || ml_failed(work) ? 0 : ml_singular_value_gap(work, A).rank;
    while (!ml_failed(work) && (max_rank ? t.top < max_rank : t.top == 0 || undecided(&t, hint)))
        try_next_rank(work, &t);
    survey.table = ml_matrix(work, t.top, cross_validate ? ML_CV_ERROR + 1 : ML_CV_ERROR);
    survey.statuses = ml_alloc(work, t.top, sizeof(const char *));
    if (ml_failed(work))
        return survey;

    survey.choice = decide(&t);
    for (size_t rank = 1; rank <= t.top; rank++) {
        double *row = &ML_AT(survey.table, rank - 1, 0), error = error_of(&t, rank);
        row[ML_RANK] = (double)rank;
        row[ML_REL_ERROR] = error;
        row[ML_EXPLAINED] = 100 * (1 - error * error);
        row[ML_CORE_CONSISTENCY] = t.at[rank].consistency;
        row[ML_MIN_CONGRUENCE] = t.at[rank].congruence;
        if (cross_validate)
            row[ML_CV_ERROR] = ml_cross_validate(work, problem, rank);
        survey.statuses[rank - 1] = ml_stop_name(t.at[rank].stop);
    }

    /* Missing cells are filled in from the recommended model. */
    ml_data filled = *A;
    ml_cpd_options options = ml_cpd_defaults();
    if (A->missing && survey.choice.rank)
        filled.imputation = ml_cp_fit_rank(work, problem, &options, survey.choice.rank).best.model;
    for (size_t n = 0; n < A->tensor.order; n++) {
        size_t length = A->tensor.shape[n];
        size_t count = ml_min(ml_min(length, A->cells / length), ml_max(16, t.top + 4));
        survey.sv[n] = ml_vector(work, count);
        ml_leading_subspace(work, &filled, n, ml_matrix(work, length, count), survey.sv[n]);
        if (!ml_failed(work))
            gsl_blas_dscal(1 / A->scale, survey.sv[n]);
    }
    return survey;
}
