/* A bilinear problem, scaled so that no square overflows, and the passes over it. A pass keeps
 * nothing of length l, and shares the slabs among the threads in a fixed way, so that its
 * rounding errors repeat. The unknowns travel as one vector z = (x, y). */
#ifndef ML_BLS_PROBLEM_H
#define ML_BLS_PROBLEM_H

#include "bls/operator.h"
#include "linalg/lsq.h"

/* The passes see A_scale A and b_scale b. Both factors are powers of two, and so exact. */
typedef struct {
    ml_bilinear A;
    gsl_vector b;
    double A_scale, b_scale;
    double b_norm;    /* of the scaled b */
    gsl_matrix *Ab;   /* the scaled m x n matrix A.(b)_1 */
    size_t equations; /* as given, before any compression */
} ml_bls_problem;

/* Checks and scales the data, in one pass. `stored` is A's tensor if it has one, or else NULL. */
ml_bls_problem ml_bls_pose(ml_work *work, const ml_bilinear *A, const ml_tensor *stored,
                           const gsl_vector *b);

/* A problem of m n + 1 equations with the same residual norm at every z. */
ml_bls_problem ml_bls_compress(ml_work *work, const ml_bls_problem *problem);

/* The same equations, mixed so that none dominates, in scratch memory; or NULL if none does. Its
 * minima are near those of the problem, whose tensor is `stored`, if the residual is small. */
const ml_bls_problem *ml_bls_equalize(ml_work *work, const ml_bls_problem *problem,
                                      const ml_tensor *stored);

typedef enum { ML_BLS_X = 1, ML_BLS_Y = 2, ML_BLS_BOTH = 3 } ml_bls_blocks;

/* Streams the rows of [Jx Jy r] at z into sums, with only the blocks asked for. If Ar is not
 * NULL, the same pass sets it to A.(r)_1, the second-order part of the Hessian (6). */
void ml_bls_jacobian_pass(ml_work *work, const ml_bls_problem *problem, const gsl_vector *z,
                          ml_bls_blocks blocks, ml_lsq_sums *sums, gsl_matrix *Ar);

/* Sets the one row of `products` to r'[Jx Jy r] at z: the gradient, and then |r|^2. */
void ml_bls_gradient_pass(ml_work *work, const ml_bls_problem *problem, const gsl_vector *z,
                          gsl_matrix *products);

/* Streams the rows of [beta gamma r], where r + t gamma + t^2 beta is the residual at z + t p. */
void ml_bls_line_pass(ml_work *work, const ml_bls_problem *problem, const gsl_vector *z,
                      const gsl_vector *p, ml_lsq_sums *sums);

/* Streams the rows of [A -b], with each slab of A laid out as one row. */
void ml_bls_unfolding_pass(ml_work *work, const ml_bls_problem *problem, ml_lsq_sums *sums);

/* Sets Ab to A.(b)_1. */
void ml_bls_weighing_pass(ml_work *work, const ml_bls_problem *problem, gsl_matrix *Ab);

#endif
