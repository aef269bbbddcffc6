/* Starts from the leading singular vectors of an m x n estimate of x y'. */
#include <math.h>

#include "bls/solver.h"
#include "bls/tuning.h"
#include "linalg/power.h"

/* Sets z = (sigma u, v) from the leading singular pair of M. A start needs little accuracy, so
 * power steps from the longest row will do, at a small part of the cost of an SVD. */
static void leading_pair(ml_bls_solver *s, const gsl_matrix *M)
{
    gsl_vector x = ml_bls_part(s, s->point->z, ML_BLS_X), y = ml_bls_part(s, s->point->z, ML_BLS_Y);
    ml_mark mark = ml_work_mark(s->work);
    const gsl_matrix *Mt = ml_transposed(s->work, M);
    gsl_vector *next = ml_vector(s->work, s->n);
    if (ml_failed(s->work))
        return;
    ml_power_start(Mt, next, &x);
    gsl_blas_dscal(1 / gsl_blas_dnrm2(next), next);
    double sigma = 0, earlier = -1;
    for (int step = 0; step < MOST_POWER_STEPS && sigma - earlier > POWER_GAIN * sigma; step++) {
        gsl_vector_memcpy(&y, next);
        ml_power_step(Mt, &y, &x, next);
        earlier = sigma;
        sigma = gsl_blas_dnrm2(&x);
    }
    ml_release(s->work, mark);
}

/* The problem is linear in the matrix x y' (Wang, Zhang and Ljung, Automatica 45, 2009). */
void ml_bls_two_stage(ml_bls_solver *s, gsl_rng *unused)
{
    (void)unused;
    ml_work *work = s->work;
    size_t size = s->m * s->n;
    if (s->problem->equations < size)
        ml_fail(work, ML_ERROR_INPUT,
                "the two-stage start needs %zu equations, one for each entry of x y', and there "
                "are %zu; use the spectral start",
                size, s->problem->equations);
    ml_mark mark = ml_work_mark(work);
    ml_lsq_sums sums = {ml_matrix(work, size + 1, size + 1), .orthogonal = true};
    ml_lsq_factor factor = ml_lsq_factor_new(work, size);
    gsl_vector *solution = ml_vector(work, size);
    ml_bls_unfolding_pass(work, s->problem, &sums);
    if (ml_failed(work))
        return;
    ml_lsq_select(&factor, 0, size, ML_BLS_NONE);
    ml_lsq_factorize(work, &sums, &factor);
    ml_lsq_step(&factor, &factor.c, solution);
    gsl_matrix M = ml_as_matrix(solution->data, s->m, s->n);
    leading_pair(s, gsl_vector_isnull(solution) ? s->problem->Ab : &M);
    ml_release(work, mark);
}

/* A.b is the direction of steepest descent from x y' = 0. */
void ml_bls_spectral(ml_bls_solver *s, gsl_rng *unused)
{
    (void)unused;
    leading_pair(s, s->problem->Ab);
}

/* Overwrites a Gram matrix with its Cholesky factor, or with that of its diagonal. */
static void metric_root(gsl_matrix *G, bool whole)
{
    for (size_t i = 0; i < G->size1; i++) {
        for (size_t j = 0; j < i && !whole; j++)
            ML_AT(G, i, j) = 0;
        ML_AT(G, i, i) = ML_AT(G, i, i) > 0 ? ML_AT(G, i, i) * (1 + WHITENING_SHIFT) : 1;
    }
    ml_cholesky(G);
}

/* The leading pair of inv(Lx) A.b inv(Ly'), taken back to x and y. */
void ml_bls_whitened(ml_bls_solver *s, gsl_matrix *G, bool whole)
{
    ml_mark mark = ml_work_mark(s->work);
    gsl_matrix *M = ml_matrix_copy(s->work, s->problem->Ab);
    if (!M)
        return;
    gsl_matrix Lx = ml_block(G, 0, 0, s->m, s->m), Ly = ml_block(G, s->m, s->m, s->n, s->n);
    gsl_vector x = ml_bls_part(s, s->point->z, ML_BLS_X), y = ml_bls_part(s, s->point->z, ML_BLS_Y);
    metric_root(&Lx, whole);
    metric_root(&Ly, whole);
    gsl_blas_dtrsm(CblasLeft, CblasLower, CblasNoTrans, CblasNonUnit, 1, &Lx, M);
    gsl_blas_dtrsm(CblasRight, CblasLower, CblasTrans, CblasNonUnit, 1, &Ly, M);
    leading_pair(s, M);
    gsl_blas_dtrsv(CblasLower, CblasTrans, CblasNonUnit, &Lx, &x);
    gsl_blas_dtrsv(CblasLower, CblasTrans, CblasNonUnit, &Ly, &y);
    gsl_blas_dscal(1 / gsl_blas_dnrm2(&x), &x);
    gsl_blas_dscal(1 / gsl_blas_dnrm2(&y), &y);
    ml_release(s->work, mark);
}
