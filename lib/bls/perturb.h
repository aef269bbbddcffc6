/* The parts of ml_bls_perturb() that work with whole perturbed problems. */
#ifndef ML_BLS_PERTURB_H
#define ML_BLS_PERTURB_H

#include "bls/operator.h"

/* A problem and its solution, in the units of the data. */
typedef struct {
    ml_bilinear A;
    const gsl_vector *b, *x, *y;
    ml_bls_component fixed;
} ml_bls_solution;

/* The largest changes in `trials` problems with random perturbations of norm eps_A and eps_b. */
ml_bls_changes ml_bls_verify(ml_work *work, const ml_bls_solution *solution, double eps_A,
                             double eps_b, size_t trials);

#endif
