/* The way from a rough start into the basin of the best minimum, when equations are scarce.
 *
 * A Gauss-Newton step then fits the error of its own linearization, and soon settles in a false
 * minimum. That error acts as noise of about the size of the residual, so these steps minimize
 * |J p + r|^2 + lambda |z + p|^2 with lambda proportional to |r|^2, and the ridge fades as the
 * fit improves. Each takes one pass. */
#include <math.h>

#include "bls/solver.h"
#include "bls/tuning.h"

gsl_matrix ml_bls_gram(ml_bls_solver *s)
{
    ml_lsq_sums sums = {.S = s->point->sums.S};
    ml_bls_jacobian_pass(s->work, s->problem, s->point->z, ML_BLS_BOTH, &sums, NULL);
    return ml_block(sums.S, 0, 0, s->m + s->n, s->m + s->n);
}

/* Sets Jf = J'f and Jb = J'b, where f = A.(x,y) = Jx x. */
static void project_on_jacobian(ml_bls_solver *s, const gsl_matrix *G, gsl_vector *Jf,
                                gsl_vector *Jb)
{
    gsl_vector x = ml_bls_part(s, s->point->z, ML_BLS_X), y = ml_bls_part(s, s->point->z, ML_BLS_Y);
    gsl_vector Jxb = ml_bls_part(s, Jb, ML_BLS_X), Jyb = ml_bls_part(s, Jb, ML_BLS_Y);
    gsl_blas_dsymv(CblasLower, 0.5, G, s->point->z, 0, Jf);
    gsl_blas_dgemv(CblasNoTrans, 1, s->problem->Ab, &y, 0, &Jxb);
    gsl_blas_dgemv(CblasTrans, 1, s->problem->Ab, &x, 0, &Jyb);
}

/* Scales x, and so Jy, to make f the best multiple of itself. */
static void fit_scale(ml_bls_solver *s, gsl_matrix *G, gsl_vector *Jf, gsl_vector *Jb)
{
    project_on_jacobian(s, G, Jf, Jb);
    double t = ml_dot(s->point->z, Jb) / ml_dot(s->point->z, Jf);
    if (!isnormal(t))
        return;
    gsl_vector x = ml_bls_part(s, s->point->z, ML_BLS_X);
    gsl_matrix Gyx = ml_block(G, s->m, 0, s->n, s->m), Gyy = ml_block(G, s->m, s->m, s->n, s->n);
    gsl_blas_dscal(t, &x);
    gsl_matrix_scale(&Gyx, t);
    gsl_matrix_scale(&Gyy, t * t);
}

/* Adds the ridge to the normal equations G p = -g. It measures z by the diagonal of G, or by the
 * two diagonal blocks, so that the units of x and y do not matter. */
static void add_ridge(const ml_bls_solver *s, double lambda, bool by_blocks, const gsl_vector *Jf,
                      gsl_matrix *G, gsl_vector *g)
{
    for (size_t i = 0; i < G->size1; i++) {
        g->data[i] += lambda * (by_blocks ? Jf->data[i] : ML_AT(G, i, i) * s->point->z->data[i]);
        for (size_t j = by_blocks ? ml_bls_begin(s, ml_bls_block_of(s, i)) : i; j <= i; j++)
            ML_AT(G, i, j) *= 1 + lambda;
        if (ML_AT(G, i, i) == 0)
            ML_AT(G, i, i) = 1;
    }
}

void ml_bls_anneal(ml_bls_solver *s, gsl_matrix G, bool by_blocks)
{
    ml_mark mark = ml_work_mark(s->work);
    gsl_vector *z = s->point->z, *p = s->p;
    gsl_vector *Jf = ml_vector(s->work, z->size), *g = ml_vector(s->work, z->size);
    double bb = s->problem->b_norm * s->problem->b_norm;
    for (size_t step = 1; !ml_failed(s->work); step++) {
        if (step == 1)
            fit_scale(s, &G, Jf, g);
        project_on_jacobian(s, &G, Jf, g);
        double rr = ml_dot(z, Jf) / 2 - ml_dot(z, g) + bb, lambda = RIDGE * rr / bb;
        gsl_vector_axpby(1, Jf, -1, g);
        add_ridge(s, lambda, by_blocks, Jf, &G, g);
        if (!(rr > 0) || !ml_cholesky(&G))
            break;
        gsl_vector_memcpy(p, g);
        ml_cholesky_solve(&G, p);
        gsl_vector_sub(z, p);
        ml_progress(s->work, "start", step, sqrt(rr / bb));
        if (ml_dot(p, g) < RIDGE_LEAST_GAIN * rr || lambda < RIDGE_FADED ||
            step == MOST_RIDGE_STEPS)
            break;
        G = ml_bls_gram(s);
    }
    ml_release(s->work, mark);
}
