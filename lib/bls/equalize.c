/* Equivalent equations that are alike in size and nearly uncorrelated.
 *
 * When a few equations are far larger than the rest, or all share a component, as they do if the
 * cells have a mean, the residual is mostly that of a few combinations of them, and leads a start
 * astray. The equations W A.(x,y) = W b have the same exact solutions and far fewer false minima.
 * Here W = D2 (I - U F U') D1: the diagonal D1 gives each slab norm 1, F shrinks the dominant left
 * singular vectors U of the result, and D2 makes the norms equal again. W A is never formed. */
#include <math.h>

#include "bls/problem.h"
#include "bls/tuning.h"
#include "core/random.h"

/* Slab i of W A is d_i A(i,:,:) less the sum over k of V_ik M(k,:,:). */
typedef struct {
    ml_bilinear A;
    gsl_vector *d;
    gsl_matrix V, M;
} mixture;

static gsl_matrix common_slab(const mixture *w, size_t k)
{
    return ml_as_matrix(&ML_AT(&w->M, k, 0), w->A.m, w->A.n);
}

/* Turns rows of a block of A's Jacobian, which is the contraction with v, into those of W A. */
static void mix_rows(ml_work *work, const mixture *w, size_t first, CBLAS_TRANSPOSE_t side,
                     gsl_vector v, gsl_matrix *J)
{
    ml_mark mark = ml_work_mark(work);
    gsl_vector *common = ml_vector(work, J->size2);
    gsl_vector d = ml_segment(w->d, first, J->size1);
    gsl_matrix_scale_rows(J, &d);
    for (size_t k = 0; common && k < w->M.size1; k++) {
        gsl_matrix M = common_slab(w, k), V = ml_block(&w->V, first, k, J->size1, 1);
        gsl_vector shares = ml_column(&V, 0);
        gsl_blas_dgemv(side, 1, &M, &v, 0, common);
        gsl_blas_dger(-1, &shares, common, J);
    }
    ml_release(work, mark);
}

static void contract_mixed(ml_work *work, const ml_bilinear *A, size_t first, const double *x,
                           const double *y, gsl_matrix *Jx, gsl_matrix *Jy)
{
    const mixture *w = A->data;
    w->A.contract(work, &w->A, first, x, y, Jx, Jy);
    if (y)
        mix_rows(work, w, first, CblasNoTrans, ml_as_vector(y, A->n), Jx);
    if (x)
        mix_rows(work, w, first, CblasTrans, ml_as_vector(x, A->m), Jy);
}

static void weigh_mixed(ml_work *work, const ml_bilinear *A, size_t first, const double *weights,
                        size_t count, gsl_matrix *sum)
{
    const mixture *w = A->data;
    ml_mark mark = ml_work_mark(work);
    gsl_vector given = ml_as_vector(weights, count), d = ml_segment(w->d, first, count);
    gsl_vector *scaled = ml_vector_copy(work, &given);
    if (!scaled)
        return;
    gsl_vector_mul(scaled, &d);
    w->A.weigh(work, &w->A, first, scaled->data, count, sum);
    for (size_t k = 0; k < w->M.size1; k++) {
        gsl_matrix M = common_slab(w, k), V = ml_block(&w->V, first, k, count, 1);
        gsl_vector shares = ml_column(&V, 0);
        double share = ml_dot(&shares, &given);
        for (size_t j = 0; j < A->m; j++) {
            gsl_vector from = ml_row(&M, j), to = ml_row(sum, j);
            gsl_blas_daxpy(-share, &from, &to);
        }
    }
    ml_release(work, mark);
}

/* Sets d to the diagonal of D1. Returns the largest norm of a slab over the least but zero. */
static double normalize_slabs(const gsl_matrix *slabs, gsl_vector *d)
{
    double least = INFINITY, most = 0;
    for (size_t i = 0; i < slabs->size1; i++) {
        gsl_vector slab = ml_row(slabs, i);
        double norm = gsl_blas_dnrm2(&slab);
        if (!isnormal(norm) || !isnormal(1 / norm))
            continue;
        d->data[i] = 1 / norm;
        least = fmin(least, norm);
        most = fmax(most, norm);
    }
    return most / least;
}

/* M = U' D1 A, with a slab in each row. */
static void combine_slabs(ml_work *work, const gsl_matrix *slabs, const gsl_vector *d,
                          const gsl_matrix *U, gsl_matrix *M)
{
    gsl_matrix *scaled = ml_matrix_copy(work, U);
    if (!scaled)
        return;
    gsl_matrix_scale_rows(scaled, d);
    ml_multiply_tn(scaled, slabs, M);
}

/* The leading left singular vectors U of D1 A and their values, by subspace iteration. M is room
 * for as many slabs. */
static void leading_directions(ml_work *work, const gsl_matrix *slabs, const gsl_vector *d,
                               gsl_matrix *U, gsl_vector *sigma, gsl_matrix *M)
{
    gsl_rng *random = ml_random(work, "bls equalize", 0);
    gsl_matrix *image = ml_matrix(work, U->size1, U->size2);
    if (ml_failed(work))
        return;
    ml_fill_normal(random, U->data, U->size1 * U->size2);
    for (int step = 0; step < SUBSPACE_STEPS && !ml_failed(work); step++) {
        combine_slabs(work, slabs, d, U, M);
        ml_multiply_nt(slabs, M, image);
        gsl_matrix_scale_rows(image, d);
        ml_svd(work, image, U, sigma, NULL);
    }
    for (size_t k = 0; k < sigma->size; k++)
        sigma->data[k] = sqrt(sigma->data[k]);
}

/* Turns U into D2 U F, D1 into D2 D1, and b into W b. F takes each singular value to `level`. */
static void shrink(gsl_matrix *U, const gsl_vector *sigma, double level, gsl_vector *d,
                   gsl_vector *b)
{
    gsl_vector_mul(b, d);
    for (size_t k = 0; k < U->size2; k++) {
        gsl_vector u = ml_column(U, k);
        gsl_blas_daxpy(-(1 - level / sigma->data[k]) * ml_dot(&u, b), &u, b);
    }
    for (size_t i = 0; i < U->size1; i++) {
        double squared_norm = 1;
        for (size_t k = 0; k < U->size2; k++)
            squared_norm -= pow(ML_AT(U, i, k), 2) * (pow(sigma->data[k], 2) - level * level);
        double d2 = 1 / sqrt(fmax(squared_norm, LEAST_REMAINDER));
        d->data[i] *= d2;
        b->data[i] *= d2;
        for (size_t k = 0; k < U->size2; k++)
            ML_AT(U, i, k) *= d2 * (1 - level / sigma->data[k]);
    }
}

const ml_bls_problem *ml_bls_equalize(ml_work *work, const ml_bls_problem *problem,
                                      const ml_tensor *stored)
{
    ml_bilinear A = problem->A;
    gsl_matrix slabs = ml_as_matrix(stored->data, A.l, A.m * A.n);
    size_t size = ml_min(MOST_DIRECTIONS, ml_min(A.l, A.m * A.n) / 2 + 1), count = 0;
    mixture *w = ml_alloc(work, 1, sizeof *w);
    ml_bls_problem *equalized = ml_alloc(work, 1, sizeof *equalized);
    gsl_matrix *U = ml_matrix(work, A.l, size), *M = ml_matrix(work, size, A.m * A.n);
    gsl_vector *d = ml_vector(work, A.l), *sigma = ml_vector(work, size);
    gsl_vector *b = ml_vector_copy(work, &problem->b);
    if (ml_failed(work))
        return NULL;
    double spread = normalize_slabs(&slabs, d);
    leading_directions(work, &slabs, d, U, sigma, M);
    double level = sigma->data[size - 1];
    while (sigma->data[count] > UNEQUAL * level)
        count++;
    if (ml_failed(work) || (count == 0 && spread < UNEQUAL))
        return NULL;

    *w = (mixture){A, d, ml_block(U, 0, 0, A.l, count), ml_block(M, 0, 0, count, A.m * A.n)};
    if (count > 0)
        combine_slabs(work, &slabs, d, &w->V, &w->M);
    shrink(&w->V, sigma, level, d, b);
    if (!isnormal(gsl_blas_dnrm2(b)))
        return NULL;
    A.grain = ml_max(A.grain, SLABS_PER_DIRECTION * count);
    A.data = w;
    A.contract = contract_mixed;
    A.weigh = weigh_mixed;
    *equalized = ml_bls_pose(work, &A, NULL, b);
    return ml_failed(work) || gsl_matrix_isnull(equalized->Ab) ? NULL : equalized;
}
