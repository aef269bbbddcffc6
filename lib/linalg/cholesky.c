/* Positive definite systems. */
#include <gsl/gsl_linalg.h>
#include <math.h>

#include "linalg/fortran.h"

/* GSL's would call the error handler on a matrix that is not definite. Our lower triangle is
 * LAPACK's upper one. */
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
    gsl_linalg_cholesky_svx(L, x);
}

void ml_cholesky_invert(gsl_matrix *L)
{
    if (gsl_linalg_cholesky_invert(L) != GSL_SUCCESS)
        gsl_matrix_set_all(L, NAN);
}
