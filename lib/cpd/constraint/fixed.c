/* Factors that stay as they were given. */
#include "cpd/constraint/constraint.h"

static void find_face(ml_work *work, const ml_constraint *c, size_t n, const ml_kruskal *model,
                      const ml_kruskal *pull, ml_face *face)
{
    (void)work, (void)c, (void)model, (void)pull;
    gsl_matrix_set_zero(&face->free->U[n]);
}

ml_constraint ml_fixed(const ml_cpd_options *options, const ml_data *A)
{
    (void)A;
    static const ml_constraint_kind kind = {ML_HOLDS, .find_face = find_face};
    return (ml_constraint){&kind, .modes = options->fixed};
}
