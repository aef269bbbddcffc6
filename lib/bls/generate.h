/* Test problems with known solutions. */
#ifndef ML_BLS_GENERATE_H
#define ML_BLS_GENERATE_H

#include "bls/operator.h"

typedef struct {
    ml_tensor A;
    gsl_vector *b, *x, *y;
} ml_bls_example;

/* Test 2 of the paper (section 5.2), in scratch memory: A from N(0,1), and x and y from U(0,1),
 * or if `normal` from N(0,1). The result does not depend on the number of threads. */
ml_bls_example ml_bls_random_example(ml_work *work, size_t l, size_t m, size_t n, double noise,
                                     bool normal);

/* Adds Gaussian noise whose norm is exactly `level` times that of b. */
void ml_bls_add_noise(ml_work *work, gsl_vector *b, double level);

#endif
