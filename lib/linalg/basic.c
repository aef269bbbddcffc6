/* Products, norms, and the checks around LAPACK. */
#include <math.h>

#include "linalg/fortran.h"

void ml_multiply(const gsl_matrix *A, const gsl_matrix *B, gsl_matrix *C)
{
    gsl_blas_dgemm(CblasNoTrans, CblasNoTrans, 1, A, B, 0, C);
}

void ml_multiply_tn(const gsl_matrix *A, const gsl_matrix *B, gsl_matrix *C)
{
    gsl_blas_dgemm(CblasTrans, CblasNoTrans, 1, A, B, 0, C);
}

void ml_multiply_nt(const gsl_matrix *A, const gsl_matrix *B, gsl_matrix *C)
{
    gsl_blas_dgemm(CblasNoTrans, CblasTrans, 1, A, B, 0, C);
}

gsl_matrix *ml_transposed(ml_work *work, const gsl_matrix *A)
{
    gsl_matrix *At = ml_failed(work) ? NULL : ml_matrix(work, A->size2, A->size1);
    if (At)
        gsl_matrix_transpose_memcpy(At, A);
    return At;
}

double ml_dot(const gsl_vector *u, const gsl_vector *v)
{
    double product = 0;
    gsl_blas_ddot(u, v, &product);
    return product;
}

double ml_frobenius(const gsl_matrix *A)
{
    double norm = 0;
    for (size_t i = 0; i < A->size1; i++) {
        gsl_vector row = ml_row(A, i);
        norm = hypot(norm, gsl_blas_dnrm2(&row));
    }
    return norm;
}

void ml_require_finite(ml_work *work, const gsl_matrix *A)
{
    if (ml_failed(work))
        return;
    bool finite = true;
    for (size_t i = 0; i < A->size1; i++)
        for (size_t j = 0; j < A->size2; j++)
            finite &= isfinite(ML_AT(A, i, j)) != 0;
    if (!finite)
        ml_fail(work, ML_ERROR_INPUT,
                "the computation left the range of double precision; rescale the data");
}

void ml_require_success(ml_work *work, lapack_int info, const char *computation)
{
    if (info != 0)
        ml_fail(work, ML_ERROR_INPUT, "%s did not converge; try another {--seed|seed} or method",
                computation);
}
