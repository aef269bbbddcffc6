/* Factorizations by orthogonal transformations: SVD, QR, least squares. */
#include <float.h>
#include <gsl/gsl_linalg.h>

#include "linalg/fortran.h"

void ml_svd(ml_work *work, const gsl_matrix *A, gsl_matrix *U, gsl_vector *s, gsl_matrix *Vt)
{
    ml_require_finite(work, A);
    if (ml_failed(work) || s->size == 0)
        return;
    ml_mark mark = ml_work_mark(work);
    bool vectors = U || Vt;
    gsl_matrix *copy = ml_matrix_copy(work, A);
    gsl_matrix *left = ml_matrix(work, vectors ? A->size1 : 0, s->size);
    gsl_matrix *right = ml_matrix(work, vectors ? s->size : 0, A->size2);
    gsl_vector *values = ml_vector(work, s->size);
    lapack_int *integers = ml_alloc(work, 8 * s->size, sizeof *integers);
    gsl_vector *room = ml_vector(work, (vectors ? 4 * s->size * s->size : 0) +
                                           ML_LAPACK_BLOCK * (A->size1 + A->size2));
    if (ml_failed(work))
        return;

    /* LAPACK factors A' = V S U', so the two sides change places. */
    lapack_int m = (lapack_int)A->size2, n = (lapack_int)A->size1, k = (lapack_int)s->size;
    lapack_int length = (lapack_int)room->size, info = 0;
    LAPACK_dgesdd(vectors ? "S" : "N", &m, &n, copy->data, &m, values->data, right->data, &m,
                  left->data, &k, room->data, &length, integers, &info);
    ml_require_success(work, info, "a singular value decomposition");
    gsl_vector_memcpy(s, values);
    if (U)
        gsl_matrix_memcpy(U, left);
    if (Vt)
        gsl_matrix_memcpy(Vt, right);
    ml_release(work, mark);
}

void ml_qr(ml_work *work, const gsl_matrix *A, gsl_matrix *Q, gsl_matrix *R)
{
    ml_require_finite(work, A);
    if (ml_failed(work) || A->size1 == 0)
        return;
    ml_mark mark = ml_work_mark(work);
    size_t width = ml_max(A->size2, Q ? Q->size2 : 0), steps = ml_min(A->size1, A->size2);
    gsl_matrix *columns = ml_matrix(work, width, A->size1);
    double *tau = ml_doubles(work, steps);
    gsl_vector *room = ml_vector(work, ML_LAPACK_BLOCK * (width + 1));
    if (ml_failed(work))
        return;

    gsl_matrix At = ml_block(columns, 0, 0, A->size2, A->size1);
    gsl_matrix_transpose_memcpy(&At, A);
    lapack_int m = (lapack_int)A->size1, n = (lapack_int)A->size2, k = (lapack_int)steps;
    lapack_int length = (lapack_int)room->size, info = 0;
    LAPACK_dgeqrf(&m, &n, columns->data, &m, tau, room->data, &length, &info);
    for (size_t i = 0; R && i < steps; i++)
        for (size_t j = 0; j < A->size2; j++)
            ML_AT(R, i, j) = j >= i ? ML_AT(columns, j, i) : 0;
    if (Q) {
        n = (lapack_int)Q->size2;
        LAPACK_dorgqr(&m, &n, &k, columns->data, &m, tau, room->data, &length, &info);
        gsl_matrix Qt = ml_block(columns, 0, 0, Q->size2, Q->size1);
        gsl_matrix_transpose_memcpy(Q, &Qt);
    }
    ml_release(work, mark);
}

void ml_qr_append(ml_work *work, gsl_matrix *R, gsl_matrix *rows)
{
    ml_require_finite(work, rows);
    if (ml_failed(work) || rows->size1 == 0 || rows->size2 == 0)
        return;
    ml_mark mark = ml_work_mark(work);
    gsl_matrix *T = ml_matrix(work, R->size1, R->size1);
    if (T)
        gsl_linalg_QR_UR_decomp(R, rows, T);
    ml_release(work, mark);
}

size_t ml_least_squares(ml_work *work, const gsl_matrix *A, const gsl_matrix *B, gsl_matrix *X)
{
    ml_require_finite(work, A);
    ml_require_finite(work, B);
    if (ml_failed(work) || A->size1 == 0 || A->size2 == 0)
        return 0;
    ml_mark mark = ml_work_mark(work);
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
    ml_release(work, mark);
    return (size_t)rank;
}
