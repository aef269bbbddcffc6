/* A dense array with a weight for each cell. */
#include <float.h>
#include <math.h>

#include "tensor/dense/sweep.h"
#include "tensor/dense/uneven.h"
#include "tensor/tuning.h"

typedef struct {
    ml_uneven uneven;
    ml_tensor W;
    size_t strides[ML_MAX_ORDER]; /* of W; 0 in a mode of size 1 */
    ml_tiling tiling;
    size_t *column_offsets; /* in W, of each column of the tiling */
    double typical;         /* the geometric mean of the scaled weights that are not zero */
} weighted;

/* Cells are read in runs of at most this many, whose weights fit on the stack. */
enum { RUN = ML_TILE_COLUMNS };

static size_t offset_in_W(const ml_data *A, size_t first, size_t end, size_t position)
{
    const weighted *w = A->storage;
    size_t offset = 0;
    for (size_t n = end; n-- > first; position /= A->shape[n])
        offset += position % A->shape[n] * w->strides[n];
    return offset;
}

ML_VECTORIZED static void gather(const double *W, const size_t *offsets, const double *cells,
                                 double scale, size_t count, double *out)
{
    ML_EACH(k, count) {
        double weight = scale * W[offsets[k]];
        out[k] = isnan(cells[k]) ? 0 : weight;
    }
}

/* The scaled weights, with 0 where the cell is NaN. */
static void read_weights(const ml_data *A, size_t offset, size_t count, double *out)
{
    const weighted *w = A->storage;
    for (size_t done = 0, run = 0; done < count; done += run) {
        size_t row = (offset + done) / w->tiling.columns,
               column = (offset + done) % w->tiling.columns;
        run = ml_min(w->tiling.columns - column, count - done);
        gather(w->W.data + offset_in_W(A, 0, w->tiling.split, row), w->column_offsets + column,
               w->uneven.dense.cells + offset + done, A->weight_scale, run, out + done);
    }
}

/* The cells, with NaN where the weight is zero. */
static void read_observed(const ml_data *A, size_t offset, size_t count, double *out)
{
    read_weights(A, offset, count, out);
    for (size_t k = 0; k < count; k++)
        out[k] = out[k] > 0 ? ml_dense_of(A)->cells[offset + k] : NAN;
}

static void read_weighted(const ml_data *A, size_t offset, size_t count, double *out)
{
    read_weights(A, offset, count, out);
    for (size_t k = 0; k < count; k++)
        out[k] = out[k] > 0 ? out[k] * ml_dense_of(A)->cells[offset + k] : 0;
}

static void impute(const ml_data *A, size_t offset, size_t count, double *out)
{
    const weighted *w = A->storage;
    double weights[RUN], trusted = ML_TRUSTED_WEIGHT * w->typical;
    ml_imputed_values(A, offset, count, out);
    for (size_t k = 0; k < count; k++) {
        if (k % RUN == 0)
            read_weights(A, offset + k, ml_min(RUN, count - k), weights);
        double share = fmin(1, weights[k % RUN] / trusted);
        if (share > 0)
            out[k] += share * share * (w->uneven.dense.cells[offset + k] - out[k]);
    }
}

/* Turns the model's values e into w (a - e), or with `twice` into w^2 (a - e). Returns the sum of
 * the squares of the first. */
ML_VECTORIZED static double weigh_residuals(const double *a, double scale, const double *w,
                                            bool twice, size_t count, double *e)
{
    double squares = 0;
#pragma omp simd reduction(+ : squares)
    for (size_t k = 0; k < count; k++) {
        double product = w[k] * (scale * a[k] - e[k]), weighted_error = w[k] > 0 ? product : 0;
        squares += weighted_error * weighted_error;
        e[k] = (twice ? w[k] : 1) * weighted_error;
    }
    return squares;
}

static double residual_tile(const ml_sweep *sweep, ml_tile *tile)
{
    double weights[RUN], squares = 0;
    ml_model_tile(tile);
    for (size_t i = 0; i < tile->E.size1; i++) {
        ml_tile_weights(sweep->A, tile, i, weights);
        squares += weigh_residuals(&ML_AT(&tile->cells, i, 0), sweep->A->scale, weights,
                                   !sweep->slice_sums, tile->E.size2, &ML_AT(&tile->E, i, 0));
    }
    return squares;
}

static double residual(ml_work *work, const ml_data *A, const ml_kruskal *model, ml_modes wanted,
                       ml_kruskal *descent)
{
    return ml_run_sweep(work, &(ml_sweep){A, model, residual_tile, .wanted = wanted}, descent);
}

static void slice_residuals(ml_work *work, const ml_data *A, const ml_kruskal *model,
                            ml_kruskal *sums)
{
    ml_run_sweep(work, &(ml_sweep){A, model, residual_tile, .slice_sums = true}, sums);
}

static ml_data derive(ml_work *work, const ml_data *A, const ml_derivation *how);

static const ml_data_operations weighted_operations = {
    .structure = ml_dense_structure,
    .residual = residual,
    .slice_residuals = slice_residuals,
    .worst_cells = ml_dense_worst_cells,
    .mode_product = ml_dense_mode_product,
    .subspace_step = ml_dense_subspace_step,
    .triangle = ml_dense_triangle,
    .row_blocks = ml_uneven_row_blocks,
    .gauss_newton = ml_uneven_gauss_newton,
    .derive = derive,
    .array = ml_dense_array,
};

static void check_shape(ml_work *work, const ml_tensor *A, const ml_tensor *W)
{
    bool fits = W->order == A->order;
    for (size_t n = 0; fits && n < A->order; n++)
        fits = W->shape[n] == A->shape[n] || W->shape[n] == 1;
    if (!fits)
        ml_fail(work, ML_ERROR_INPUT,
                "cell_weights is %s, and the tensor is %s; give it the tensor's %zu modes, each of "
                "the same size or of size 1{ (tensor-cat --shape)|}",
                W->order ? ml_shape_text(W).text : "a number", ml_shape_text(A).text, A->order);
}

/* Scales the weights so that the largest is 1, and finds the typical one. Only those of observed
 * cells count, so that 1 / A may serve where A is NaN. */
static void survey_weights(ml_work *work, ml_data *A, weighted *w)
{
    double weights[RUN], largest = 0, exponents = 0, count = 0;
    for (size_t cell = 0; cell < A->cells && !ml_failed(work); cell++) {
        if (cell % RUN == 0)
            read_weights(A, cell, ml_min(RUN, A->cells - cell), weights);
        double weight = weights[cell % RUN];
        if (!(weight >= 0 && weight <= DBL_MAX))
            ml_fail(work, ML_ERROR_INPUT,
                    "cell %s of cell_weights is %g; a weight is finite and not negative, and 0 "
                    "leaves the cell out",
                    ml_cell_text(&w->W, offset_in_W(A, 0, A->order, cell)).text, weight);
        if (weight > 0) {
            largest = fmax(largest, weight);
            exponents += logb(weight);
            count++;
        }
    }
    A->weight_scale = 1 / fmax(largest, DBL_MIN);
    w->typical = count > 0 ? exp2(exponents / count) * A->weight_scale : 1;
}

/* A scale of 0 is to be chosen. */
static void summarize(ml_work *work, ml_data *A, weighted *w, double scale)
{
    ml_set_extent(A, ml_measure_cells(work, A, read_observed), scale);
    A->norm = A->scale * ml_measure_cells(work, A, read_weighted).norm;
    ml_survey_weights(work, A, &w->uneven, false);
}

static void read_times_squared_weights(const ml_data *A, size_t offset, size_t count, double *out)
{
    read_weights(A, offset, count, out);
    for (size_t k = 0; k < count; k++)
        out[k] = out[k] > 0 ? out[k] * out[k] * ml_dense_of(A)->cells[offset + k] : 0;
}

static ml_data derive(ml_work *work, const ml_data *A, const ml_derivation *how)
{
    if (how->kind == ML_PROJECTED)
        return ml_dense_projected(work, A, how->bases);
    ml_data derived = *A;
    weighted *w = ml_alloc(work, 1, sizeof *w);
    if (!w)
        return derived;
    *w = *(const weighted *)A->storage;
    derived.storage = w;
    if (how->kind == ML_TIMES_SQUARED_WEIGHTS) {
        w->uneven.dense.impute = read_times_squared_weights;
        return derived;
    }
    double *cells = ml_doubles(work, A->cells);
    if (!cells)
        return derived;
    read_observed(A, 0, A->cells, cells);
    ml_derive_cells(work, A, how, cells);
    ml_tensor plain = ml_data_shape(A);
    plain.data = cells;
    if (how->kind == ML_WITHOUT_WEIGHTS)
        return ml_unweighted_data(work, &plain, A->scale);
    w->uneven.dense.cells = cells;
    summarize(work, &derived, w, A->scale);
    return derived;
}

ml_data ml_weighted_data(ml_work *work, const ml_tensor *A, const ml_tensor *weights, bool scaled)
{
    check_shape(work, A, weights);
    weighted *w = ml_alloc(work, 1, sizeof *w);
    ml_data data = ml_dense_data(A, &weighted_operations, w ? &w->uneven.dense : NULL);
    if (!w)
        return data;
    w->uneven.dense.impute = impute;
    w->uneven.dense.weights = read_weights;
    w->W = *weights;
    for (size_t n = A->order, stride = 1; n-- > 0; stride *= weights->shape[n])
        w->strides[n] = weights->shape[n] > 1 ? stride : 0;
    w->tiling = ml_tiling_of(&data);
    w->column_offsets = ml_alloc(work, w->tiling.columns, sizeof(size_t));
    for (size_t k = 0; w->column_offsets && k < w->tiling.columns; k++)
        w->column_offsets[k] = offset_in_W(&data, w->tiling.split, A->order, k);
    survey_weights(work, &data, w);
    data.weight_scale = scaled ? 1 : data.weight_scale;
    summarize(work, &data, w, scaled ? 1 : 0);
    return data;
}
