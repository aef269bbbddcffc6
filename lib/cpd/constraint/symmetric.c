/* U1 = U2, in a model of order 3. */
#include <math.h>

#include "cpd/constraint/constraint.h"

static void join(ml_kruskal *model, size_t r, ml_modes carriers)
{
    gsl_vector u = ml_column(&model->U[0], r), v = ml_column(&model->U[1], r);
    gsl_vector w = ml_column(&model->U[2], r);
    double sign = copysign(1, ml_dot(&u, &v));
    gsl_blas_daxpy(sign, &v, &u);
    gsl_blas_dscal(0.5, &u);
    gsl_blas_dcopy(&u, &v);
    if (carriers)
        gsl_blas_dscal(sign, &w);
}

static void confine(const ml_constraint *c, const ml_face *face, ml_kruskal *X)
{
    (void)c, (void)face;
    gsl_matrix_add(&X->U[0], &X->U[1]);
    gsl_matrix_scale(&X->U[0], 0.5);
    gsl_matrix_memcpy(&X->U[1], &X->U[0]);
}

ml_constraint ml_symmetric(const ml_cpd_options *options, const ml_data *A)
{
    (void)A;
    static const ml_constraint_kind kind = {ML_TIES_MODES, .join = join, .confine = confine};
    return (ml_constraint){&kind, .modes = options->symmetric ? ml_mode(0) | ml_mode(1) : 0};
}
