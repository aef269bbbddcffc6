/* The pass that compares a CP model with the data. */
#ifndef ML_TENSOR_RESIDUAL_H
#define ML_TENSOR_RESIDUAL_H

#include "tensor/data.h"

/* Returns |E|^2 for the residual E = A - model over the observed cells. For each wanted mode n it
 * sets descent->U[n] to E contracted with the other factors, the gradient of -|E|^2 / 2.
 *
 * E is formed tile by tile. Expanding the square would save a third of the work, but lose every
 * digit of an error below 1e-8 and square the condition number of the fit. */
double ml_residual(ml_work *work, const ml_data *A, const ml_kruskal *model, ml_modes wanted,
                   ml_kruskal *descent);

/* About how many multiplications that takes, with the reading counted as some more. */
static inline double ml_pass_effort(const ml_data *A, size_t rank)
{
    return (3 * (double)rank + 16) * (double)A->cells;
}

/* The sum of the squares of E over each slice of each mode, as the factors of a rank-1 model. */
ml_kruskal *ml_slice_residuals(ml_work *work, const ml_data *A, const ml_kruskal *model);

#endif
