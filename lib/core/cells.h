/* The cells of a caller's array, one by one. Solvers go through tensor/data.h instead. */
#ifndef ML_CORE_CELLS_H
#define ML_CORE_CELLS_H

#include "core/size.h"

/* The cells between one index of the mode and the next. */
static inline size_t ml_stride(const ml_tensor *tensor, size_t mode)
{
    size_t stride = 1;
    for (size_t n = mode + 1; n < tensor->order; n++)
        stride *= tensor->shape[n];
    return stride;
}

/* Moves the indices to the next cell in row-major order. */
static inline void ml_advance(const ml_tensor *shape, size_t *at)
{
    for (size_t n = shape->order; n-- > 0 && ++at[n] == shape->shape[n];)
        at[n] = 0;
}

/* A cell of an array that repeats along its modes of size 1. */
static inline double ml_cell_at(const ml_tensor *T, const size_t *at)
{
    size_t offset = 0;
    for (size_t n = 0; n < T->order; n++)
        offset = offset * T->shape[n] + (T->shape[n] > 1 ? at[n] : 0);
    return T->data[offset];
}

/* Whether T has the shape, but for modes of size 1. */
static inline bool ml_repeats_to(const ml_tensor *T, const ml_tensor *shape)
{
    bool fits = T->order == shape->order;
    for (size_t n = 0; fits && n < shape->order; n++)
        fits = T->shape[n] == 1 || T->shape[n] == shape->shape[n];
    return fits;
}

/* Whether all the weights are 0 or 1, and so say nothing of the noise. */
static inline bool ml_only_marks_missing(const ml_tensor *W)
{
    for (size_t cell = 0, count = ml_tensor_size(W); cell < count; cell++)
        if (W->data[cell] != 0 && W->data[cell] != 1)
            return false;
    return true;
}

#endif
