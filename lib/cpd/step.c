/* Conjugate gradients, preconditioned by the diagonal blocks, which is to say by one step of ALS.
 * Every constraint is a subspace here: entries that may not move, and U1 = U2. The preconditioner
 * projects onto it, so the iterates never leave it. */
#include "cpd/step.h"

#include <math.h>
#include <string.h>

#include "core/simd.h"
#include "linalg/small.h"

static bool rows_differ(const ml_cp_problem *problem, size_t n)
{
    return problem->mask || problem->nonnegative & ml_mode(n);
}

ml_step_solver ml_step_solver_new(ml_work *work, const ml_cp_problem *problem, ml_gramian *H)
{
    ml_step_solver s = {.problem = problem, .H = H};
    if (ml_failed(work))
        return s;
    const ml_kruskal *model = H->model;
    for (size_t n = 0; n < model->order; n++)
        s.inverses[n] = ml_doubles(work, (rows_differ(problem, n) ? model->U[n].size1 : 1) *
                                             model->rank * model->rank);
    s.free = ml_kruskal_like(work, model);
    s.r = ml_kruskal_like(work, model);
    s.z = ml_kruskal_like(work, model);
    s.p = ml_kruskal_like(work, model);
    s.Hp = ml_kruskal_like(work, model);
    return s;
}

static void invert_blocks(ml_step_solver *s)
{
    size_t R = s->free->rank;
    for (size_t n = 0; n < s->free->order; n++)
        for (size_t i = 0; i < (rows_differ(s->problem, n) ? s->free->U[n].size1 : 1); i++) {
            double *block = s->inverses[n] + i * R * R;
            memcpy(block, ml_gramian_block(s->H, n, i), R * R * sizeof *block);
            for (size_t r = 0; r < R; r++)
                block[r * R + r] += s->mu;
            ml_invert_submatrix(block, R, &ML_AT(&s->free->U[n], i, 0));
        }
}

ML_INLINE void multiply_rows_of(size_t R, size_t rows, const double *blocks, const double *in,
                                double *out)
{
    for (size_t i = 0; i < rows; i++, in += R, out += R) {
        double sum[R];
        ML_EACH(k, R)
            sum[k] = 0;
        for (size_t r = 0; r < R; r++, blocks += R)
            ML_EACH(k, R)
                sum[k] += in[r] * blocks[k];
        memcpy(out, sum, sizeof sum);
    }
}

/* Each row of `in` times its own R x R block. */
ML_VECTORIZED static void multiply_rows(size_t rows, size_t R, const double *blocks,
                                        const double *in, double *out)
{
    ML_WITH_CONSTANT(R, multiply_rows_of, rows, blocks, in, out)
}

static void symmetrize(const ml_cp_problem *problem, ml_kruskal *X)
{
    if (!problem->symmetric)
        return;
    gsl_matrix_add(&X->U[0], &X->U[1]);
    gsl_matrix_scale(&X->U[0], 0.5);
    gsl_matrix_memcpy(&X->U[1], &X->U[0]);
}

/* Sets z from r, and returns r' z. */
static double precondition(ml_step_solver *s)
{
    size_t R = s->r->rank;
    symmetrize(s->problem, s->r);
    for (size_t n = 0; n < s->r->order; n++) {
        gsl_matrix inverse = ml_as_matrix(s->inverses[n], R, R);
        if (rows_differ(s->problem, n))
            multiply_rows(s->r->U[n].size1, R, s->inverses[n], s->r->U[n].data, s->z->U[n].data);
        else
            ml_multiply(&s->r->U[n], &inverse, &s->z->U[n]);
    }
    symmetrize(s->problem, s->z);
    return ml_dot(&s->r->all, &s->z->all);
}

/* Hp = (J' J + mu I) p */
static void apply(ml_step_solver *s, const ml_kruskal *p)
{
    ml_gramian_apply(s->H, p, s->Hp);
    gsl_blas_daxpy(s->mu, &p->all, &s->Hp->all);
    s->effort += ml_gramian_effort(s->H);
}

/* Improves the free entries of X, given its residual r. */
static void conjugate_gradients(ml_step_solver *s, double accuracy, ml_kruskal *X)
{
    enum { MOST_STEPS = 400 };
    invert_blocks(s);
    double rz = precondition(s), enough = accuracy * accuracy * rz;
    gsl_blas_dcopy(&s->z->all, &s->p->all);
    for (size_t step = 0; step < MOST_STEPS && rz > enough; step++) {
        apply(s, s->p);
        double curvature = ml_dot(&s->p->all, &s->Hp->all), before = rz;
        if (!(curvature > 0))
            break;
        gsl_blas_daxpy(rz / curvature, &s->p->all, &X->all);
        gsl_blas_daxpy(-rz / curvature, &s->Hp->all, &s->r->all);
        rz = precondition(s);
        gsl_blas_dscal(rz / before, &s->p->all);
        gsl_blas_daxpy(1, &s->z->all, &s->p->all);
    }
}

/* An entry may move unless its mode is fixed, or it lies on its bound and is pushed outwards. */
static void choose_free_entries(ml_step_solver *s, const ml_kruskal *g)
{
    const ml_kruskal *model = s->H->model;
    for (size_t n = 0; n < model->order; n++) {
        bool bounded = s->problem->nonnegative & ml_mode(n);
        gsl_matrix_set_all(&s->free->U[n], !(s->problem->fixed & ml_mode(n)));
        for (size_t k = 0; bounded && k < model->U[n].size1 * model->rank; k++) {
            double push = s->problem->symmetric && n < 2 ? g->U[0].data[k] + g->U[1].data[k]
                                                         : g->U[n].data[k];
            if (model->U[n].data[k] == 0 && push <= 0)
                s->free->U[n].data[k] = 0;
        }
    }
}

/* Holds each entry that X takes past its bound on that bound. True if there was one. */
static bool clip(ml_step_solver *s, ml_kruskal *X)
{
    const ml_kruskal *model = s->H->model;
    bool clipped = false;
    for (size_t n = 0; n < model->order; n++) {
        bool bounded = s->problem->nonnegative & ml_mode(n);
        for (size_t k = 0; bounded && k < model->U[n].size1 * model->rank; k++)
            if (model->U[n].data[k] + X->U[n].data[k] < 0) {
                X->U[n].data[k] = -model->U[n].data[k];
                s->free->U[n].data[k] = 0;
                clipped = true;
            }
    }
    return clipped;
}

double ml_solve_step(ml_step_solver *s, const ml_kruskal *g, double mu, double accuracy,
                     ml_kruskal *X)
{
    /* Clipping alone spoils a step whose entries balance each other, so the entries that remain
     * free are solved for again. */
    enum { MOST_ROUNDS = 4 };
    s->mu = mu;
    choose_free_entries(s, g);
    gsl_vector_set_zero(&X->all);
    gsl_blas_dcopy(&g->all, &s->r->all);
    bool clipped = true;
    for (size_t round = 0; round < MOST_ROUNDS && clipped; round++) {
        conjugate_gradients(s, accuracy, X);
        clipped = clip(s, X);
        apply(s, X);
        gsl_blas_dcopy(&g->all, &s->r->all);
        gsl_blas_daxpy(-1, &s->Hp->all, &s->r->all);
    }
    /* 2 g'X - X' J'J X */
    return ml_dot(&g->all, &X->all) + ml_dot(&s->r->all, &X->all) + mu * ml_dot(&X->all, &X->all);
}
