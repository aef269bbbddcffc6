/* Positive definite systems. Our lower triangle is LAPACK's upper one. */
#include <math.h>

#include "linalg/fortran.h"

bool ml_cholesky(gsl_matrix *A)
{
    lapack_int n = (lapack_int)A->size1, stride = (lapack_int)A->tda, info = 0;
    LAPACK_dpotrf("U", &n, A->data, &stride, &info);
    /* A NaN passes through the factorization, and reaches the diagonal. */
    for (size_t i = 0; i < A->size1; i++)
        if (!isfinite(ML_AT(A, i, i)))
            return false;
    return info == 0;
}

void ml_cholesky_solve(const gsl_matrix *L, gsl_vector *x)
{
    gsl_blas_dtrsv(CblasLower, CblasNoTrans, CblasNonUnit, L, x);
    gsl_blas_dtrsv(CblasLower, CblasTrans, CblasNonUnit, L, x);
}

void ml_cholesky_invert(gsl_matrix *L)
{
    lapack_int n = (lapack_int)L->size1, stride = (lapack_int)L->tda, info = 0;
    LAPACK_dpotri("U", &n, L->data, &stride, &info);
    for (size_t i = 0; i < L->size1; i++)
        for (size_t j = 0; j < i; j++)
            ML_AT(L, j, i) = ML_AT(L, i, j);
}
