/* How well each component would fix the scale of x and y.
 *
 * The data determine x y'. Holding a component divides the rest of its vector by it, and a quotient
 * is nearly linear in the noise only while its denominator is well away from zero (Fieller's
 * problem). The error of that denominator reappears as an error in the size of the other vector. */
#include <math.h>

#include "bls/perturb.h"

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

/* Holding z_j in place of the fixed component adds dz_j / z_j to the growth of the other vector. */
gsl_vector *ml_bls_scale_errors(ml_work *work, const ml_bls_solution *at,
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
