#include "linalg/small.h"

#include <float.h>
#include <math.h>

#include "core/simd.h"

/* One step of Gauss-Jordan elimination in place, which is stable without pivoting here. */
ML_INLINE void eliminate(double *A, size_t n, size_t k)
{
    double *pivot_row = A + k * n, reciprocal = 1 / pivot_row[k];
    pivot_row[k] = 1;
    for (size_t j = 0; j < n; j++)
        pivot_row[j] *= reciprocal;
    for (size_t i = 0; i < n; i++) {
        if (i == k)
            continue;
        double *row = A + i * n, multiple = row[k];
        row[k] = 0;
        ML_EACH(j, n)
            row[j] -= multiple * pivot_row[j];
    }
}

ML_INLINE void invert(size_t n, double *A, const double *keep)
{
    double diagonal[n];
    for (size_t k = 0; k < n; k++)
        diagonal[k] = A[k * n + k];
    for (size_t k = 0; k < n; k++)
        if ((!keep || keep[k] != 0) && A[k * n + k] > 4 * DBL_EPSILON * diagonal[k] + DBL_MIN)
            eliminate(A, n, k);
        else
            for (size_t j = 0; j < n; j++)
                A[k * n + j] = A[j * n + k] = 0;
}

ML_VECTORIZED static void invert_any(double *A, size_t n, const double *keep)
{
    ML_WITH_CONSTANT(n, invert, A, keep)
}

void ml_invert_submatrix(double *A, size_t n, const double *keep)
{
    invert_any(A, n, keep);
}

/* The power method from M's longest column. True if it reached the leading vector. */
static bool power_method(const gsl_matrix *M, gsl_vector *u, gsl_vector *v, gsl_vector *previous)
{
    enum { MOST_STEPS = 24 };
    for (size_t i = 0; i < M->size1; i++)
        for (size_t j = 0; j < M->size2; j++)
            v->data[j] += ML_AT(M, i, j) * ML_AT(M, i, j);
    double energy = gsl_blas_dasum(v);
    gsl_vector longest = ml_column(M, gsl_blas_idamax(v));
    gsl_blas_dcopy(&longest, u);
    for (size_t step = 0; step < MOST_STEPS; step++) {
        gsl_blas_dcopy(u, previous);
        gsl_blas_dgemv(CblasTrans, 1, M, u, 0, v);
        gsl_blas_dgemv(CblasNoTrans, 1, M, v, 0, u);
        double square = gsl_blas_dnrm2(u);
        if (!isnormal(square))
            return false;
        gsl_blas_dscal(1 / square, u);
        gsl_blas_daxpy(-1, u, previous);
        /* A singular value that holds over half the energy is the largest. */
        if (step > 0 && gsl_blas_dnrm2(previous) <= 8 * DBL_EPSILON)
            return square > energy / 2;
    }
    return false;
}

void ml_leading_vector(ml_work *work, const gsl_matrix *M, gsl_vector *u)
{
    if (ml_failed(work))
        return;
    ml_mark mark = ml_work_mark(work);
    gsl_vector *v = ml_vector(work, M->size2), *previous = ml_vector(work, M->size1);
    if (!ml_failed(work) && !power_method(M, u, v, previous)) {
        size_t k = ml_min(M->size1, M->size2);
        gsl_matrix *U = ml_matrix(work, M->size1, k);
        ml_svd(work, M, U, ml_vector(work, k), NULL);
        if (!ml_failed(work))
            gsl_matrix_get_col(u, U, 0);
    }
    ml_release(work, mark);
}
