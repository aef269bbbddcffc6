/* What masked and weighted arrays share: three ways to form J' J, and the choice among them. */
#ifndef ML_TENSOR_DENSE_UNEVEN_H
#define ML_TENSOR_DENSE_UNEVEN_H

#include "tensor/dense/dense.h"
#include "tensor/gramian.h"

/* The first member of their storages. */
typedef struct {
    ml_dense dense;
    void (*row_blocks)(ml_gramian *H, ml_modes wanted);
    void (*gauss_newton)(ml_gramian *H, const ml_kruskal *X, ml_kruskal *out);
    const void *tables; /* of those two */
} ml_uneven;

static inline const ml_uneven *ml_uneven_of(const ml_data *A)
{
    return A->storage;
}

/* Counts the observed cells, finds the modes along which the weights repeat, and chooses the
 * cheapest way. `binary` says that every weight is 0 or 1. */
void ml_survey_weights(ml_work *work, ml_data *A, ml_uneven *storage, bool binary);

/* The three ways: for weights that vary in just two modes; for few missing cells, or few observed
 * ones; and for any weights. Each fills in the storage, and the cost in A's summary. */
void ml_use_patterned_gramian(ml_work *work, ml_data *A, ml_uneven *storage);
void ml_use_listed_gramian(ml_work *work, ml_data *A, ml_uneven *storage);
void ml_use_swept_gramian(ml_data *A, ml_uneven *storage);

/* Operations for the tables, which pass the call on. */
void ml_uneven_row_blocks(ml_gramian *H, ml_modes wanted);
void ml_uneven_gauss_newton(ml_gramian *H, const ml_kruskal *X, ml_kruskal *out);

#endif
