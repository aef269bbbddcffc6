/* Which rank the data support. */
#ifndef ML_CPD_RANK_H
#define ML_CPD_RANK_H

#include "cpd/assess/outliers.h"
#include "cpd/refine/refine.h"

typedef struct {
    size_t rank;             /* 0 if no term stands out from the noise */
    bool plain;              /* the fit is exact, or the error falls sharply to the noise */
    bool open;               /* the error still fell at the highest rank tried */
    const ml_kruskal *model; /* a rough fit of that rank; NULL for rank 0 */
    char reason[448];
} ml_rank_choice;

/* The fit at one rank. */
typedef struct {
    const ml_kruskal *model;
    double misfit, consistency, congruence;
    ml_stop stop;
    bool has_zero_term;
} ml_rank_trial;

typedef struct {
    ml_cp_problem problem; /* without the cells that were left out as gross errors */
    ml_cpd_options options;
    ml_rank_trial *at; /* by rank; rank 0 is the zero model */
    size_t top;
    size_t left_out, cleanings;
} ml_rank_trials;

/* Makes the trials and the choice. It goes up to max_rank or, if that is 0, until higher ranks
 * could not change the choice. Unless `every_rank` is wanted it may skip some. Of the options, only
 * those that state the problem count. */
ml_rank_choice ml_try_ranks(ml_work *work, const ml_cp_problem *problem,
                            const ml_cpd_options *options, size_t max_rank, bool every_rank,
                            ml_rank_trials *trials);

/* The relative error of the fit at a rank, and whether that is exact in single precision. */
double ml_trial_error(const ml_rank_trials *t, size_t rank);
bool ml_fits_exactly(const ml_rank_trials *t, size_t rank);

/* The gain of a term, in units of what noise alone could give. NaN once the model has used up the
 * degrees of freedom. */
double ml_significance(const ml_rank_trials *t, size_t rank);

/* Whether higher ranks could still change the choice. At least `hint` terms are needed. */
bool ml_is_undecided(const ml_rank_trials *t, size_t hint);

/* Whether the last terms gain far less than the second, as with real data. Many terms of like size,
 * which a collapse at a high rank needs, gain about the same each. */
bool ml_gains_dwindle(const ml_rank_trials *t);

/* The choice from all the trials, and choices whose kind is known. */
ml_rank_choice ml_decide_rank(const ml_work *work, const ml_rank_trials *t);
ml_rank_choice ml_choose_exact(const ml_rank_trials *t, size_t rank);
ml_rank_choice ml_choose_noise_floor(const ml_rank_trials *t, size_t rank);
ml_rank_choice ml_choose_collapse(const ml_rank_trials *t, size_t rank);

/* Adds to the reason that gross errors were left out, if any were. */
void ml_mention_left_out(const ml_work *work, const ml_rank_trials *t, ml_rank_choice *choice);

/* The last wide gap in the multilinear singular values. No factor has more independent columns than
 * the rank, so its place is a lower bound (section 3). */
typedef struct {
    size_t rank;     /* 1 if there is no gap */
    double variance; /* of noise that could by itself give the value above the gap */
} ml_gap;

ml_gap ml_singular_value_gap(ml_work *work, const ml_data *A);

/* The model of the lowest rank above the trials at which the residual collapses, or NULL. */
const ml_kruskal *ml_probe_high_ranks(ml_work *work, const ml_rank_trials *t);

/* The relative error on cells that were hidden from the fit, over several folds. NaN if the tensor
 * is too small to hide any. */
double ml_cross_validate(ml_work *work, const ml_rank_trials *t, size_t rank);

#endif
