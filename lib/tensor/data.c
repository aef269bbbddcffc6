/* The choice of a storage, and the calls through its table. */
#include "tensor/data.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "tensor/dense/dense.h"
#include "tensor/tuning.h"

ml_data ml_data_of(ml_work *work, const ml_tensor *A, const ml_tensor *weights)
{
    return weights ? ml_weighted_data(work, A, weights, false) : ml_unweighted_data(work, A, 0);
}

ml_tensor ml_data_shape(const ml_data *A)
{
    ml_tensor tensor = {.order = A->order};
    memcpy(tensor.shape, A->shape, sizeof tensor.shape);
    return tensor;
}

double ml_residual(ml_work *work, const ml_data *A, const ml_kruskal *model, ml_modes wanted,
                   ml_kruskal *descent)
{
    return ml_failed(work) ? 0 : A->operations->residual(work, A, model, wanted, descent);
}

ml_kruskal *ml_slice_residuals(ml_work *work, const ml_data *A, const ml_kruskal *model)
{
    ml_kruskal *sums = ml_kruskal_new(work, A->order, A->shape, 1);
    if (sums)
        A->operations->slice_residuals(work, A, model, sums);
    return sums;
}

static int worse_first(const void *a, const void *b)
{
    const ml_cell_residual *p = a, *q = b;
    if (fabs(p->weighted) != fabs(q->weighted))
        return fabs(p->weighted) > fabs(q->weighted) ? -1 : 1;
    return (p->offset > q->offset) - (p->offset < q->offset);
}

ml_cell_residual *ml_worst_cells(ml_work *work, const ml_data *A, const ml_kruskal *model,
                                 size_t count)
{
    ml_cell_residual *worst = ml_alloc(work, count, sizeof *worst);
    if (worst && count) {
        A->operations->worst_cells(A, model, count, worst);
        qsort(worst, count, sizeof *worst, worse_first);
    }
    return worst;
}

ml_data ml_mode_product(ml_work *work, const ml_data *A, size_t n, const gsl_matrix *X)
{
    if (ml_failed(work) || !X)
        return *A;
    ml_tensor T = ml_data_shape(A);
    T.shape[n] = X->size2;
    double *cells = ml_doubles(work, ml_tensor_size(&T));
    if (cells)
        A->operations->mode_product(work, A, n, X, cells);
    T.data = cells;
    return ml_scaled_data(work, &T);
}

void ml_subspace_step(ml_work *work, const ml_data *A, size_t n, const gsl_matrix *X, gsl_matrix *W)
{
    if (!ml_failed(work))
        A->operations->subspace_step(work, A, n, X, W);
}

void ml_mode_svd(ml_work *work, const ml_data *A, size_t n, gsl_matrix *U, gsl_vector *s)
{
    ml_mark mark = ml_work_mark(work);
    gsl_matrix *R = ml_matrix(work, A->shape[n], A->shape[n]);
    if (!R)
        return;
    A->operations->triangle(work, A, n, R);
    gsl_matrix_transpose(R);
    ml_svd(work, R, U, s, NULL);
    ml_release(work, mark);
}

const double *ml_data_array(ml_work *work, const ml_data *A)
{
    return ml_failed(work) ? NULL : A->operations->array(work, A);
}

ml_data ml_derive(ml_work *work, const ml_data *A, const ml_derivation *how)
{
    return ml_failed(work) ? *A : A->operations->derive(work, A, how);
}

size_t ml_first_to_reduce(const ml_data *A, const size_t *sizes, ml_modes modes)
{
    /* The later the mode, the nearer its pass keeps to the order in memory. Take the last that
     * leaves little, or else the one that leaves least. */
    size_t best = A->order;
    double least = INFINITY;
    for (size_t n = A->order; n-- > 0 && least > ML_LITTLE_LEFT;) {
        double left = (double)sizes[n] / (double)A->shape[n];
        if (modes & ml_mode(n) && left < least) {
            least = left;
            best = n;
        }
    }
    return best;
}

ml_data ml_project(ml_work *work, const ml_data *A, const gsl_matrix *const *X)
{
    size_t sizes[ML_MAX_ORDER] = {0};
    ml_modes left = 0;
    for (size_t n = 0; n < A->order; n++)
        if (X[n]) {
            sizes[n] = X[n]->size2;
            left |= ml_mode(n);
        }
    ml_data T = *A;
    while (left) {
        size_t n = ml_first_to_reduce(&T, sizes, left);
        T = ml_mode_product(work, &T, n, X[n]);
        left &= ~ml_mode(n);
    }
    return T;
}
