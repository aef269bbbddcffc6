/* Linear least squares: by GSL's QR where the columns are plainly independent, and otherwise by
 * LAPACK's complete orthogonal factorization, which finds the rank. */
#include <float.h>
#include <gsl/gsl_linalg.h>

#include "linalg/fortran.h"

/* A condition number this far below 1 / epsilon leaves the rank in no doubt. */
static const double PLAINLY_INDEPENDENT = 1e11;

/* In the Frobenius norm, of the upper triangle. Not finite if that is singular. */
static double condition_number(ml_work *work, const gsl_matrix *triangle)
{
    gsl_matrix *R = ml_matrix(work, triangle->size1, triangle->size1);
    if (!R)
        return INFINITY;
    gsl_matrix_tricpy(CblasUpper, CblasNonUnit, R, triangle);
    gsl_vector entries = ml_as_vector(R->data, R->size1 * R->size2);
    double norm = gsl_blas_dnrm2(&entries);
    /* A zero on the diagonal is reported by the status alone, without the error handler. */
    if (gsl_linalg_tri_invert(CblasUpper, CblasNonUnit, R) != GSL_SUCCESS)
        return INFINITY;
    return norm * gsl_blas_dnrm2(&entries);
}

/* For an A that is not wide. False, with X untouched, unless it is well conditioned. */
static bool solve_by_qr(ml_work *work, const gsl_matrix *A, const gsl_matrix *B, gsl_matrix *X)
{
    size_t n = A->size2;
    gsl_matrix *factors = ml_matrix_copy(work, A), *T = ml_matrix(work, n, n);
    gsl_matrix *sides = ml_matrix_copy(work, B), *room = ml_matrix(work, n, B->size2);
    if (ml_failed(work))
        return false;
    gsl_linalg_QR_decomp_r(factors, T);
    gsl_matrix R = ml_block(factors, 0, 0, n, n), top = ml_block(sides, 0, 0, n, B->size2);
    if (!(condition_number(work, &R) < PLAINLY_INDEPENDENT))
        return false;
    gsl_linalg_QR_QTmat_r(factors, T, sides, room);
    gsl_matrix_memcpy(X, &top);
    gsl_blas_dtrsm(CblasLeft, CblasUpper, CblasNoTrans, CblasNonUnit, 1, &R, X);
    return true;
}

/* Returns the rank. */
static size_t solve_with_pivoting(ml_work *work, const gsl_matrix *A, const gsl_matrix *B,
                                  gsl_matrix *X)
{
    size_t height = ml_max(A->size1, A->size2);
    gsl_matrix *At = ml_transposed(work, A);
    gsl_matrix *sides = ml_matrix(work, B->size2, height);
    lapack_int *pivots = ml_alloc(work, A->size2, sizeof *pivots);
    gsl_vector *room = ml_vector(work, ML_LAPACK_BLOCK * (2 * A->size2 + B->size2 + 1));
    if (ml_failed(work))
        return 0;

    gsl_matrix Bt = ml_block(sides, 0, 0, B->size2, B->size1);
    gsl_matrix_transpose_memcpy(&Bt, B);
    lapack_int m = (lapack_int)A->size1, n = (lapack_int)A->size2, count = (lapack_int)B->size2;
    lapack_int stride = (lapack_int)height, length = (lapack_int)room->size, rank = 0, info = 0;
    double negligible = DBL_EPSILON * (double)A->size2;
    LAPACK_dgelsy(&m, &n, &count, At->data, &m, sides->data, &stride, pivots, &negligible, &rank,
                  room->data, &length, &info);
    gsl_matrix Xt = ml_block(sides, 0, 0, X->size2, X->size1);
    gsl_matrix_transpose_memcpy(X, &Xt);
    return (size_t)rank;
}

size_t ml_least_squares(ml_work *work, const gsl_matrix *A, const gsl_matrix *B, gsl_matrix *X)
{
    ml_require_finite(work, A);
    ml_require_finite(work, B);
    if (ml_failed(work) || A->size1 == 0 || A->size2 == 0 || B->size2 == 0)
        return 0;
    ml_mark mark = ml_work_mark(work);
    bool solved = A->size1 >= A->size2 && solve_by_qr(work, A, B, X);
    ml_release(work, mark);
    size_t rank = solved ? A->size2 : solve_with_pivoting(work, A, B, X);
    ml_release(work, mark);
    return rank;
}
