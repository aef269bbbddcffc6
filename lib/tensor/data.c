#include "tensor/data.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "core/scale.h"
#include "core/simd.h"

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

static tally tally_block(const double *a, size_t count, double scale)
{
    /* Nearly always the plain sum of squares is finite and not tiny. Then there is no NaN, no
     * infinity and no trouble with range, and its root serves as the largest magnitude. */
    double squares = sum_of_squares(a, count);
    if (scale == 1 && squares > 1e-100 && squares < 1e100)
        return (tally){sqrt(squares), squares, 0};

    tally sum = {0};
    for (size_t i = 0; i < count; i++) {
        bool missing = isnan(a[i]);
        double magnitude = missing ? 0 : fabs(a[i]);
        sum.missing += missing;
        sum.largest = magnitude > sum.largest ? magnitude : sum.largest;
        sum.squares += (scale * magnitude) * (scale * magnitude);
    }
    return sum;
}

static tally combined(tally a, tally b)
{
    return (tally){fmax(a.largest, b.largest), a.squares + b.squares, a.missing + b.missing};
}

typedef struct {
    const double *cells;
    size_t count, parts;
    double scale;
    tally *sums;
} tally_job;

static void tally_part(size_t part, void *shared)
{
    enum { BLOCK = 8192 }; /* summing by blocks also keeps the rounding error down */
    const tally_job *job = shared;
    size_t blocks = ml_blocks(job->count, BLOCK), end = ml_share(blocks, part + 1, job->parts);
    tally sum = {0};
    for (size_t b = ml_share(blocks, part, job->parts); b < end; b++)
        sum = combined(sum, tally_block(job->cells + b * BLOCK,
                                        ml_min(BLOCK, job->count - b * BLOCK), job->scale));
    job->sums[part] = sum;
}

static tally tally_all(ml_work *work, const double *cells, size_t count, double scale)
{
    size_t parts = ml_pass_parts(work, 8 * (double)count);
    tally_job job = {cells, count, parts, scale, ml_alloc(work, parts, sizeof(tally))};
    tally total = {0};
    if (!job.sums)
        return total;
    ml_in_parallel(parts, tally_part, &job);
    for (size_t part = 0; part < parts; part++)
        total = combined(total, job.sums[part]);
    return total;
}

/* The power of two that brings a magnitude near 1. */
ml_data ml_survey(ml_work *work, const ml_tensor *A)
{
    ml_data data = {.tensor = *A, .scale = 1, .cells = ml_tensor_size(A)};
    tally all = tally_all(work, A->data, data.cells, 1);
    if (isinf(all.largest)) {
        size_t cell = 0;
        while (!isinf(A->data[cell]))
            cell++;
        ml_fail(work, ML_ERROR_INPUT,
                "cell %s of the tensor is infinite; correct it, or mark it missing with NaN",
                ml_cell_text(A, cell).text);
        return data;
    }
    bool squares_in_range = all.largest == 0 || fabs(logb(all.largest)) < DBL_MAX_EXP / 4.0;
    if (!squares_in_range) {
        data.scale = ml_unit_scale(all.largest);
        all = tally_all(work, A->data, data.cells, data.scale);
    }
    double norm = sqrt(all.squares) / data.scale;
    if (norm > 1e305 || (norm > 0 && norm < 1e-305))
        ml_fail(work, ML_ERROR_INPUT,
                "the tensor is too near the limits of double precision; rescale it");
    data.norm = sqrt(all.squares) * (ml_unit_scale(norm) / data.scale);
    data.scale = ml_unit_scale(norm);
    data.missing = (size_t)all.missing;
    return data;
}

ml_data ml_scaled_data(const ml_tensor *A)
{
    ml_data data = {.tensor = *A, .scale = 1, .cells = ml_tensor_size(A)};
    gsl_vector cells = ml_as_vector(A->data, A->data ? data.cells : 0);
    data.norm = sqrt(ml_dot(&cells, &cells));
    return data;
}

/* Copies `count` cells from `offset` on, with the model's values in place of the missing ones. */
static void impute(const ml_data *A, size_t offset, size_t count, double *out)
{
    const ml_kruskal *model = A->imputation;
    size_t last = A->tensor.order - 1, length = A->tensor.shape[last], fibre = SIZE_MAX;
    size_t R = model ? model->rank : 0;
    double others[R + 1];
    memset(others, 0, sizeof others);
    for (size_t j = 0; j < count; j++) {
        double a = A->tensor.data[offset + j];
        out[j] = isnan(a) ? 0 : a;
        if (!isnan(a) || !model)
            continue;
        if ((offset + j) / length != fibre) {
            fibre = (offset + j) / length;
            gsl_matrix row = ml_as_matrix(others, 1, R);
            ml_khatri_rao_rows(model, 0, last, fibre, &row);
        }
        for (size_t r = 0; r < R; r++)
            out[j] += others[r] * ML_AT(&model->U[last], offset + j - fibre * length, r);
        out[j] /= A->scale;
    }
}

gsl_matrix ml_tile(const ml_data *A, size_t offset, size_t rows, size_t columns, size_t stride,
                   double *buffer)
{
    if (A->missing == 0)
        return (gsl_matrix){rows, columns, stride, (double *)A->tensor.data + offset, NULL, 0};
    for (size_t i = 0; i < rows; i++)
        impute(A, offset + i * stride, columns, buffer + i * columns);
    return ml_as_matrix(buffer, rows, columns);
}
