/* The best model of a given rank. */
#ifndef ML_CPD_FIT_H
#define ML_CPD_FIT_H

#include "cpd/search/search.h"

/* As in ml_cp_setting. */
typedef struct {
    const ml_kruskal *smaller;
    double to_beat;
    bool hasty;
} ml_fit_hint;

/* Where fewer terms already fit to the precision of the data, the others are zero. */
ml_cp_fit ml_cp_fit_rank(ml_work *work, const ml_cp_problem *problem, const ml_cpd_options *options,
                         size_t rank, ml_fit_hint hint);

#endif
