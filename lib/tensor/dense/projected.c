/* The problem on a masked or weighted array when the factors are kept to given subspaces.
 *
 * In a mode along which the weights repeat, any orthonormal basis X leaves them as they are. In
 * another mode the columns of X must not overlap, so that each pools some neighbouring slices. The
 * squared weights then pool to their mean V, and the cells to (W^2 o A) X over V. */
#include <math.h>

#include "tensor/dense/dense.h"

/* The squared weights, with size 1 in the modes along which they repeat. */
static ml_data squared_weights(ml_work *work, const ml_data *A)
{
    ml_tensor V = ml_data_shape(A);
    for (size_t n = 0; n < A->order; n++)
        V.shape[n] = A->uniform & ml_mode(n) ? 1 : A->shape[n];
    double *values = ml_doubles(work, ml_tensor_size(&V));
    for (size_t i = 0, count = ml_tensor_size(&V); values && i < count; i++) {
        size_t offset = 0;
        for (size_t n = A->order, rest = i, stride = 1; n-- > 0;
             stride *= A->shape[n], rest /= V.shape[n])
            offset += rest % V.shape[n] * stride;
        ml_dense_of(A)->weights(A, offset, 1, &values[i]);
        values[i] *= values[i];
    }
    V.data = values;
    return ml_scaled_data(work, &V);
}

static ml_data pooled_weights(ml_work *work, const ml_data *A, const gsl_matrix *const *X)
{
    const gsl_matrix *means[ML_MAX_ORDER] = {0};
    for (size_t n = 0; n < A->order; n++) {
        gsl_matrix *squares =
            X[n] && !(A->uniform & ml_mode(n)) ? ml_matrix_copy(work, X[n]) : NULL;
        if (squares)
            gsl_matrix_mul_elements(squares, squares);
        means[n] = squares;
    }
    ml_data V = squared_weights(work, A);
    return ml_project(work, &V, means);
}

ml_data ml_dense_projected(ml_work *work, const ml_data *A, const gsl_matrix *const *X)
{
    ml_data linear = ml_derive(work, A, &(ml_derivation){.kind = ML_TIMES_SQUARED_WEIGHTS});
    ml_data core = ml_project(work, &linear, X);
    if (ml_is_uniform(A))
        return core;
    ml_data V = pooled_weights(work, A, X);
    const double *sums = ml_data_array(work, &core), *squares = ml_data_array(work, &V);
    double *cells = ml_doubles(work, core.cells), *weights = ml_doubles(work, V.cells);
    if (ml_failed(work))
        return core;
    for (size_t i = 0; i < V.cells; i++)
        weights[i] = sqrt(squares[i]);
    for (size_t i = 0; i < core.cells; i++) {
        size_t at = 0;
        for (size_t n = core.order, rest = i, stride = 1; n-- > 0;
             stride *= V.shape[n], rest /= core.shape[n])
            at += V.shape[n] > 1 ? rest % core.shape[n] * stride : 0;
        cells[i] = squares[at] > 0 ? sums[i] / squares[at] : NAN;
    }
    ml_tensor T = ml_data_shape(&core), W = ml_data_shape(&V);
    T.data = cells;
    W.data = weights;
    return ml_weighted_data(work, &T, &W, true);
}
