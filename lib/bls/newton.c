/* Newton's method (section 3.4), safeguarded: it never goes uphill, nor rests at a saddle.
 *
 * With J'J = L L', the Hessian (6) is L (I + K) L', where K = inv(L) T_r inv(L'). Working with
 * I + K, as the proof of Lemma 2 does, keeps the condition number of J from being squared. */
#include <math.h>

#include "bls/methods.h"
#include "bls/tuning.h"
#include "linalg/cg.h"

/* T_r = B + B', where B has Ar in its upper right block. The left columns of inv(L) B inv(L') are
 * zero, and its right ones are inv(L) [Ar inv(Lyy'); 0]. */
gsl_matrix *ml_bls_curvature(ml_bls_solver *s)
{
    const ml_lsq_factor *f = &s->point->factor;
    size_t size = f->count, nx = 0;
    while (nx < size && f->columns[nx] < s->m)
        nx++;
    size_t ny = size - nx;
    gsl_matrix *K = ml_matrix(s->work, size, size);
    if (ml_failed(s->work) || nx == 0 || ny == 0)
        return K;

    /* The transpose of those columns goes straight to its place, the last rows of K. */
    gsl_matrix last = ml_block(K, nx, 0, ny, size), left = ml_block(K, nx, 0, ny, nx);
    gsl_matrix Lyy = ml_block(&f->L, nx, nx, ny, ny);
    for (size_t k = 0; k < ny; k++)
        for (size_t j = 0; j < nx; j++)
            ML_AT(&left, k, j) = ML_AT(s->point->Ar, f->columns[j], f->columns[nx + k] - s->m);
    gsl_blas_dtrsm(CblasLeft, CblasLower, CblasNoTrans, CblasNonUnit, 1, &Lyy, &left);
    gsl_blas_dtrsm(CblasRight, CblasLower, CblasTrans, CblasNonUnit, 1, &f->L, &last);
    for (size_t i = nx; i < size; i++)
        for (size_t j = nx; j <= i; j++)
            ML_AT(K, i, j) += ML_AT(K, j, i);
    return K;
}

gsl_matrix *ml_bls_definite(ml_work *work, const gsl_matrix *K, double weight)
{
    ml_mark mark = ml_work_mark(work);
    gsl_matrix *M = ml_failed(work) ? NULL : ml_matrix(work, K->size1, K->size1);
    if (!M)
        return NULL;
    for (size_t i = 0; i < K->size1; i++)
        for (size_t j = 0; j <= i; j++)
            ML_AT(M, i, j) = (i == j) + weight * ML_AT(K, i, j);
    if (ml_cholesky(M))
        return M;
    ml_release(work, mark);
    return NULL;
}

/* Hd = (I + K) d, by substitution, without forming K. Uses s->p and the trial's z as room. */
static void apply_hessian(void *solver, const gsl_vector *d, gsl_vector *Hd)
{
    ml_bls_solver *s = solver;
    const ml_lsq_factor *f = &s->point->factor;
    gsl_vector *Tp = s->trial->z;
    gsl_vector px = ml_bls_part(s, s->p, ML_BLS_X), py = ml_bls_part(s, s->p, ML_BLS_Y);
    gsl_vector Tx = ml_bls_part(s, Tp, ML_BLS_X), Ty = ml_bls_part(s, Tp, ML_BLS_Y);
    ml_lsq_step(f, d, s->p);
    gsl_blas_dgemv(CblasNoTrans, -1, s->point->Ar, &py, 0, &Tx);
    gsl_blas_dgemv(CblasTrans, -1, s->point->Ar, &px, 0, &Ty);
    for (size_t i = 0; i < f->count; i++)
        Hd->data[i] = Tp->data[f->columns[i]];
    gsl_blas_dtrsv(CblasLower, CblasNoTrans, CblasNonUnit, &f->L, Hd);
    gsl_vector_add(Hd, d);
}

/* Conjugate gradients on (I + K) w = c, to the accuracy that keeps the convergence quadratic.
 * Returns false on meeting negative curvature. Even then w gives a direction of descent: the last
 * iterate, or the Gauss-Newton step (Dembo and Steihaug, Math. Programming 26, 1983). */
static bool solve_newton_system(ml_bls_solver *s, gsl_vector *w)
{
    const gsl_vector *c = &s->point->factor.c;
    gsl_vector *left = ml_vector_copy(s->work, c);
    ml_cg cg = {.multiply = apply_hessian,
                .shared = s,
                .p = ml_vector(s->work, c->size),
                .Ap = ml_vector(s->work, c->size),
                .most_steps = 2 * c->size + 1,
                .flat = FLAT};
    if (ml_failed(s->work))
        return false;
    double length = gsl_blas_dnrm2(c);
    double forcing = fmin(LOOSEST_FORCING, FORCING * length / s->problem->b_norm);
    ml_cg_outcome outcome = ml_conjugate_gradients(
        &cg, fmax(forcing, FORCING_FLOOR * s->point->rounding / length), w, left);
    if (outcome.steps == 0)
        gsl_vector_memcpy(w, c);
    return outcome.definite;
}

/* The methods of the paper, which are there to be compared, compute it again all the same. */
bool ml_bls_hessian_has_settled(const ml_bls_solver *s)
{
    return ml_bls_method_of(s)->free_hand && !s->options->switch_on_settled && !s->orthogonal &&
           s->progress < SETTLED_PROGRESS;
}

void ml_bls_newton_step(ml_bls_solver *s)
{
    ml_mark mark = ml_work_mark(s->work);
    gsl_vector *w = ml_vector(s->work, s->point->factor.count);
    bool convex = solve_newton_system(s, w);
    if (ml_failed(s->work))
        return;
    ml_lsq_step(&s->point->factor, w, s->p);
    ml_release(s->work, mark);
    if (convex) {
        ml_bls_move(s, 1);
        if (ml_bls_hessian_has_settled(s))
            ml_bls_inherit_hessian(s);
        else
            ml_bls_linearize(s, s->trial);
    }
    if (!convex || !ml_bls_trial_descends(s))
        ml_bls_search_line(s);
}

/* With the residual reversed the Hessian would be I - K. Where that is indefinite, b is further
 * from the surface A.(x,y) than its radius of curvature, and the minimum is not firm. */
bool ml_bls_leave_saddle(ml_bls_solver *s)
{
    ml_mark mark = ml_work_mark(s->work);
    gsl_matrix *K = ml_bls_curvature(s);
    bool deep = ml_bls_definite(s->work, K, 1 / (1 - SHALLOW));
    bool saddle = !deep && !ml_bls_definite(s->work, K, 1 - FLAT);
    s->firm = deep && ml_bls_definite(s->work, K, -1);
    size_t size = saddle ? s->point->factor.count : 0;
    gsl_matrix *V = ml_matrix(s->work, size, size);
    gsl_vector *values = ml_vector(s->work, size);
    if (ml_failed(s->work))
        return false;
    if (saddle) {
        ml_symmetric_eigen(s->work, K, values, V);
        gsl_vector steepest = ml_column(V, 0);
        ml_lsq_step(&s->point->factor, &steepest, s->p);
        ml_bls_search_line(s);
    }
    ml_release(s->work, mark);
    return saddle && s->trial->residual < s->point->residual - s->point->rounding;
}
