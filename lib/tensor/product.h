/* Passes along one mode. A_(n) is the matrix whose columns are the fibres of mode n; it is never
 * formed. Results are in scratch memory and carry the data's scale. */
#ifndef ML_TENSOR_PRODUCT_H
#define ML_TENSOR_PRODUCT_H

#include "tensor/data.h"

/* The tensor T with T_(n) = X' A_(n). */
ml_data ml_mode_product(ml_work *work, const ml_data *A, size_t n, const gsl_matrix *X);

/* W = A_(n) A_(n)' X, one step of subspace iteration. */
void ml_mode_power(ml_work *work, const ml_data *A, size_t n, const gsl_matrix *X, gsl_matrix *W);

/* The singular values of A_(n), and its left singular vectors as the square U. They come from a
 * running QR factorization, because the Gram matrix would lose those below 1e-8. */
void ml_mode_svd(ml_work *work, const ml_data *A, size_t n, gsl_matrix *U, gsl_vector *s);

/* A multiplied by X[n]' in each mode where X[n] is not NULL. */
ml_data ml_project(ml_work *work, const ml_data *A, const gsl_matrix *const *X);

/* Of the given modes, the one to reduce first, when mode n is to shrink to sizes[n]. */
size_t ml_first_to_reduce(const ml_tensor *A, const size_t *sizes, ml_modes modes);

#endif
