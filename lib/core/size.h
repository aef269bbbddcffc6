/* Arithmetic on sizes. Sums and products saturate at SIZE_MAX, which no allocation can satisfy,
 * so an overflow ends in a refusal and never in a short buffer. */
#ifndef ML_CORE_SIZE_H
#define ML_CORE_SIZE_H

#include <multilin/core.h>

static inline size_t ml_size_product(size_t a, size_t b)
{
    size_t product = 0;
    return __builtin_mul_overflow(a, b, &product) ? SIZE_MAX : product;
}

static inline size_t ml_size_sum(size_t a, size_t b)
{
    return a > SIZE_MAX - b ? SIZE_MAX : a + b;
}

static inline size_t ml_min(size_t a, size_t b)
{
    return a < b ? a : b;
}

static inline size_t ml_max(size_t a, size_t b)
{
    return a > b ? a : b;
}

/* Short texts for messages, returned by value: printf("%s", ml_shape_text(A).text). */
typedef struct {
    char text[ML_MAX_ORDER * 22 + 4];
} ml_short_text;

/* "5x201x61" */
ml_short_text ml_shape_text(const ml_tensor *tensor);

/* "(2,17,3)": the cell at a row-major offset, counted from 1. */
ml_short_text ml_cell_text(const ml_tensor *tensor, size_t offset);

/* "1.5 GB" */
ml_short_text ml_bytes_text(double bytes);

#endif
