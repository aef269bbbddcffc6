/* What ml_bls_perturb() requires of its arguments. */
#include <math.h>

#include "bls/perturb.h"
#include "bls/problem.h"

void ml_bls_check_perturb_input(ml_work *work, const ml_tensor *A, const gsl_vector *x,
                                const gsl_vector *y, const ml_bls_perturb_options *o)
{
    if (ml_failed(work))
        return;
    ml_bls_require_vector(work, "x", x, A->shape[1], 2);
    ml_bls_require_vector(work, "y", y, A->shape[2], 3);
    if (gsl_vector_isnull(x) || gsl_vector_isnull(y))
        ml_fail(work, ML_ERROR_INPUT,
                "x or y is zero, where the Jacobian is rank deficient and "
                "no bound holds");
    if (!isfinite(o->eps_A) || !isfinite(o->eps_b))
        ml_fail(work, ML_ERROR_OPTION, "the bounds on the perturbations must be finite");
    if (o->db)
        ml_bls_require_vector(work, "db", o->db, A->shape[0], 1);
    if (!o->dA)
        return;
    if (o->dA->order != 3 || o->dA->shape[0] != A->shape[0] || o->dA->shape[1] != A->shape[1] ||
        o->dA->shape[2] != A->shape[2])
        ml_fail(work, ML_ERROR_INPUT, "dA is %s, but A is %s; they must have the same shape",
                ml_shape_text(o->dA).text, ml_shape_text(A).text);
    ml_bls_require_finite(work, "dA", o->dA);
}
