/* The penalty L sum |U_n|^2. With the scale spread evenly, a term of norm w costs N L w^(2/N). */
#include <math.h>

#include "cpd/constraint/constraint.h"

static double penalty(const ml_constraint *c, const gsl_matrix *U, gsl_matrix *descent)
{
    gsl_vector u = ml_as_vector(U->data, U->size1 * U->size2);
    if (descent) {
        gsl_vector g = ml_as_vector(descent->data, u.size);
        gsl_blas_daxpy(-c->curvature, &u, &g);
    }
    return c->curvature * ml_dot(&u, &u);
}

ml_constraint ml_ridge(const ml_cpd_options *options, const ml_data *A)
{
    static const ml_constraint_kind kind = {ML_PENALIZES | ML_SURVIVES_COMPRESSION,
                                            .penalty = penalty};
    /* Scaling multiplies the misfit by (scale weight_scale)^2, and |U_n|^2 by scale^(2/N). */
    double root = sqrt(options->ridge) * pow(A->scale, 1 - 1 / (double)A->order) * A->weight_scale;
    /* Far below this limit every term is zero already. */
    double curvature = fmin(root * root, 1e100);
    return (ml_constraint){&kind, curvature > 0 ? ml_all_modes(A->order) : 0,
                           .curvature = curvature};
}
