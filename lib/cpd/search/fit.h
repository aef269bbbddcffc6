/* The best model of a given rank. */
#ifndef ML_CPD_FIT_H
#define ML_CPD_FIT_H

#include "cpd/search/search.h"

/* Where fewer terms already fit to the precision of the data, the others are zero. */
ml_cp_fit ml_cp_fit_rank(ml_work *work, const ml_cp_problem *problem, const ml_cpd_options *options,
                         size_t rank);

#endif
