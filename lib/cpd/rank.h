/* Which rank the data support. */
#ifndef ML_CPD_RANK_H
#define ML_CPD_RANK_H

#include "cpd/refine.h"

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

/* The choice alone, with no more fits than it takes. */
ml_rank_choice ml_choose_rank(ml_work *work, const ml_cp_problem *problem);

/* The columns of the table. */
enum { ML_RANK, ML_REL_ERROR, ML_EXPLAINED, ML_CORE_CONSISTENCY, ML_MIN_CONGRUENCE, ML_CV_ERROR };

typedef struct {
    ml_rank_choice choice;
    gsl_matrix *table;            /* a row for each rank from 1; ML_CV_ERROR only if asked for */
    const char **statuses;        /* of each fit */
    gsl_vector *sv[ML_MAX_ORDER]; /* the leading multilinear singular values */
} ml_rank_survey;

/* Fits every rank up to max_rank or, if that is 0, until the choice is plain. */
ml_rank_survey ml_survey_ranks(ml_work *work, const ml_cp_problem *problem, size_t max_rank,
                               bool cross_validate);

/* The relative error on cells that were hidden from the fit, over five folds. NaN if the tensor is
 * too small to hide any. */
double ml_cross_validate(ml_work *work, const ml_cp_problem *problem, size_t rank);

#endif
