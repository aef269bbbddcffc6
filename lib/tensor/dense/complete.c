/* A dense array in which every cell is observed, and the summary of any dense array. */
#include <math.h>
#include <string.h>

#include "core/scale.h"
#include "tensor/dense/dense.h"
#include "tensor/gramian.h"
#include "tensor/tuning.h"

static const ml_data_operations complete_operations = {
    .structure = ml_dense_structure,
    .residual = ml_dense_residual,
    .slice_residuals = ml_dense_slice_residuals,
    .worst_cells = ml_dense_worst_cells,
    .mode_product = ml_dense_mode_product,
    .subspace_step = ml_dense_subspace_step,
    .triangle = ml_dense_triangle,
    .gauss_newton = ml_gramian_over_all_cells,
    .derive = ml_dense_derive,
    .array = ml_dense_array,
};

ml_data ml_dense_data(const ml_tensor *A, const ml_data_operations *operations, ml_dense *dense)
{
    ml_data data = {.operations = operations,
                    .storage = dense,
                    .order = A->order,
                    .cells = ml_tensor_size(A),
                    .uniform = ml_all_modes(A->order),
                    .scale = 1,
                    .weight_scale = 1,
                    .precision = ML_DENSE_PRECISION};
    memcpy(data.shape, A->shape, sizeof data.shape);
    if (dense)
        dense->cells = A->data;
    return data;
}

void ml_set_extent(ml_data *A, ml_extent extent, double scale)
{
    A->scale = scale > 0 ? scale : ml_unit_scale(extent.norm);
    A->missing = extent.missing;
    A->norm = extent.norm * A->scale;
    A->full_norm = A->norm > 0 ? A->norm / sqrt(1 - (double)A->missing / (double)A->cells) : 0;
}

ml_data ml_scaled_data(ml_work *work, const ml_tensor *A)
{
    ml_data data = ml_dense_data(A, &complete_operations, ml_alloc(work, 1, sizeof(ml_dense)));
    gsl_vector cells = ml_as_vector(A->data, ml_failed(work) ? 0 : data.cells);
    data.norm = data.full_norm = sqrt(ml_dot(&cells, &cells));
    return data;
}

ml_data ml_unweighted_data(ml_work *work, const ml_tensor *A, double scale)
{
    ml_data data = ml_dense_data(A, &complete_operations, ml_alloc(work, 1, sizeof(ml_dense)));
    ml_set_extent(&data, ml_measure_cells(work, &data, NULL), scale);
    if (data.missing && !ml_failed(work))
        ml_mask_missing_cells(work, &data);
    return data;
}
