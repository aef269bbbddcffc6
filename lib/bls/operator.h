/* All that the solvers know of the l x m x n tensor A: its contractions, a few slabs at a time.
 * A stored tensor offers them, and so does a Hammerstein record, by convolution. */
#ifndef ML_BLS_OPERATOR_H
#define ML_BLS_OPERATOR_H

#include <multilin/bls.h>

#include "linalg/linalg.h"

/* Both functions may run on several threads at once, each with a workspace of its own. */
typedef struct ml_bilinear ml_bilinear;
struct ml_bilinear {
    size_t l, m, n;
    size_t grain; /* so many slabs stay in the cache from one call to the next */
    const void *data;
    /* Rows of the Jacobian blocks Jx = A.(., y) and Jy = A.(x, .), starting at `first`. If x is
     * NULL, Jy is not wanted, and likewise for y and Jx. */
    void (*contract)(ml_work *work, const ml_bilinear *A, size_t first, const double *x,
                     const double *y, gsl_matrix *Jx, gsl_matrix *Jy);
    /* Adds weights[i] A(first + i,:,:) to sum, for each i < count. */
    void (*weigh)(ml_work *work, const ml_bilinear *A, size_t first, const double *weights,
                  size_t count, gsl_matrix *sum);
};

/* The operator of a stored tensor. Fails unless that has order 3 and is not empty. */
ml_bilinear ml_bilinear_of_tensor(ml_work *work, const ml_tensor *A);

/* Fails, naming the cell, if the tensor holds a NaN or an infinity. */
void ml_bls_require_finite(ml_work *work, const char *name, const ml_tensor *tensor);

/* Fails unless v has this size, which is that of the given mode of A, and is finite. */
void ml_bls_require_vector(ml_work *work, const char *name, const gsl_vector *v, size_t size,
                           int mode);

/* The l values A.(x,y). */
void ml_bilinear_apply(ml_work *work, const ml_bilinear *A, const double *x, const double *y,
                       double *values);

#define ML_BLS_FULL_ACCURACY 1e-13

/* ml_bls_solve() for any operator, without warnings. The result is left in scratch memory. It
 * stops when a step could remove at most `accuracy` times the residual. */
void ml_bls_solve_operator(ml_work *work, const ml_bilinear *A, const gsl_vector *b,
                           const ml_bls_options *options, double accuracy, ml_bls_result *result);

#endif
