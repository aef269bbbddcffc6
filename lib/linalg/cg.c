#include "linalg/cg.h"

/* Sets z from r, and returns r' z. Without a preconditioner z is r itself. */
static double precondition(const ml_cg *cg, gsl_vector *r, gsl_vector *z)
{
    if (cg->precondition)
        cg->precondition(cg->shared, r, z);
    return ml_dot(r, z);
}

ml_cg_outcome ml_conjugate_gradients(const ml_cg *cg, double accuracy, gsl_vector *x, gsl_vector *r)
{
    gsl_vector *p = cg->p, *z = cg->precondition ? cg->z : r;
    double rz = precondition(cg, r, z), enough = accuracy * accuracy * rz;
    gsl_blas_dcopy(z, p);
    size_t steps = 0;
    for (; steps < cg->most_steps && rz > enough; steps++) {
        cg->multiply(cg->shared, p, cg->Ap);
        double curvature = ml_dot(p, cg->Ap), before = rz;
        if (!(curvature > (cg->flat > 0 ? cg->flat * ml_dot(p, p) : 0)))
            return (ml_cg_outcome){steps, false};
        gsl_blas_daxpy(rz / curvature, p, x);
        gsl_blas_daxpy(-rz / curvature, cg->Ap, r);
        rz = precondition(cg, r, z);
        gsl_blas_dscal(rz / before, p);
        gsl_blas_daxpy(1, z, p);
    }
    return (ml_cg_outcome){steps, true};
}
