/* Factors without a negative entry. */
#include "core/simd.h"
#include "cpd/constraint/constraint.h"

static void draw(gsl_rng *random, gsl_matrix *U)
{
    ml_fill_uniform(random, U->data, U->size1 * U->size2);
}

ML_VECTORIZED static void cut_off(double *u, size_t size, size_t stride)
{
    if (stride == 1)
        ML_EACH(i, size)
            u[i] = u[i] > 0 ? u[i] : 0;
    else
        ML_EACH(i, size)
            u[i * stride] = u[i * stride] > 0 ? u[i * stride] : 0;
}

static void project(ml_work *work, const ml_constraint *c, size_t n, const double *metric,
                    gsl_vector *u)
{
    (void)work, (void)c, (void)n, (void)metric;
    cut_off(u->data, u->size, u->stride);
}

static void find_face(ml_work *work, const ml_constraint *c, size_t n, const ml_kruskal *model,
                      const ml_kruskal *pull, ml_face *face)
{
    (void)work, (void)c;
    for (size_t k = 0; k < model->U[n].size1 * model->rank; k++)
        if (model->U[n].data[k] == 0 && pull->U[n].data[k] <= 0)
            face->free->U[n].data[k] = 0;
}

static bool clip(ml_work *work, const ml_constraint *c, size_t n, const ml_kruskal *model,
                 ml_kruskal *X, ml_face *face)
{
    (void)work, (void)c;
    bool clipped = false;
    for (size_t k = 0; k < model->U[n].size1 * model->rank; k++)
        if (model->U[n].data[k] + X->U[n].data[k] < 0) {
            X->U[n].data[k] = -model->U[n].data[k];
            face->free->U[n].data[k] = 0;
            clipped = true;
        }
    return clipped;
}

ml_constraint ml_nonnegative(const ml_cpd_options *options, const ml_data *A)
{
    (void)A;
    static const ml_constraint_kind kind = {ML_BOUNDS, draw, project, .find_face = find_face,
                                            .clip = clip};
    return (ml_constraint){&kind, .modes = options->nonnegative};
}
