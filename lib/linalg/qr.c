/* QR factorizations, by GSL's recursive algorithms. They leave Q as I - V T V', with V below the
 * diagonal of R. Their reflections are not orthogonal if the norm of a column is subnormal, so
 * both functions here see to it that none is. */
#include <float.h>
#include <gsl/gsl_linalg.h>
#include <math.h>

#include "core/scale.h"
#include "linalg/linalg.h"

/* With a diagonal entry of this size above it, no column's norm is subnormal. */
static const double LEAST_PIVOT = DBL_MIN;

void ml_qr_append(ml_work *work, gsl_matrix *R, gsl_matrix *rows)
{
    ml_require_finite(work, rows);
    if (ml_failed(work) || rows->size1 == 0 || rows->size2 == 0)
        return;
    ml_mark mark = ml_work_mark(work);
    gsl_matrix *T = ml_matrix(work, R->size1, R->size1);
    if (!T)
        return;
    for (size_t j = 0; j < R->size1; j++)
        if (fabs(ML_AT(R, j, j)) < LEAST_PIVOT)
            ML_AT(R, j, j) = LEAST_PIVOT;
    gsl_linalg_QR_UR_decomp(R, rows, T);
    for (size_t j = 0; j < R->size1; j++)
        if (fabs(ML_AT(R, j, j)) <= LEAST_PIVOT)
            ML_AT(R, j, j) = 0;
    ml_release(work, mark);
}

/* Copies A times the power of two that brings it near 1, and returns that. Entries are dropped if
 * their rounding errors could be subnormal. */
static double copy_normalized(const gsl_matrix *A, gsl_matrix *copy)
{
    double low = 0, high = 0;
    gsl_matrix_minmax(A, &low, &high);
    double scale = ml_unit_scale(fmax(high, -low)), negligible = sqrt(DBL_MIN);
    for (size_t i = 0; i < A->size1; i++)
        for (size_t j = 0; j < A->size2; j++) {
            double entry = scale * ML_AT(A, i, j);
            ML_AT(copy, i, j) = fabs(entry) > negligible ? entry : 0;
        }
    return scale;
}

/* Factors the first k columns of A, for a T of order k, and applies Q' to the others. */
static void triangularize(ml_work *work, gsl_matrix *A, gsl_matrix *T)
{
    size_t k = T->size1;
    gsl_matrix leading = ml_block(A, 0, 0, A->size1, k);
    gsl_matrix others = ml_block(A, 0, k, A->size1, A->size2 - k);
    gsl_linalg_QR_decomp_r(&leading, T);
    gsl_matrix *room = others.size2 > 0 ? ml_matrix(work, k, others.size2) : NULL;
    if (room)
        gsl_linalg_QR_QTmat_r(&leading, T, &others, room);
}

/* Sets Q to the leading columns of I - V T V', and spoils the factors. GSL would form all the
 * columns, which for a tall matrix are far too many. */
static void form_Q(ml_work *work, gsl_matrix *factors, const gsl_matrix *T, gsl_matrix *Q)
{
    size_t k = T->size1;
    gsl_matrix V = ml_block(factors, 0, 0, factors->size1, k);
    gsl_matrix top = ml_block(&V, 0, 0, Q->size2, k);
    for (size_t i = 0; i < k; i++)
        for (size_t j = i; j < k; j++)
            ML_AT(&V, i, j) = i == j;
    gsl_matrix *W = ml_transposed(work, &top);
    if (!W)
        return;
    gsl_blas_dtrmm(CblasLeft, CblasUpper, CblasNoTrans, CblasNonUnit, -1, T, W);
    ml_multiply(&V, W, Q);
    gsl_matrix_add_diagonal(Q, 1);
}

void ml_qr(ml_work *work, const gsl_matrix *A, gsl_matrix *Q, gsl_matrix *R)
{
    ml_require_finite(work, A);
    if (ml_failed(work))
        return;
    size_t k = ml_min(A->size1, A->size2);
    if (k == 0) {
        if (Q)
            gsl_matrix_set_identity(Q);
        return;
    }
    ml_mark mark = ml_work_mark(work);
    gsl_matrix *factors = ml_matrix(work, A->size1, A->size2), *T = ml_matrix(work, k, k);
    if (ml_failed(work))
        return;
    double scale = copy_normalized(A, factors);
    triangularize(work, factors, T);
    for (size_t i = 0; R && i < k; i++)
        for (size_t j = 0; j < A->size2; j++)
            ML_AT(R, i, j) = j >= i ? ML_AT(factors, i, j) / scale : 0;
    if (Q)
        form_Q(work, factors, T, Q);
    ml_release(work, mark);
}
