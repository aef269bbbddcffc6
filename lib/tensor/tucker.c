#include "tensor/tucker.h"

#include <math.h>

#include "tensor/subspace.h"
#include "tensor/tuning.h"

static ml_modes modes_to_reduce(const ml_data *A, const size_t *sizes)
{
    ml_modes modes = 0;
    for (size_t n = 0; n < A->order; n++)
        if (sizes[n] < A->shape[n])
            modes |= ml_mode(n);
    return modes;
}

/* Turns each mode of the core to its own singular vectors. */
static void align(ml_work *work, ml_tucker *t)
{
    for (size_t n = 0; n < t->core.order; n++) {
        size_t size = t->core.shape[n];
        gsl_matrix *U = ml_matrix(work, size, size);
        gsl_matrix *X = t->X[n] ? ml_matrix(work, t->X[n]->size1, size) : U;
        gsl_vector *s = ml_vector(work, size);
        ml_mode_svd(work, &t->core, n, U, s);
        t->core = ml_mode_product(work, &t->core, n, U);
        if (ml_failed(work))
            return;
        if (t->X[n])
            ml_multiply(t->X[n], U, X);
        t->X[n] = X;
        t->sv[n] = s;
    }
}

/* Sequential truncation: only the first reduction reads the whole tensor. */
ml_tucker ml_truncate_quickly(ml_work *work, const ml_data *A, const size_t *sizes, size_t wanted)
{
    ml_tucker t = {.core = *A};
    for (ml_modes left = modes_to_reduce(A, sizes); left && !ml_failed(work);) {
        size_t n = ml_first_to_reduce(&t.core, sizes, left);
        t.X[n] = ml_rough_subspace(work, &t.core, n, sizes[n], wanted);
        t.core = ml_mode_product(work, &t.core, n, t.X[n]);
        left &= ~ml_mode(n);
    }
    return t;
}

ml_tucker ml_compress_quickly(ml_work *work, const ml_data *A, const size_t *sizes, size_t wanted)
{
    ml_tucker t = ml_truncate_quickly(work, A, sizes, wanted);
    align(work, &t);
    return t;
}

static ml_tucker projected(ml_work *work, const ml_data *A, gsl_matrix *const *X)
{
    ml_tucker t = {.core = *A};
    for (size_t n = 0; n < A->order; n++)
        t.X[n] = X[n];
    t.core = ml_project(work, A, t.X);
    return t;
}

static void hosvd_bases(ml_work *work, const ml_data *A, const size_t *sizes, gsl_matrix **X)
{
    for (size_t n = 0; n < A->order; n++)
        if (sizes[n] < A->shape[n]) {
            X[n] = ml_matrix(work, A->shape[n], sizes[n]);
            ml_leading_subspace(work, A, n, X[n], NULL);
        }
}

ml_tucker ml_compress_least(ml_work *work, const ml_data *A, const size_t *sizes)
{
    gsl_matrix *X[ML_MAX_ORDER] = {0};
    hosvd_bases(work, A, sizes, X);
    return projected(work, A, X);
}

ml_tucker ml_hosvd(ml_work *work, const ml_data *A, const size_t *sizes)
{
    ml_tucker t = ml_compress_least(work, A, sizes);
    align(work, &t);
    return t;
}

/* Makes X[n] the best basis for the others as they stand. Returns the norm of the new core. */
static double improve_basis(ml_work *work, const ml_data *A, gsl_matrix *const *X, size_t n)
{
    ml_mark mark = ml_work_mark(work);
    const gsl_matrix *others[ML_MAX_ORDER] = {0};
    for (size_t m = 0; m < A->order; m++)
        others[m] = m == n ? NULL : X[m];
    ml_data T = ml_project(work, A, others);
    gsl_vector *s = ml_vector(work, X[n]->size2);
    ml_leading_subspace(work, &T, n, X[n], s);
    double norm = ml_failed(work) ? 0 : gsl_blas_dnrm2(s);
    ml_release(work, mark);
    return norm;
}

ml_tucker ml_hooi(ml_work *work, const ml_data *A, const size_t *sizes)
{
    gsl_matrix *X[ML_MAX_ORDER] = {0};
    hosvd_bases(work, A, sizes, X);
    double norm = 0;
    for (size_t sweep = 1; sweep <= ML_MOST_HOOI_SWEEPS && !ml_failed(work); sweep++) {
        double before = norm;
        for (size_t n = 0; n < A->order; n++)
            if (X[n])
                norm = improve_basis(work, A, X, n);
        ml_progress(work, "hooi", sweep, sqrt(fmax(0, 1 - pow(norm / A->norm, 2))));
        if (norm - before <= A->precision * norm)
            break;
    }
    ml_tucker t = projected(work, A, X);
    align(work, &t);
    return t;
}

void ml_tucker_expand(const ml_tucker *tucker, const ml_kruskal *small, ml_kruskal *large)
{
    for (size_t n = 0; n < small->order; n++)
        if (tucker->X[n])
            ml_multiply(tucker->X[n], &small->U[n], &large->U[n]);
        else
            gsl_matrix_memcpy(&large->U[n], &small->U[n]);
}

void ml_tucker_project(const ml_tucker *tucker, const ml_kruskal *large, ml_kruskal *small)
{
    for (size_t n = 0; n < small->order; n++)
        if (tucker->X[n])
            ml_multiply_tn(tucker->X[n], &large->U[n], &small->U[n]);
        else
            gsl_matrix_memcpy(&small->U[n], &large->U[n]);
}
