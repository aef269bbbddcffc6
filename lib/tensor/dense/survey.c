/* The first pass over a dense array: its scale, its norm and its missing cells. */
#include <float.h>
#include <math.h>

#include "core/pass.h"
#include "core/scale.h"
#include "core/simd.h"
#include "tensor/dense/dense.h"

typedef struct {
    double largest, squares, missing;
} tally;

enum { WIDTH = 32 }; /* independent sums, enough to keep the vector units busy */

ML_VECTORIZED static double sum_of_squares(const double *a, size_t count)
{
    enum { AHEAD = 512 };
    double sums[WIDTH] = {0}, total = 0;
    size_t i = 0;
    for (; i + WIDTH <= count; i += WIDTH) {
        for (size_t k = 0; k < WIDTH; k += 8)
            __builtin_prefetch(a + i + k + AHEAD, 0, 2);
        ML_EACH(k, WIDTH)
            sums[k] += a[i + k] * a[i + k];
    }
    for (size_t k = 0; k < WIDTH; k++)
        total += sums[k] + (i + k < count ? a[i + k] * a[i + k] : 0);
    return total;
}

ML_VECTORIZED static tally tally_with_care(const double *a, size_t count, double scale)
{
    double largest = 0, squares = 0, missing = 0;
#pragma omp simd reduction(max : largest) reduction(+ : squares, missing)
    for (size_t i = 0; i < count; i++) {
        double size = fabs(a[i]), magnitude = isnan(size) ? 0 : size;
        missing += isnan(size) ? 1 : 0;
        largest = magnitude > largest ? magnitude : largest;
        squares += (scale * magnitude) * (scale * magnitude);
    }
    return (tally){largest, squares, missing};
}

static tally tally_block(const double *a, size_t count, double scale)
{
    /* Nearly always the plain sum of squares is finite and not tiny. Then there is no NaN, no
     * infinity and no trouble with range, and its root serves as the largest magnitude. */
    double squares = sum_of_squares(a, count);
    if (scale == 1 && squares > 1e-100 && squares < 1e100)
        return (tally){sqrt(squares), squares, 0};

    return tally_with_care(a, count, scale);
}

static tally combined(tally a, tally b)
{
    return (tally){fmax(a.largest, b.largest), a.squares + b.squares, a.missing + b.missing};
}

static void combine(ml_work *work, double *into, const double *from, size_t size,
                    const void *shared)
{
    (void)work, (void)size, (void)shared;
    *(tally *)into = combined(*(tally *)into, *(const tally *)from);
}

typedef struct {
    const ml_data *A;
    ml_cell_reader *read;
    double scale;
    ml_partials tallies;
} job;

static void tally_part(size_t part, void *shared)
{
    enum { BLOCK = 8192 }; /* summing by blocks also keeps the rounding error down */
    const job *j = shared;
    size_t blocks = ml_blocks(j->A->cells, BLOCK), parts = j->tallies.parts;
    tally sum = {0};
    for (size_t b = ml_share(blocks, part, parts); b < ml_share(blocks, part + 1, parts); b++) {
        size_t count = ml_min(BLOCK, j->A->cells - b * BLOCK);
        double buffer[j->read ? BLOCK : 1];
        if (j->read)
            j->read(j->A, b * BLOCK, count, buffer);
        const double *cells = j->read ? buffer : ml_dense_of(j->A)->cells + b * BLOCK;
        sum = combined(sum, tally_block(cells, count, j->scale));
    }
    *(tally *)ml_partial(&j->tallies, part) = sum;
}

static tally tally_all(ml_work *work, const ml_data *A, ml_cell_reader *read, double scale)
{
    size_t parts = ml_pass_parts(work, 8 * (double)A->cells);
    job j = {A, read, scale, ml_partials_new(work, parts, sizeof(tally) / sizeof(double))};
    if (ml_failed(work))
        return (tally){0};
    ml_in_parallel(parts, tally_part, &j);
    return *(tally *)ml_reduce(work, &j.tallies, combine, NULL);
}

static void refuse_infinity(ml_work *work, const ml_data *A, ml_cell_reader *read)
{
    ml_tensor shape = ml_data_shape(A);
    for (size_t cell = 0; !ml_failed(work); cell++) {
        double value = ml_dense_of(A)->cells[cell];
        if (read && isinf(value))
            read(A, cell, 1, &value);
        if (isinf(value))
            ml_fail(work, ML_ERROR_INPUT,
                    "cell %s of the tensor is infinite; correct it, or mark it missing with NaN",
                    ml_cell_text(&shape, cell).text);
    }
}

ml_extent ml_measure_cells(ml_work *work, const ml_data *A, ml_cell_reader *read)
{
    double scale = 1;
    tally all = tally_all(work, A, read, scale);
    if (isinf(all.largest))
        refuse_infinity(work, A, read);
    bool squares_in_range = all.largest == 0 || fabs(logb(all.largest)) < DBL_MAX_EXP / 4.0;
    if (!squares_in_range && !ml_failed(work)) {
        scale = ml_unit_scale(all.largest);
        all = tally_all(work, A, read, scale);
    }
    double norm = sqrt(all.squares) / scale;
    if (norm > 1e305 || (norm > 0 && norm < 1e-305))
        ml_fail(work, ML_ERROR_INPUT,
                "the tensor is too near the limits of double precision; rescale it");
    return (ml_extent){norm, (size_t)all.missing};
}
