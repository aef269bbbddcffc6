/* Where the noise is white, the rank is the last one whose term gains more than a term fitted to
 * noise could. Real residuals have structure and every term gains that much; the choice is then
 * a sharp elbow of the error or, failing that, the last model that looks sound. */
#include "cpd/rank/rank.h"

#include <float.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "cpd/assess/noise.h"
#include "cpd/tuning.h"

double ml_trial_error(const ml_rank_trials *t, size_t rank)
{
    return t->problem.A.norm > 0 ? sqrt(t->at[rank].misfit) / t->problem.A.norm : 0;
}

/* A fit to the precision of float32 data, by a model that could not fit just anything. */
bool ml_fits_exactly(const ml_rank_trials *t, size_t rank)
{
    return ml_trial_error(t, rank) <= FLT_EPSILON && t->at[rank].stop != ML_DEGENERATE;
}

double ml_significance(const ml_rank_trials *t, size_t rank)
{
    const ml_data *A = &t->problem.A;
    double variance = ml_noise_variance(A, rank - 1, t->at[rank - 1].misfit);
    double gain = t->at[rank - 1].misfit - t->at[rank].misfit;
    /* The variance is better known after the term, provided that enough freedom is left. */
    if (ml_degrees_of_freedom(A, rank) > ml_spurious_gain(A, 1))
        variance = ml_noise_variance(A, rank, t->at[rank].misfit);
    return gain / ml_spurious_gain(A, variance);
}

static bool is_significant(const ml_rank_trials *t, size_t rank)
{
    return ml_significance(t, rank) > ML_SIGNIFICANT_GAIN;
}

/* Missing cells or a short mode can lift a term fitted to noise this far. */
static bool is_marginal(const ml_rank_trials *t, size_t rank)
{
    return !(ml_significance(t, rank) > ML_CLEAR_GAIN);
}

/* Where a mode is too short for the core consistency, the last rank that has one stands in. */
static bool terms_interact(const ml_rank_trials *t, size_t rank)
{
    size_t known = rank;
    while (known > 1 && isnan(t->at[known].consistency))
        known--;
    return !(t->at[rank].congruence > ML_SOUND_CONGRUENCE) ||
           t->at[known].consistency < ML_SOUND_CONSISTENCY;
}

static bool is_sound(const ml_rank_trials *t, size_t rank)
{
    return t->at[rank].stop != ML_DEGENERATE && !terms_interact(t, rank);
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

ml_rank_choice ml_choose_exact(const ml_rank_trials *t, size_t rank)
{
    ml_rank_choice choice =
        chosen(rank, "rank %zu is the lowest that fits to %s (rel_error %.3g)", rank,
               ml_trial_error(t, rank) > t->problem.A.precision
                   ? "single precision, which is taken for rounding"
                   : "the precision of the data",
               ml_trial_error(t, rank));
    choice.plain = true;
    return choice;
}

ml_rank_choice ml_choose_noise_floor(const ml_rank_trials *t, size_t rank)
{
    if (t->at[rank + 1].has_zero_term && ml_modes_with(&t->problem.constraints, ML_PENALIZES))
        return chosen(rank,
                      "the penalty leaves no term after term %zu (rel_error %.3g); a smaller one "
                      "may allow more",
                      rank, ml_trial_error(t, rank));
    ml_rank_choice choice = chosen(
        rank,
        "term %zu stands clear of the noise, and term %zu gains no more than fitting noise would "
        "(rel_error %.3g to %.3g)",
        rank, rank + 1, ml_trial_error(t, rank), ml_trial_error(t, rank + 1));
    choice.plain = rank > 1;
    return choice;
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
    if (rank > 0) {
        ml_rank_choice choice = chosen(
            rank,
            "the error levels off sharply after rank %zu (rel_error %.3g, %.3g, %.3g), though "
            "the residual is not plain noise",
            rank, ml_trial_error(t, rank - 1), ml_trial_error(t, rank),
            ml_trial_error(t, rank + 1));
        choice.plain = rank > 1;
        return choice;
    }
    /* A term may run off into missing cells for want of a further one, so that alone ends nothing.
     */
    rank = 1;
    for (size_t next = 2; next <= t->top && !terms_interact(t, next) && is_significant(t, next);
         next++)
        rank = is_sound(t, next) ? next : rank;
    if (rank == t->top) {
        ml_rank_choice choice = {.rank = rank, .open = true};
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
                              : "has diverging or cancelling terms, or a low core consistency");
}

ml_rank_choice ml_decide_rank(const ml_work *work, const ml_rank_trials *t)
{
    size_t exact = 0, last = last_significant(t);
    while (exact <= t->top && !ml_fits_exactly(t, exact))
        exact++;
    if (exact == 0)
        return chosen(0, "no rank is supported: the tensor is all zeros");
    /* A model with as many parameters as cells fits noise exactly too, so it is the last resort. */
    bool saturated = ml_degrees_of_freedom(&t->problem.A, exact) <= 0;
    if (exact <= t->top && !saturated)
        return ml_choose_exact(t, exact);
    if (last == 0 && exact <= t->top)
        return chosen(exact,
                      "the tensor is too small to tell signal from noise; rank %zu is the lowest "
                      "that fits it exactly",
                      exact);
    if (last == 0)
        return chosen(0,
                      "no rank is supported: no term gains more than fitting noise would (rank 1 "
                      "explains %.3g %%)",
                      100 * (1 - pow(ml_trial_error(t, 1), 2)));
    bool outdone = is_marginal(t, last) && sharpest_elbow(t) > 0 && sharpest_elbow(t) < last;
    if (last < t->top && t->at[last].stop != ML_DEGENERATE && elbow(t, last) > 2 && !outdone)
        return ml_choose_noise_floor(t, last);
    return by_judgement(work, t);
}

bool ml_is_undecided(const ml_rank_trials *t, size_t hint)
{
    size_t top = t->top;
    if (ml_fits_exactly(t, top) || ml_degrees_of_freedom(&t->problem.A, top) <= 0)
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
    /* Or three, each gaining less than the last. A true rank ahead would show in growing gains. */
    if (top > 3 && !is_sound(t, top) && !is_sound(t, top - 1) && !is_sound(t, top - 2) &&
        fall(t, top) < fall(t, top - 2))
        return false;
    /* The limit must not fall on a collapse, which only the ranks after it can show. */
    if (top > 3 && fmax(fall(t, top), fall(t, top - 1)) > ML_GROWING_GAIN * fall(t, top - 2))
        return top < ML_MAX_RANK;
    return top < ml_max(ML_USUAL_RANK_LIMIT, hint + 4);
}

ml_rank_choice ml_choose_collapse(const ml_rank_trials *t, size_t rank)
{
    if (ml_fits_exactly(t, rank))
        return ml_choose_exact(t, rank);
    return chosen(rank,
                  "the error collapses at rank %zu (rel_error %.3g), and more terms gain no more "
                  "than fitting noise would",
                  rank, ml_trial_error(t, rank));
}

void ml_mention_left_out(const ml_work *work, const ml_rank_trials *t, ml_rank_choice *choice)
{
    size_t used = strlen(choice->reason);
    if (t->left_out)
        ml_format_text(work, choice->reason + used, sizeof choice->reason - used,
                       "; gross errors were left out for this, in %zu of the cells", t->left_out);
}

bool ml_gains_dwindle(const ml_rank_trials *t)
{
    return t->top > 2 && ML_DWINDLING * fall(t, t->top) < fall(t, 2);
}
