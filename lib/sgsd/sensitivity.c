/* Theorem 6.4 and Remark 7: how the minimum of h moves with the slices.
 *
 * Let t hold the entries of Lambda and Omega below their diagonals, let F(X) t = Lambda X + X
 * Omega, and let N = lows(R). With M = lows F(R), summed over the slices, half the Hessian of h is
 *
 *     H = M'M - sym(F(N)' F(R)),
 *
 * and a change E = Q dV Z changes half the gradient by B'E, where B = M - F(N). So H t = -B'E.
 * With M = Q T, H is handled as T'(I + K) T, which does not square the condition number of M. */
#include <float.h>
#include <math.h>

#include "sgsd/perturb.h"

typedef struct {
    const ml_schur *s;
    bool similarity;
    size_t unknowns;
    gsl_matrix *M, *B; /* the triangles of the QR factorizations of [M E] and [B E] */
    gsl_matrix *S;     /* F(N)' F(R) */
} system_of_equations;

/* A skew matrix is given by its entries below the diagonal, counted row by row. */
static size_t position(size_t i, size_t j)
{
    return i * (i - 1) / 2 + j;
}

/* Adds `coefficient` times entry (i,j) of a skew matrix to an equation in its unknowns. */
static void add_term(double *equation, size_t i, size_t j, double coefficient)
{
    if (i > j)
        equation[position(i, j)] += coefficient;
    if (i < j)
        equation[position(j, i)] -= coefficient;
}

static void fill_skew(const double *entries, double sign, gsl_matrix *S)
{
    for (size_t i = 1; i < S->size1; i++)
        for (size_t j = 0; j < i; j++) {
            ML_AT(S, i, j) = sign * entries[position(i, j)];
            ML_AT(S, j, i) = -ML_AT(S, i, j);
        }
}

/* F(R_k), or F(N_k) if `lower`, with a row for each entry of the slice. */
static void turning(const system_of_equations *q, size_t k, bool lower, gsl_matrix *F)
{
    const ml_schur *s = q->s;
    gsl_matrix_set_zero(F);
    for (size_t i = 0; i < s->size; i++)
        for (size_t j = 0; j < s->size; j++) {
            double *of_lambda = &ML_AT(F, i * s->size + j, 0);
            double *of_omega = q->similarity ? of_lambda : of_lambda + q->unknowns / 2;
            for (size_t p = lower ? j + 1 : 0; p < s->size; p++)
                add_term(of_lambda, i, p, ml_schur_at(s, p, j)[k]);
            for (size_t p = 0; p < (lower ? i : s->size); p++)
                add_term(of_omega, p, j, (q->similarity ? -1 : 1) * ml_schur_at(s, i, p)[k]);
        }
}

static void add_slice(ml_work *work, const system_of_equations *q, const ml_schur *E, size_t k)
{
    size_t size = q->s->size, cells = size * size, last = q->unknowns;
    ml_mark mark = ml_work_mark(work);
    gsl_matrix *M = ml_matrix(work, position(size, 0), last + 1);
    gsl_matrix *B = ml_matrix(work, cells, last + 1), *of_R = ml_matrix(work, cells, last);
    if (ml_failed(work))
        return;
    gsl_matrix of_N = ml_block(B, 0, 0, cells, last);
    turning(q, k, false, of_R);
    turning(q, k, true, &of_N);
    gsl_blas_dgemm(CblasTrans, CblasNoTrans, 1, &of_N, of_R, 1, q->S);
    gsl_matrix_scale(&of_N, -1);
    for (size_t cell = 0; cell < cells; cell++) {
        size_t i = cell / size, j = cell % size;
        ML_AT(B, cell, last) = E ? ml_schur_at(E, i, j)[k] : 0;
        for (size_t u = 0; u <= last && i > j; u++) {
            ML_AT(M, position(i, j), u) = u < last ? ML_AT(of_R, cell, u) : ML_AT(B, cell, last);
            ML_AT(B, cell, u) += u < last ? ML_AT(of_R, cell, u) : 0;
        }
    }
    ml_qr_append(work, q->M, M);
    ml_qr_append(work, q->B, B);
    ml_release(work, mark);
}

static system_of_equations assemble(ml_work *work, const ml_schur *s, const ml_schur *E,
                                    bool similarity)
{
    size_t unknowns = position(s->size, 0) * (similarity ? 1 : 2);
    system_of_equations q = {s, similarity, unknowns,
                             .M = ml_matrix(work, unknowns + 1, unknowns + 1)};
    q.B = ml_matrix(work, unknowns + 1, unknowns + 1);
    q.S = ml_matrix(work, unknowns, unknowns);
    for (size_t k = 0; k < s->K && !ml_failed(work); k++)
        add_slice(work, &q, E, k);
    return q;
}

/* Overwrites X with inv(H) X. False if H is not positive definite. */
static bool solve_hessian(ml_work *work, const system_of_equations *q, gsl_matrix *X)
{
    gsl_matrix T = ml_block(q->M, 0, 0, q->unknowns, q->unknowns);
    gsl_matrix *C = ml_transposed(work, q->S);
    if (ml_failed(work))
        return false;
    gsl_matrix_add(C, q->S);
    gsl_blas_dtrsm(CblasLeft, CblasUpper, CblasTrans, CblasNonUnit, -0.5, &T, C);
    gsl_blas_dtrsm(CblasRight, CblasUpper, CblasNoTrans, CblasNonUnit, 1, &T, C);
    gsl_matrix_add_diagonal(C, 1);
    if (!ml_cholesky(C))
        return false;
    gsl_blas_dtrsm(CblasLeft, CblasUpper, CblasTrans, CblasNonUnit, 1, &T, X);
    gsl_blas_dtrsm(CblasLeft, CblasLower, CblasNoTrans, CblasNonUnit, 1, C, X);
    gsl_blas_dtrsm(CblasLeft, CblasLower, CblasTrans, CblasNonUnit, 1, C, X);
    gsl_blas_dtrsm(CblasLeft, CblasUpper, CblasNoTrans, CblasNonUnit, 1, &T, X);
    return true;
}

/* Fills in `out`. Each unknown stands twice in the pair of matrices, or four times for a
 * similarity. */
static void solve(ml_work *work, const system_of_equations *q, ml_schur_sensitivity *out)
{
    size_t n = q->unknowns;
    gsl_matrix *t = ml_matrix(work, n, 1);
    gsl_vector *sigma = ml_vector(work, n);
    if (ml_failed(work))
        return;
    gsl_matrix T = ml_block(q->M, 0, 0, n, n), T_side = ml_block(q->M, 0, n, n, 1);
    gsl_matrix B = ml_block(q->B, 0, 0, n, n), B_side = ml_block(q->B, 0, n, n, 1);
    double multiplicity = sqrt(q->similarity ? 4 : 2);
    ml_svd(work, &T, NULL, sigma, NULL);
    out->sigma_max = sigma->data[0] / multiplicity;
    out->sigma_min = sigma->data[n - 1] / multiplicity;
    out->unique = out->sigma_min > (double)q->s->size * DBL_EPSILON * out->sigma_max;

    gsl_matrix *response = ml_transposed(work, &B);
    if (out->unique && solve_hessian(work, q, response)) {
        ml_multiply(response, &B_side, t);
        ml_svd(work, response, NULL, sigma, NULL);
        out->gain = multiplicity * sigma->data[0];
    } else {
        ml_least_squares(work, &T, &T_side, t);
        out->gain = NAN;
    }
    fill_skew(t->data, -1, out->Lambda);
    fill_skew(t->data + n - position(q->s->size, 0), q->similarity ? 1 : -1, out->Omega);
}

static ml_schur_sensitivity respond(ml_work *work, const ml_schur *s, const ml_schur *E,
                                    bool similarity)
{
    ml_schur_sensitivity out = {INFINITY, 0, ml_matrix(work, s->size, s->size),
                                ml_matrix(work, s->size, s->size), .unique = true};
    if (ml_failed(work) || s->size < 2)
        return out;
    ml_mark mark = ml_work_mark(work);
    system_of_equations q = assemble(work, s, E, similarity);
    solve(work, &q, &out);
    ml_release(work, mark);
    return out;
}

ml_schur_sensitivity ml_schur_perturb(ml_work *work, const ml_schur *s, const ml_tensor *dV,
                                      bool similarity)
{
    if (dV && (dV->shape[0] != s->size || dV->shape[1] != s->size || dV->shape[2] != s->K))
        ml_fail(work, ML_ERROR_INPUT, "dV is %s, but V is %zux%zux%zu", ml_shape_text(dV).text,
                s->size, s->size, s->K);
    ml_schur E = dV && !ml_failed(work) ? ml_schur_of(work, dV, s->Q, s->Z) : *s;
    return respond(work, s, dV ? &E : NULL, similarity);
}

/* Half the gradient is M'N. For E = N that is B'E too, because F(N)'N = 0: turning N does not
 * change its norm. */
ml_schur_sensitivity ml_schur_newton_step(ml_work *work, const ml_schur *s, bool similarity)
{
    ml_schur N = *s;
    N.R = ml_doubles(work, s->size * s->size * s->K);
    for (size_t cell = 0; N.R && cell < s->size * s->size; cell++)
        for (size_t k = 0; k < s->K && cell / s->size > cell % s->size; k++)
            N.R[cell * s->K + k] = s->R[cell * s->K + k];
    return respond(work, s, &N, similarity);
}
