/* The CP (canonical polyadic, PARAFAC) model of a tensor. */
#ifndef MULTILIN_MODEL_H
#define MULTILIN_MODEL_H

#include <gsl/gsl_matrix_double.h>
#include <multilin/core.h>

/* The sum over r of weights(r) times the outer product of the r-th columns of U[0], U[1], ... */
typedef struct {
    size_t order, rank;
    const gsl_vector *weights; /* NULL for all ones */
    const gsl_matrix *U[ML_MAX_ORDER];
} ml_cp_model;

#endif
