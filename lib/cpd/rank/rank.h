/* Which rank the data support. */
#ifndef ML_CPD_RANK_H
#define ML_CPD_RANK_H

#include "cpd/refine/refine.h"

typedef struct {
    size_t rank; /* 0 if no term stands out from the noise */
    char reason[320];
} ml_rank_choice;

/* The last wide gap in the multilinear singular values. No factor has more independent columns than
 * the rank, so its place is a lower bound (section 3). */
typedef struct {
    size_t rank;     /* 1 if there is no gap */
    double variance; /* of noise that could by itself give the value above the gap */
} ml_gap;

ml_gap ml_singular_value_gap(ml_work *work, const ml_data *A);

/* The choice alone, with no more fits than it takes. Of the options, here and below, only those
 * that state the problem count. */
ml_rank_choice ml_choose_rank(ml_work *work, const ml_cp_problem *problem,
                              const ml_cpd_options *options);

/* The fit at one rank. */
typedef struct {
    double misfit, consistency, congruence;
    ml_stop stop;
} ml_rank_trial;

typedef struct {
    const ml_cp_problem *problem;
    const ml_cpd_options *options;
    ml_rank_trial *at; /* by rank; rank 0 is the zero model */
    size_t top;
} ml_rank_trials;

/* Fits every rank up to max_rank or, if that is 0, until the choice is plain. */
ml_rank_trials ml_try_ranks(ml_work *work, const ml_cp_problem *problem,
                            const ml_cpd_options *options, size_t max_rank);

ml_rank_choice ml_decide_rank(const ml_work *work, const ml_rank_trials *trials);

/* The relative error on cells that were hidden from the fit, over several folds. NaN if the tensor
 * is too small to hide any. */
double ml_cross_validate(ml_work *work, const ml_cp_problem *problem, const ml_cpd_options *options,
                         size_t rank);

#endif
