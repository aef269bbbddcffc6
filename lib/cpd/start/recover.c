/* The factors U1 and U2 from a simultaneous (generalized) Schur form. */
#include <float.h>

#include "cpd/start/algebraic.h"

static gsl_vector entry(const ml_schur *s, size_t i, size_t j)
{
    return ml_as_vector(ml_schur_at(s, i, j), s->K);
}

/* Proportional diagonals break condition (iii). If the equations still hold, the factors are just
 * not unique. If not, there is no decomposition, only a limit of diverging ones (Example 2), and
 * moving one diagonal slightly gives a member of that sequence. */
static void part_equal_diagonals(ml_work *work, gsl_matrix *diagonals, const gsl_matrix *rest,
                                 gsl_matrix *solution)
{
    gsl_matrix *unmet = ml_matrix_copy(work, rest);
    if (!unmet)
        return;
    gsl_blas_dgemm(CblasNoTrans, CblasNoTrans, -1, diagonals, solution, 1, unmet);
    if (ml_frobenius(unmet) <= 1e-4 * ml_frobenius(diagonals))
        return;
    gsl_vector from = ml_column(unmet, 0), to = ml_column(diagonals, 1);
    gsl_blas_daxpy(1e-5, &from, &to);
    ml_least_squares(work, diagonals, rest, solution);
}

/* Unit upper triangular R' and R'' such that R_k = R' diag(R_k) R''. Position (i,j) gives K
 * equations in r'_ij and r''_ij, once the entries nearer the diagonal are known. */
void ml_factors_from_sgsd(ml_work *work, const ml_schur *s, gsl_matrix *U1, gsl_matrix *U2)
{
    ml_mark mark = ml_work_mark(work);
    size_t R = s->size;
    gsl_matrix *left = ml_matrix(work, R, R), *right = ml_matrix(work, R, R);
    gsl_matrix *diagonals = ml_matrix(work, s->K, 2), *rest = ml_matrix(work, s->K, 1);
    gsl_matrix *solution = ml_matrix(work, 2, 1);
    if (ml_failed(work))
        return;

    gsl_matrix_set_identity(left);
    gsl_matrix_set_identity(right);
    gsl_vector rest_column = ml_column(rest, 0);
    for (size_t i = R; i-- > 0;)
        for (size_t j = i + 1; j < R; j++) {
            gsl_vector d_j = entry(s, j, j), d_i = entry(s, i, i), r_ij = entry(s, i, j);
            gsl_matrix_set_col(diagonals, 0, &d_j);
            gsl_matrix_set_col(diagonals, 1, &d_i);
            gsl_blas_dcopy(&r_ij, &rest_column);
            for (size_t p = i + 1; p < j; p++) {
                gsl_vector d_p = entry(s, p, p);
                gsl_blas_daxpy(-ML_AT(left, i, p) * ML_AT(right, p, j), &d_p, &rest_column);
            }
            if (ml_least_squares(work, diagonals, rest, solution) == 1)
                part_equal_diagonals(work, diagonals, rest, solution);
            ML_AT(left, i, j) = solution->data[0];
            ML_AT(right, i, j) = solution->data[1];
        }
    ml_multiply_tn(s->Q, left, U1);
    ml_multiply_nt(s->Z, right, U2);
    ml_release(work, mark);
}

/* Unit upper triangular X such that R_k X = X diag(R_k), by back substitution in all K at once. */
void ml_factors_from_schur(ml_work *work, const ml_schur *s, gsl_matrix *U1, gsl_matrix *U2)
{
    ml_mark mark = ml_work_mark(work);
    size_t R = s->size;
    gsl_matrix *X = ml_matrix(work, R, R);
    gsl_vector *gap = ml_vector(work, s->K);
    if (ml_failed(work))
        return;

    gsl_vector all = ml_as_vector(s->R, R * R * s->K);
    double negligible = (double)R * DBL_EPSILON * gsl_blas_dnrm2(&all);
    gsl_matrix_set_identity(X);
    for (size_t j = 0; j < R; j++)
        for (size_t i = j; i-- > 0;) {
            gsl_vector d_j = entry(s, j, j), d_i = entry(s, i, i);
            gsl_blas_dcopy(&d_j, gap);
            gsl_blas_daxpy(-1, &d_i, gap);
            /* Where all the eigenvalues agree, any basis of their plane will do (Theorem 6.1). */
            if (gsl_blas_dnrm2(gap) <= negligible)
                continue;
            for (size_t p = i + 1; p <= j; p++) {
                gsl_vector r_ip = entry(s, i, p);
                ML_AT(X, i, j) += ml_dot(gap, &r_ip) * ML_AT(X, p, j) / ml_dot(gap, gap);
            }
        }
    ml_multiply(s->Z, X, U1);
    gsl_matrix_memcpy(U2, s->Z);
    gsl_blas_dtrsm(CblasRight, CblasUpper, CblasTrans, CblasUnit, 1, X, U2);
    ml_release(work, mark);
}
