/* Eigenvalue problems: symmetric matrices, pencils, and polynomials. */
#include <float.h>
#include <math.h>

#include "linalg/fortran.h"

void ml_symmetric_eigen(ml_work *work, const gsl_matrix *A, gsl_vector *values, gsl_matrix *V)
{
    if (ml_failed(work) || A->size1 == 0)
        return;
    ml_mark mark = ml_work_mark(work);
    size_t size = A->size1;
    gsl_matrix *copy = ml_matrix(work, size, size);
    gsl_vector *lambda = ml_vector(work, size);
    gsl_vector *room = ml_vector(work, (V ? 2 * size * size : 0) + ML_LAPACK_BLOCK * size);
    lapack_int *integers = ml_alloc(work, 5 * size + 3, sizeof *integers);
    if (ml_failed(work))
        return;
    gsl_matrix_tricpy(CblasLower, CblasNonUnit, copy, A);
    ml_require_finite(work, copy);
    if (ml_failed(work))
        return;

    lapack_int n = (lapack_int)size, length = (lapack_int)room->size, count = 5 * n + 3, info = 0;
    LAPACK_dsyevd(V ? "V" : "N", "U", &n, copy->data, &n, lambda->data, room->data, &length,
                  integers, &count, &info);
    ml_require_success(work, info, "a symmetric eigendecomposition");
    gsl_vector_memcpy(values, lambda);
    if (V)
        gsl_matrix_transpose_memcpy(V, copy);
    ml_release(work, mark);
}

/* A pencil stored by columns, with the outputs and the room that LAPACK needs for it. */
typedef struct {
    gsl_matrix *A, *B, *left, *right;
    double *real, *imaginary, *denominator, *room;
    lapack_int n, length;
} pencil;

static pencil new_pencil(ml_work *work, const gsl_matrix *A, const gsl_matrix *B)
{
    ml_require_finite(work, A);
    ml_require_finite(work, B);
    size_t n = ml_failed(work) ? 0 : A->size1, length = ML_LAPACK_BLOCK * (n + 1);
    return (pencil){.A = ml_transposed(work, A),
                    .B = ml_transposed(work, B),
                    .left = ml_matrix(work, n, n),
                    .right = ml_matrix(work, n, n),
                    .real = ml_doubles(work, n),
                    .imaginary = ml_doubles(work, n),
                    .denominator = ml_doubles(work, n),
                    .room = ml_doubles(work, length),
                    .n = (lapack_int)n,
                    .length = (lapack_int)length};
}

void ml_generalized_schur(ml_work *work, const gsl_matrix *A, const gsl_matrix *B, gsl_matrix *Q,
                          gsl_matrix *Z)
{
    ml_mark mark = ml_work_mark(work);
    pencil p = new_pencil(work, A, B);
    if (ml_failed(work))
        return;
    lapack_int sorted = 0, info = 0;
    LAPACK_dgges("V", "V", "N", NULL, &p.n, p.A->data, &p.n, p.B->data, &p.n, &sorted, p.real,
                 p.imaginary, p.denominator, p.left->data, &p.n, p.right->data, &p.n, p.room,
                 &p.length, NULL, &info);
    ml_require_success(work, info, "the QZ algorithm");
    gsl_matrix_memcpy(Q, p.left);
    gsl_matrix_transpose_memcpy(Z, p.right);
    ml_release(work, mark);
}

size_t ml_left_eigenvectors(ml_work *work, const gsl_matrix *A, const gsl_matrix *B, gsl_matrix *Y)
{
    ml_mark mark = ml_work_mark(work);
    pencil p = new_pencil(work, A, B);
    if (ml_failed(work))
        return 0;
    lapack_int info = 0;
    LAPACK_dggev("V", "N", &p.n, p.A->data, &p.n, p.B->data, &p.n, p.real, p.imaginary,
                 p.denominator, p.left->data, &p.n, p.right->data, &p.n, p.room, &p.length, &info);
    ml_require_success(work, info, "the QZ algorithm");
    gsl_matrix_memcpy(Y, p.left);
    size_t pairs = 0;
    for (size_t i = 0; i < A->size1; i++)
        pairs += p.imaginary[i] > 0;
    ml_release(work, mark);
    return pairs;
}

size_t ml_polynomial_roots(ml_work *work, const double *c, size_t degree, double *real,
                           double *imaginary)
{
    gsl_matrix coefficients = ml_as_matrix(c, 1, degree + 1);
    ml_require_finite(work, &coefficients);
    double negligible = DBL_EPSILON * DBL_EPSILON * ml_frobenius(&coefficients);
    while (degree > 0 && fabs(c[degree]) <= negligible)
        degree--;
    if (degree == 0)
        return 0;
    ml_mark mark = ml_work_mark(work);
    gsl_matrix *companion = ml_matrix(work, degree, degree);
    gsl_vector *room = ml_vector(work, ML_LAPACK_BLOCK * degree);
    if (ml_failed(work))
        return 0;

    /* The roots are the eigenvalues of the companion matrix, which dgeev balances first. */
    for (size_t j = 0; j < degree; j++) {
        ML_AT(companion, j, 0) = -c[degree - 1 - j] / c[degree];
        if (j + 1 < degree)
            ML_AT(companion, j, j + 1) = 1;
    }
    lapack_int n = (lapack_int)degree, length = (lapack_int)room->size, info = 0;
    LAPACK_dgeev("N", "N", &n, companion->data, &n, real, imaginary, NULL, &n, NULL, &n, room->data,
                 &length, &info);
    ml_require_success(work, info, "the search for the roots of a polynomial");
    ml_release(work, mark);
    return degree;
}
