/* The cells of a dense array that a model fits worst. */
#include <math.h>

#include "tensor/dense/dense.h"
#include "tensor/tuning.h"

/* The cells are kept as a heap, with the least bad at the root. */
static void replace_root(ml_cell_residual *heap, size_t count, ml_cell_residual cell)
{
    size_t at = 0;
    for (size_t child = 1; child < count; at = child, child = 2 * at + 1) {
        child += child + 1 < count && fabs(heap[child + 1].weighted) < fabs(heap[child].weighted);
        if (fabs(heap[child].weighted) >= fabs(cell.weighted))
            break;
        heap[at] = heap[child];
    }
    heap[at] = cell;
}

void ml_dense_worst_cells(const ml_data *A, const ml_kruskal *model, size_t count,
                          ml_cell_residual *worst)
{
    const ml_dense *dense = ml_dense_of(A);
    ml_data modelled = *A;
    modelled.imputation = model;
    for (size_t offset = 0; offset < A->cells; offset += ML_TILE_COLUMNS) {
        double values[ML_TILE_COLUMNS], weights[ML_TILE_COLUMNS];
        size_t run = ml_min(ML_TILE_COLUMNS, A->cells - offset);
        ml_imputed_values(&modelled, offset, run, values);
        if (dense->weights)
            dense->weights(A, offset, run, weights);
        for (size_t k = 0; k < run; k++) {
            double residual = A->scale * (dense->cells[offset + k] - values[k]);
            double weighted = dense->weights ? weights[k] * residual : residual;
            if (fabs(weighted) > fabs(worst->weighted))
                replace_root(worst, count, (ml_cell_residual){offset + k, residual, weighted});
        }
    }
}
