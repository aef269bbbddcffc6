/* Starts from random factors, or from those that the caller gave. */
#include "cpd/refine/refine.h"
#include "cpd/start/start.h"

void ml_random_start(ml_work *work, const ml_cp_problem *problem, const gsl_matrix *const *given,
                     size_t index, ml_kruskal *model)
{
    const ml_constraints *constraints = &problem->constraints;
    gsl_rng *random = ml_random(work, "cp start", index);
    gsl_vector *discarded = ml_failed(work) ? NULL : ml_vector(work, model->rank);
    if (!discarded)
        return;
    ml_modes known = 0, tied = ml_modes_with(constraints, ML_TIES_MODES);
    for (size_t n = 0; n < model->order; n++)
        if (given && given[n]) {
            gsl_matrix_memcpy(&model->U[n], given[n]);
            known |= ml_mode(n);
        } else {
            ml_draw_factor(constraints, n, random, &model->U[n]);
        }
    for (size_t n = 0; n < model->order; n++)
        if (tied & ml_mode(n))
            gsl_matrix_memcpy(&model->U[n],
                              &model->U[__builtin_ctz(tied & known ? tied & known : tied)]);
    ml_kruskal_normalize(model, discarded);

    /* Given factors carry no weights, so the modes that are not given take the scale by least
     * squares; if all are, the last one that may move does. */
    ml_modes movable = ml_scalable_modes(constraints);
    size_t last = (size_t)(31 - __builtin_clz(movable));
    ml_modes unknown = movable & ~known ? movable & ~known : ml_mode(last);
    gsl_matrix_scale(&model->U[last], problem->A.full_norm / (double)model->rank);
    ml_make_feasible(work, constraints, model);
    ml_cp_problem unpenalized = ml_unpenalized(problem);
    for (size_t n = 0; known && n < model->order; n++)
        if (unknown & ml_mode(n))
            ml_als_update(work, &unpenalized, model, n);
}
