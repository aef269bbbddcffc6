/* The solver's state, and the linearization that every method starts from. */
#include <float.h>
#include <math.h>

#include "bls/solver.h"
#include "bls/tuning.h"

static ml_bls_point *new_point(ml_work *work, size_t m, size_t n)
{
    ml_bls_point *point = ml_alloc(work, 1, sizeof *point);
    if (point)
        *point = (ml_bls_point){.z = ml_vector(work, m + n),
                                .sums = {.S = ml_matrix(work, m + n + 1, m + n + 1)},
                                .factor = ml_lsq_factor_new(work, m + n),
                                .Ar = ml_matrix(work, m, n)};
    return point;
}

ml_bls_solver ml_bls_new_solver(ml_work *work, const ml_bls_problem *problem,
                                const ml_bls_options *options)
{
    size_t m = problem->A.m, n = problem->A.n;
    return (ml_bls_solver){.work = work,
                           .problem = problem,
                           .options = options,
                           .m = m,
                           .n = n,
                           .point = new_point(work, m, n),
                           .trial = new_point(work, m, n),
                           .p = ml_vector(work, m + n),
                           .fixed = ML_BLS_NONE};
}

ml_bls_blocks ml_bls_block_of(const ml_bls_solver *s, size_t place)
{
    return place < s->m ? ML_BLS_X : ML_BLS_Y;
}

ml_bls_blocks ml_bls_other(ml_bls_blocks block)
{
    return block == ML_BLS_X ? ML_BLS_Y : ML_BLS_X;
}

size_t ml_bls_begin(const ml_bls_solver *s, ml_bls_blocks block)
{
    return block == ML_BLS_Y ? s->m : 0;
}

size_t ml_bls_end(const ml_bls_solver *s, ml_bls_blocks block)
{
    return block == ML_BLS_X ? s->m : s->m + s->n;
}

gsl_vector ml_bls_part(const ml_bls_solver *s, const gsl_vector *z, ml_bls_blocks block)
{
    return ml_segment(z, ml_bls_begin(s, block), ml_bls_end(s, block) - ml_bls_begin(s, block));
}

static void stream(ml_bls_solver *s, ml_bls_point *point)
{
    point->sums.orthogonal = s->orthogonal;
    ml_bls_jacobian_pass(s->work, s->problem, point->z, ML_BLS_BOTH, &point->sums,
                         s->second_order ? point->Ar : NULL);
    s->operations.passes++;
    s->operations.contractions += s->second_order ? 3 : 2;
    s->operations.products += !s->orthogonal;

    /* r is a sum of the terms z_j J_j / 2 and -b, each rounded. */
    double terms = s->problem->b_norm;
    for (size_t j = 0; j < s->m + s->n; j++)
        terms = hypot(terms, point->z->data[j] * ml_lsq_norm(&point->sums, j));
    point->rounding = DBL_EPSILON * terms;
    point->residual = ml_lsq_norm(&point->sums, s->m + s->n);
}

void ml_bls_refactor(ml_bls_solver *s, ml_bls_point *point)
{
    ml_lsq_select(&point->factor, 0, s->m + s->n, s->fixed);
    s->operations.factorizations++;
    if (ml_lsq_factorize(s->work, &point->sums, &point->factor))
        return;
    s->orthogonal = true;
    stream(s, point);
    ml_lsq_factorize(s->work, &point->sums, &point->factor);
}

void ml_bls_linearize(ml_bls_solver *s, ml_bls_point *point)
{
    point->residual = INFINITY;
    if (ml_failed(s->work) || !(gsl_blas_dasum(point->z) < RUNAWAY))
        return;
    stream(s, point);
    if (s->fixed != ML_BLS_NONE)
        ml_bls_refactor(s, point);
}

void ml_bls_inherit_hessian(ml_bls_solver *s)
{
    ml_bls_point *point = s->point, *trial = s->trial;
    size_t last = s->m + s->n;
    gsl_matrix products = ml_block(trial->sums.S, last, 0, 1, last + 1);
    trial->sums.orthogonal = false;
    gsl_matrix_memcpy(trial->sums.S, point->sums.S);
    gsl_matrix_memcpy(trial->Ar, point->Ar);
    ml_bls_gradient_pass(s->work, s->problem, trial->z, &products);
    s->operations.passes++;
    s->operations.contractions += 2;
    trial->residual = ml_lsq_norm(&trial->sums, last);
    trial->rounding = point->rounding;

    ml_lsq_factor *factor = &trial->factor;
    ml_lsq_select(factor, 0, last, s->fixed);
    gsl_matrix_memcpy(&factor->L, &point->factor.L);
    for (size_t i = 0; i < factor->count; i++)
        factor->c.data[i] = products.data[factor->columns[i]];
    gsl_blas_dtrsv(CblasLower, CblasNoTrans, CblasNonUnit, &factor->L, &factor->c);
}

void ml_bls_move(ml_bls_solver *s, double t)
{
    gsl_vector_memcpy(s->trial->z, s->point->z);
    gsl_blas_daxpy(t, s->p, s->trial->z);
}

bool ml_bls_trial_descends(const ml_bls_solver *s)
{
    return s->trial->residual <= s->point->residual + DESCENT_ROUNDINGS * s->point->rounding;
}

/* The squared cosine between one block of z and that of the point. Each component is measured by
 * its column of J, so that its units do not matter. */
static double squared_cosine(const ml_bls_solver *s, const gsl_vector *z, ml_bls_blocks block)
{
    double uu = 0, uv = 0, vv = 0;
    for (size_t j = ml_bls_begin(s, block); j < ml_bls_end(s, block); j++) {
        double unit = ml_lsq_norm(&s->point->sums, j);
        double u = unit * z->data[j], v = unit * s->point->z->data[j];
        uu += u * u;
        uv += u * v;
        vv += v * v;
    }
    return (uv / uu) * (uv / vv);
}

bool ml_bls_differs(const ml_bls_solver *s, const gsl_vector *z)
{
    return squared_cosine(s, z, ML_BLS_X) * squared_cosine(s, z, ML_BLS_Y) <
           1 - pow(OTHER_ANGLE, 2);
}
