/* Visits the cells of a row-major array in another order than that of its memory. */
#ifndef ML_IO_WALK_H
#define ML_IO_WALK_H

#include "core/cells.h"
#include "core/work.h"

/* An odometer whose last wheel turns fastest. */
typedef struct {
    size_t order, offset;
    size_t shape[ML_MAX_ORDER], stride[ML_MAX_ORDER], index[ML_MAX_ORDER];
} ml_walk;

/* With the last index fastest, or as Fortran and MATLAB store arrays, with the first. */
static inline ml_walk ml_walk_over(const ml_tensor *tensor, bool first_fastest)
{
    ml_walk walk = {.order = tensor->order};
    for (size_t n = 0; n < tensor->order; n++) {
        size_t mode = first_fastest ? tensor->order - 1 - n : n;
        walk.shape[n] = tensor->shape[mode];
        walk.stride[n] = ml_stride(tensor, mode);
    }
    return walk;
}

/* Returns the offset of the present cell, and moves to the next. */
static inline size_t ml_next_offset(ml_walk *walk)
{
    size_t present = walk->offset;
    for (size_t n = walk->order; n-- > 0;) {
        walk->offset += walk->stride[n];
        if (++walk->index[n] < walk->shape[n])
            break;
        walk->offset -= walk->shape[n] * walk->stride[n];
        walk->index[n] = 0;
    }
    return present;
}

/* From the first index fastest to the last, in place, along the cycles of the permutation. */
void ml_reorder_from_fortran(ml_work *work, const ml_tensor *tensor, double *values);

/* An empty set of the cells at offsets below size, in scratch memory. */
static inline uint64_t *ml_bit_set(ml_work *work, size_t size)
{
    return ml_alloc(work, size / 64 + 1, sizeof(uint64_t));
}

static inline bool ml_has_bit(const uint64_t *set, size_t offset)
{
    return set[offset / 64] >> offset % 64 & 1;
}

/* False if it was in the set already. */
static inline bool ml_add_bit(uint64_t *set, size_t offset)
{
    bool added = !ml_has_bit(set, offset);
    set[offset / 64] |= UINT64_C(1) << offset % 64;
    return added;
}

#endif
