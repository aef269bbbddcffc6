/* How far to trust the terms of a fitted CP model. */
#ifndef ML_CPD_UNCERTAINTY_H
#define ML_CPD_UNCERTAINTY_H

#include "cpd/refine.h"

typedef struct {
    /* To first order the terms, taken together in the Frobenius norm, move at most kappa times as
     * far as the tensor (Breiding and Vannieuwenhoven, SIAM J. Matrix Anal. Appl. 39(1), 2018).
     * NaN if the decomposition is not locally unique, and then so are the standard errors. */
    double kappa;
    double sigma; /* of the noise in a cell; NaN if no degree of freedom is left */
    gsl_vector *weights_stderr;
    ml_kruskal *stderrs; /* of the entries of the unit columns */
    double stationarity; /* the share of the squared error that one more step would remove */
} ml_cp_uncertainty;

/* For a least squares fit without constraints, and independent noise of equal variance. The model
 * is scaled as the problem's data are. */
ml_cp_uncertainty ml_cp_uncertainty_of(ml_work *work, const ml_cp_problem *problem,
                                       const ml_kruskal *model);

/* The largest change of the terms found by re-solving with `trials` random perturbations of the
 * given norm, both in the units of the data. */
double ml_cp_verify(ml_work *work, const ml_cp_problem *problem, const ml_kruskal *model,
                    double epsilon, size_t trials);

#endif
