/* The covariance of a fitted CP model, to first order. */
#ifndef ML_CPD_UNCERTAINTY_H
#define ML_CPD_UNCERTAINTY_H

#include "cpd/problem.h"

typedef struct {
    double kappa;        /* NaN if the decomposition is not locally unique, and so is all below */
    double pinned;       /* how many parameters the constraints take away */
    bool unbounded;      /* the bounds were left out, because they made the problem too large */
    ml_kruskal *columns; /* standard errors of the unit columns, for noise of variance 1 */
    gsl_vector *weights; /* and of the weights */
} ml_cp_uncertainty;

/* The model is scaled as the problem's data are. */
ml_cp_uncertainty ml_cp_uncertainty_of(ml_work *work, const ml_cp_problem *problem,
                                       const ml_kruskal *model);

#endif
