#include "linalg/power.h"

#include <float.h>
#include <math.h>

double ml_power_start(const gsl_matrix *M, gsl_vector *u, gsl_vector *v)
{
    gsl_vector_set_zero(v);
    for (size_t i = 0; i < M->size1; i++)
        for (size_t j = 0; j < M->size2; j++)
            v->data[j * v->stride] += ML_AT(M, i, j) * ML_AT(M, i, j);
    gsl_vector longest = ml_column(M, gsl_blas_idamax(v));
    gsl_blas_dcopy(&longest, u);
    return gsl_blas_dasum(v);
}

double ml_power_step(const gsl_matrix *M, const gsl_vector *u, gsl_vector *v, gsl_vector *next)
{
    gsl_blas_dgemv(CblasTrans, 1, M, u, 0, v);
    gsl_blas_dgemv(CblasNoTrans, 1, M, v, 0, next);
    double square = gsl_blas_dnrm2(next);
    if (isnormal(square))
        gsl_blas_dscal(1 / square, next);
    return square;
}

/* True if a few steps take u to the leading vector. */
static bool converges(const gsl_matrix *M, gsl_vector *u, gsl_vector *v, gsl_vector *previous)
{
    enum { MOST_STEPS = 24 };
    double energy = ml_power_start(M, u, v);
    for (size_t step = 0; step < MOST_STEPS; step++) {
        gsl_blas_dcopy(u, previous);
        double square = ml_power_step(M, previous, v, u);
        if (!isnormal(square))
            return false;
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
    if (!ml_failed(work) && !converges(M, u, v, previous)) {
        size_t k = ml_min(M->size1, M->size2);
        gsl_matrix *U = ml_matrix(work, M->size1, k);
        ml_svd(work, M, U, ml_vector(work, k), NULL);
        if (!ml_failed(work))
            gsl_matrix_get_col(u, U, 0);
    }
    ml_release(work, mark);
}
