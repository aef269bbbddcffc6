/* The leading left singular vectors of the unfolding A_(n). Subspace iteration finds a few of
 * them in a few passes, without the Gram matrix of the mode. */
#ifndef ML_TENSOR_SUBSPACE_H
#define ML_TENSOR_SUBSPACE_H

#include "tensor/data.h"

/* An orthonormal basis of `size` columns that holds the leading `wanted` vectors well enough to
 * start a fit from, in one to three passes. */
gsl_matrix *ml_rough_subspace(ml_work *work, const ml_data *A, size_t n, size_t size,
                              size_t wanted);

/* The leading X->size2 vectors, and their singular values unless s is NULL. Values on a plateau
 * of noise, in a mode far longer than that, may come out a little low. */
void ml_leading_subspace(ml_work *work, const ml_data *A, size_t n, gsl_matrix *X, gsl_vector *s);

#endif
