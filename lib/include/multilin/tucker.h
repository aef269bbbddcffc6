/* Compression of a tensor to a small core: the truncated higher-order SVD, and the best core of
 * given sizes by higher-order orthogonal iteration. */
#ifndef MULTILIN_TUCKER_H
#define MULTILIN_TUCKER_H

#include <gsl/gsl_matrix_double.h>
#include <multilin/core.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef enum { ML_TUCKER_HOSVD, ML_TUCKER_HOOI } ml_tucker_method;

typedef struct {
    ml_tucker_method method;
    size_t sizes[ML_MAX_ORDER]; /* of the core; 0 keeps the size of the mode */
} ml_tucker_options;

ml_tucker_options ml_tucker_defaults(void);

/* The tensor is near the core multiplied by U[n] in each mode n. */
typedef struct {
    ml_tensor core;                     /* its slices are orthogonal, and fall in norm */
    const gsl_matrix *U[ML_MAX_ORDER];  /* orthonormal columns */
    const gsl_vector *sv[ML_MAX_ORDER]; /* the norms of those slices */
    double rel_error;                   /* from the norm of the core, so accurate to about 1e-8 */
    ml_memory *memory;
} ml_tucker_result;

/* A is complete, and of order 2 or more. */
ML_MUST_CHECK ml_status ml_tucker_fit(ml_context *context, const ml_tensor *A,
                                      const ml_tucker_options *options, ml_tucker_result *result);

#ifdef __cplusplus
}
#endif

#endif
