/* The extended QZ iteration (section 7.1). It is a QR factorization of all the R_k at once, and
 * then an RQ factorization: where one matrix would give a column to reflect onto an axis, the K
 * matrices give K columns, and their leading singular vector stands for them all. */
#include <math.h>

#include "linalg/power.h"
#include "sgsd/sgsd.h"

/* The unit normal v of the reflection that takes the leading left singular vector of M to the
 * given axis, up to sign. */
static void householder_normal(ml_work *work, const gsl_matrix *M, size_t axis, gsl_vector *v)
{
    ml_leading_vector(work, M, v);
    v->data[axis] += copysign(1, v->data[axis]);
    gsl_blas_dscal(1 / gsl_blas_dnrm2(v), v);
}

/* M = (I - 2 v v') M, or for CblasRight M = M (I - 2 v v'). */
static void reflect(CBLAS_SIDE_t side, const gsl_vector *v, gsl_matrix M, const double *room)
{
    gsl_vector w = ml_as_vector(room, side == CblasLeft ? M.size2 : M.size1);
    gsl_blas_dgemv(side == CblasLeft ? CblasTrans : CblasNoTrans, 1, &M, v, 0, &w);
    gsl_blas_dger(-2, side == CblasLeft ? v : &w, side == CblasLeft ? &w : v, &M);
}

static void q_step(ml_work *work, ml_schur *s, const double *normal, const double *room)
{
    size_t n = s->size, K = s->K;
    gsl_matrix rows = ml_as_matrix(s->R, n, n * K);
    for (size_t j = 0; j + 1 < n; j++) {
        gsl_matrix columns = ml_block(&rows, j, j * K, n - j, K);
        gsl_vector v = ml_as_vector(normal, n - j);
        householder_normal(work, &columns, 0, &v);
        reflect(CblasLeft, &v, ml_block(&rows, j, 0, n - j, n * K), room);
        reflect(CblasLeft, &v, ml_block(s->Q, j, 0, n - j, n), room);
    }
}

static void z_step(ml_work *work, ml_schur *s, const double *normal, const double *room)
{
    size_t n = s->size, K = s->K;
    for (size_t i = n - 1; i > 0; i--) {
        gsl_matrix rows = ml_as_matrix(ml_schur_at(s, i, 0), i + 1, K);
        gsl_vector v = ml_as_vector(normal, i + 1);
        householder_normal(work, &rows, i, &v);
        for (size_t row = 0; row < n; row++)
            reflect(CblasLeft, &v, ml_as_matrix(ml_schur_at(s, row, 0), i + 1, K), room);
        reflect(CblasRight, &v, ml_block(s->Z, 0, 0, n, i + 1), room);
    }
}

void ml_qz_sweep(ml_work *work, ml_schur *s)
{
    ml_mark mark = ml_work_mark(work);
    double *normal = ml_doubles(work, s->size), *room = ml_doubles(work, s->size * s->K);
    if (ml_failed(work))
        return;
    q_step(work, s, normal, room);
    z_step(work, s, normal, room);
    ml_release(work, mark);
}
