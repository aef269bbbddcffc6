/* Standard errors, and whether they hold with the component that fixes the scale.
 *
 * The data determine x y'. Holding a component divides the rest of its vector by it, and a quotient
 * is nearly linear in the noise only while its denominator is well away from zero (Fieller's
 * problem). The error of that denominator reappears as an error in the size of the other vector. */
#include <math.h>

#include "bls/perturb.h"
#include "bls/tuning.h"

static double component(const ml_bls_solution *at, size_t place)
{
    return place < at->A.m ? gsl_vector_get(at->x, place) : gsl_vector_get(at->y, place - at->A.m);
}

/* The relative growth of x, or of y, is f' Jx dx / f'f, with f = A.(x,y). Returns the vector of
 * that functional, multiplied by W. The coordinates of f in J = Q L' are q. */
static gsl_vector *growth(ml_work *work, const ml_bls_solution *at, const ml_lsq_factor *factor,
                          const gsl_vector *q, bool of_x)
{
    gsl_vector *w = ml_vector_copy(work, q);
    if (!w)
        return NULL;
    double norm = gsl_blas_dnrm2(q);
    gsl_blas_dscal(1 / norm, w);
    gsl_blas_dtrmv(CblasLower, CblasNoTrans, CblasNonUnit, &factor->L, w);
    for (size_t i = 0; i < factor->count; i++)
        w->data[i] = (factor->columns[i] < at->A.m) == of_x ? w->data[i] / norm : 0;
    gsl_blas_dtrsv(CblasLower, CblasNoTrans, CblasNonUnit, &factor->L, w);
    return w;
}

/* For each place j in z: if that component were held, the relative standard error of the size of
 * the other vector, for noise of variance 1. Holding it adds dz_j / z_j to that vector's growth. */
static gsl_vector *scale_errors(ml_work *work, const ml_bls_solution *at,
                                const ml_lsq_factor *factor, const gsl_matrix *W)
{
    size_t m = at->A.m;
    bool x_is_free = at->fixed.vector == 'y';
    gsl_vector *errors = ml_vector(work, m + at->A.n), *q = ml_vector(work, factor->count);
    if (ml_failed(work))
        return NULL;
    for (size_t i = 0; i < factor->count; i++)
        if ((factor->columns[i] < m) == x_is_free)
            q->data[i] = component(at, factor->columns[i]);
    gsl_blas_dtrmv(CblasLower, CblasTrans, CblasNonUnit, &factor->L, q);
    gsl_vector *of_x = growth(work, at, factor, q, true),
               *of_y = growth(work, at, factor, q, false);
    if (ml_failed(work))
        return NULL;
    gsl_vector_set_all(errors, gsl_blas_dnrm2(x_is_free ? of_x : of_y));
    for (size_t i = 0; i < factor->count; i++) {
        size_t place = factor->columns[i];
        gsl_vector w = ml_column(W, i);
        gsl_vector_memcpy(q, &w);
        gsl_blas_daxpy(component(at, place), place < m ? of_y : of_x, q);
        errors->data[place] = gsl_blas_dnrm2(q) / fabs(component(at, place));
    }
    return errors;
}

/* Whether noise of this standard deviation leaves the range where x and y are linear in it. */
static void judge_linearity(ml_bls_analysis *a, const ml_bls_solver *s, double noise)
{
    gsl_vector *errors = scale_errors(a->work, &a->at, &a->factor, a->W);
    if (!errors || s->m == 1 || s->n == 1)
        return;
    size_t best = gsl_vector_min_index(errors);
    ml_bls_component held = a->at.fixed, better = ml_bls_component_at(s, best);
    if (noise * errors->data[best] > LINEAR_SCALE_ERROR)
        ml_raise_doubt(
            a->work, ML_DOUBT_NONLINEAR,
            "there is too much noise for standard errors of first order, whichever "
            "component is held; add equations, or solve simulated data to see the spread");
    else if (noise * errors->data[s->fixed] > LINEAR_SCALE_ERROR)
        ml_raise_doubt(
            a->work, ML_DOUBT_NONLINEAR,
            "%c%zu is too uncertain to fix the scale, so the standard errors will not "
            "cover the truth; hold a better component, with {--constraint|fixed at} %c%zu",
            held.vector, held.index + 1, better.vector, better.index + 1);
}

/* For independent errors of equal variance in b, the covariance is s^2 inv(J'J). */
void ml_bls_standard_errors(ml_bls_analysis *a, const ml_bls_solver *solver)
{
    size_t spare = a->at.A.l - a->factor.count;
    bool minimum = a->stationary && a->F;
    double s = spare > 0 && minimum ? a->r_norm / sqrt((double)spare) : NAN;
    if (spare == 0)
        ml_bls_note(a, "no equation is left over to estimate the noise from: no standard errors");
    for (size_t i = 0; i < a->factor.count; i++) {
        gsl_vector w = ml_column(a->W, i);
        ml_bls_set_unknown(a, i, a->result->x_stderr, a->result->y_stderr, s * gsl_blas_dnrm2(&w));
    }
    if (spare > 0 && minimum)
        judge_linearity(a, solver, s);
}
