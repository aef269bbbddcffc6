/* Compression to a small core (De Lathauwer, De Moor and Vandewalle 2004, section 3). */
#ifndef ML_TENSOR_TUCKER_H
#define ML_TENSOR_TUCKER_H

#include "tensor/data.h"

/* The core is A multiplied by X[n]' in each mode n. */
typedef struct {
    ml_data core;
    const gsl_matrix *X[ML_MAX_ORDER];  /* orthonormal columns; NULL for the identity */
    const gsl_vector *sv[ML_MAX_ORDER]; /* the core's multilinear singular values, or NULL */
} ml_tucker;

/* Each of these reduces mode n to sizes[n], and turns the core so that its slices in every mode
 * fall in norm: a leading block of it is then a good smaller core. */

/* In two or three passes. Only the leading `wanted` directions need be accurate. */
ml_tucker ml_compress_quickly(ml_work *work, const ml_data *A, const size_t *sizes, size_t wanted);

/* The same, but the core is not turned, and has no singular values. */
ml_tucker ml_truncate_quickly(ml_work *work, const ml_data *A, const size_t *sizes, size_t wanted);

/* The truncated higher-order SVD. */
ml_tucker ml_hosvd(ml_work *work, const ml_data *A, const size_t *sizes);

/* The best core of these sizes, by higher-order orthogonal iteration from the HOSVD. */
ml_tucker ml_hooi(ml_work *work, const ml_data *A, const size_t *sizes);

/* The HOSVD in just the modes that must shrink. The others stay as they are. */
ml_tucker ml_compress_least(ml_work *work, const ml_data *A, const size_t *sizes);

/* A model of the core as a model of the whole tensor, and the projection back. */
void ml_tucker_expand(const ml_tucker *tucker, const ml_kruskal *small, ml_kruskal *large);
void ml_tucker_project(const ml_tucker *tucker, const ml_kruskal *large, ml_kruskal *small);

#endif
