/* The CP (canonical polyadic, PARAFAC) model of a tensor. */
#ifndef MULTILIN_MODEL_H
#define MULTILIN_MODEL_H

#include <gsl/gsl_matrix_double.h>
#include <multilin/core.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The sum over r of weights(r) times the outer product of the r-th columns of U[0], U[1], ... */
typedef struct {
    size_t order, rank;
    const gsl_vector *weights; /* NULL for all ones */
    const gsl_matrix *U[ML_MAX_ORDER];
} ml_cp_model;

/* One centring of an array across a mode. Both parts have the order of the array. */
typedef struct {
    ml_tensor means; /* of size 1 in that mode, and as if no other mode had been scaled */
    ml_tensor scale; /* of that mode at the time, of size 1 in the others; without data for ones */
} ml_centring;

/* What was done to an array. An original cell is the present one times the scale of each of its
 * indices, plus means times scale for each centring. All zeros stand for nothing. */
typedef struct {
    const gsl_vector *scale[ML_MAX_ORDER]; /* NULL for ones */
    size_t centring_count;
    const ml_centring *centrings; /* in the order in which they were done */
} ml_preprocessing;

#define ML_NO_PARTNER SIZE_MAX

/* A term without a partner counts as wholly wrong, unless its weight is zero. */
typedef struct {
    const size_t *partner; /* for each term of the reference, one of the model or ML_NO_PARTNER */
    const gsl_matrix *cosines; /* between their columns: a row for each, a column for each mode */
    double factor_error[ML_MAX_ORDER]; /* root mean square sine of the angles between partners */
    double weights_error;              /* relative; the sign of a whole term counts */
    double factor_match;               /* the mean over terms of the product of their cosines */
    ml_memory *memory;
} ml_cp_matching;

/* Pairs the terms of two models of one shape so that the squared sines sum to the least. */
ML_MUST_CHECK ml_status ml_cp_match(ml_context *context, const ml_cp_model *reference,
                                    const ml_cp_model *model, ml_cp_matching *result);

/* The tensor that the model describes. Release it with ml_free(*memory). */
ML_MUST_CHECK ml_status ml_cp_expand(ml_context *context, const ml_cp_model *model,
                                     ml_tensor *tensor, ml_memory **memory);

#ifdef __cplusplus
}
#endif

#endif
