/* The operator of a stored tensor, and the checks on the data. */
#include "bls/operator.h"

#include <math.h>

#include "tensor/bilinear.h"

enum { CACHED_CELLS = 1 << 14 };

static void contract_stored(ml_work *work, const ml_bilinear *A, size_t first, const double *x,
                            const double *y, gsl_matrix *Jx, gsl_matrix *Jy)
{
    (void)work;
    ml_contract_slabs((const double *)A->data + first * A->m * A->n, x, y, Jx, Jy);
}

static void weigh_stored(ml_work *work, const ml_bilinear *A, size_t first, const double *weights,
                         size_t count, gsl_matrix *sum)
{
    (void)work;
    ml_weigh_slabs((const double *)A->data + first * A->m * A->n, weights, count, sum);
}

ml_bilinear ml_bilinear_of_tensor(ml_work *work, const ml_tensor *A)
{
    if (A->order != 3)
        ml_fail(work, ML_ERROR_INPUT, "A has order %zu; a bilinear problem needs order 3",
                A->order);
    else if (ml_tensor_size(A) == 0)
        ml_fail(work, ML_ERROR_INPUT, "A is empty: its shape is %s", ml_shape_text(A).text);
    if (ml_failed(work))
        return (ml_bilinear){0};
    size_t grain = ml_max(CACHED_CELLS / (A->shape[1] * A->shape[2]), 1);
    return (ml_bilinear){A->shape[0], A->shape[1],     A->shape[2], grain,
                         A->data,     contract_stored, weigh_stored};
}

static void refuse_cell(ml_work *work, const char *name, const ml_tensor *tensor, size_t offset,
                        double value)
{
    ml_fail(work, ML_ERROR_INPUT, "%s%s is %s; correct it, or leave that equation out", name,
            ml_cell_text(tensor, offset).text, isnan(value) ? "missing (NaN)" : "infinite");
}

void ml_bls_require_finite(ml_work *work, const char *name, const ml_tensor *tensor)
{
    for (size_t i = 0, size = ml_tensor_size(tensor); i < size && !ml_failed(work); i++)
        if (!isfinite(tensor->data[i]))
            refuse_cell(work, name, tensor, i, tensor->data[i]);
}

void ml_bls_require_vector(ml_work *work, const char *name, const gsl_vector *v, size_t size,
                           int mode)
{
    if (v->size != size)
        ml_fail(work, ML_ERROR_INPUT,
                "%s has %zu entries, but mode %d of A has %zu; A must be equations by x by y", name,
                v->size, mode, size);
    for (size_t i = 0; i < size && !ml_failed(work); i++) {
        double value = gsl_vector_get(v, i);
        if (!isfinite(value) && mode == 1)
            refuse_cell(work, name, &(ml_tensor){.order = 1, .shape = {size}}, i, value);
        else if (!isfinite(value))
            ml_fail(work, ML_ERROR_INPUT, "%s(%zu) is not a finite number", name, i + 1);
    }
}

void ml_bilinear_apply(ml_work *work, const ml_bilinear *A, const double *x, const double *y,
                       double *values)
{
    ml_mark mark = ml_work_mark(work);
    double *rows = ml_doubles(work, A->grain * A->m);
    for (size_t first = 0; first < A->l && !ml_failed(work); first += A->grain) {
        size_t count = ml_min(A->grain, A->l - first);
        gsl_matrix Jx = ml_as_matrix(rows, count, A->m), Jy = ml_as_matrix(rows, count, A->n);
        gsl_vector x_view = ml_as_vector(x, A->m), out = ml_as_vector(values + first, count);
        A->contract(work, A, first, NULL, y, &Jx, &Jy);
        gsl_blas_dgemv(CblasNoTrans, 1, &Jx, &x_view, 0, &out);
    }
    ml_release(work, mark);
}
