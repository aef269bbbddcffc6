/* The parts of ml_bls_perturb() that have files of their own. */
#ifndef ML_BLS_PERTURB_H
#define ML_BLS_PERTURB_H

#include "bls/operator.h"
#include "linalg/lsq.h"

/* A problem and its solution, in the units of the data. */
typedef struct {
    ml_bilinear A;
    const gsl_vector *b, *x, *y;
    ml_bls_component fixed;
} ml_bls_solution;

void ml_bls_check_perturb_input(ml_work *work, const ml_tensor *A, const gsl_vector *x,
                                const gsl_vector *y, const ml_bls_perturb_options *o);

/* The largest changes in `trials` problems with random perturbations of norm eps_A and eps_b. A
 * stored dA, unless NULL, takes the place of the random change in A. */
ml_bls_changes ml_bls_verify(ml_work *work, const ml_bls_solution *solution, const ml_bilinear *dA,
                             double eps_A, double eps_b, size_t trials);

/* For each place in z: if that component were held, the relative standard error of the size of the
 * other vector, for noise of variance 1. The factor is that of J at the solution, and W = inv(L).
 */
gsl_vector *ml_bls_scale_errors(ml_work *work, const ml_bls_solution *at,
                                const ml_lsq_factor *factor, const gsl_matrix *W);

#endif
