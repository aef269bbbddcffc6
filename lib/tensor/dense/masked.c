/* A dense array with NaN in its missing cells. */
#include <math.h>

#include "core/simd.h"
#include "tensor/dense/uneven.h"

ML_VECTORIZED static void mark_observed(const double *cells, size_t count, double *out)
{
    ML_EACH(k, count)
        out[k] = isnan(cells[k]) ? 0 : 1;
}

static void read_weights(const ml_data *A, size_t offset, size_t count, double *out)
{
    mark_observed(ml_dense_of(A)->cells + offset, count, out);
}

ML_VECTORIZED static void keep_observed(const double *cells, size_t count, double *out)
{
    ML_EACH(k, count) {
        double cell = cells[k], imputed = out[k];
        out[k] = isnan(cell) ? imputed : cell;
    }
}

static void impute(const ml_data *A, size_t offset, size_t count, double *out)
{
    ml_imputed_values(A, offset, count, out);
    keep_observed(ml_dense_of(A)->cells + offset, count, out);
}

static const ml_data_operations masked_operations = {
    .structure = ml_dense_structure,
    .residual = ml_dense_residual,
    .slice_residuals = ml_dense_slice_residuals,
    .worst_cells = ml_dense_worst_cells,
    .mode_product = ml_dense_mode_product,
    .subspace_step = ml_dense_subspace_step,
    .triangle = ml_dense_triangle,
    .row_blocks = ml_uneven_row_blocks,
    .gauss_newton = ml_uneven_gauss_newton,
    .derive = ml_dense_derive,
    .array = ml_dense_array,
};

void ml_mask_missing_cells(ml_work *work, ml_data *A)
{
    ml_uneven *storage = ml_alloc(work, 1, sizeof *storage);
    if (!storage)
        return;
    storage->dense = (ml_dense){ml_dense_of(A)->cells, impute, read_weights};
    A->operations = &masked_operations;
    A->storage = storage;
    ml_survey_weights(work, A, storage, true);
}
