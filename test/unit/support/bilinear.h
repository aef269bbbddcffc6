/* What the tests of bilinear least squares share. */
#ifndef TEST_BILINEAR_H
#define TEST_BILINEAR_H

#include "bls/generate.h"
#include "support.h"

/* The paper's two tests, drawn with this seed. Test 1 has its input between low and high. */
ml_bls_example test1(ml_work *work, uint64_t seed, double low, double high, double noise);
ml_bls_example test2(ml_work *work, uint64_t seed, size_t l, size_t m, size_t n, double noise);

/* A.(x,y) - b, by the definition. */
gsl_vector *residual_of(ml_work *work, const ml_bls_example *e, const double *x, const double *y);

/* ml_bls_solve() on one thread. It must succeed, and the result lasts as long as the workspace. */
ml_bls_result solved(ml_work *work, const ml_bls_example *e, ml_bls_options options);

/* The options that start at the true solution, and so end at the best minimum. */
ml_bls_options from_truth(const ml_bls_example *e);

double vector_distance(const gsl_vector *u, const gsl_vector *v);

#endif
