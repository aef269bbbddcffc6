#include "cpd/refine/divergence.h"

#include <float.h>
#include <math.h>

#include "cpd/tuning.h"

double ml_excess(const ml_data *A, const ml_kruskal *model)
{
    double norm = 0;
    for (size_t r = 0; r < model->rank; r++)
        norm = hypot(norm, ml_kruskal_weight(model, r));
    return norm / A->full_norm;
}

/* A penalty bounds the terms. */
static bool may_diverge(const ml_cp_problem *problem)
{
    return !ml_modes_with(&problem->constraints, ML_PENALIZES);
}

bool ml_has_diverged(const ml_cp_problem *problem, const ml_kruskal *model, double f)
{
    const ml_data *A = &problem->A;
    double excess = ml_excess(A, model);
    bool exact = sqrt(f) <= 10 * DBL_EPSILON * excess * A->norm;
    return may_diverge(problem) &&
           excess > (exact ? ML_GREAT_EXCESS * ML_GREAT_EXCESS : ML_GREAT_EXCESS);
}

bool ml_diverges(ml_divergence *watch, const ml_cp_problem *problem, const ml_kruskal *model,
                 double f, bool roughly)
{
    const ml_data *A = &problem->A;
    if (!may_diverge(problem))
        return false;
    double excess = ml_excess(A, model), error = sqrt(f) / A->norm;
    if (watch->excess == 0)
        *watch = (ml_divergence){excess, error, watch->growths};
    if (excess * ML_GROWTH < watch->excess)
        *watch = (ml_divergence){excess, error, 0};
    if (excess < ML_GROWTH * watch->excess)
        return false;

    /* Two diverging terms bring the error within a constant over excess^2 of its infimum, so one
     * growth tells what all the rest would gain. */
    double rest = (watch->error - error) / (pow(excess / watch->excess, 2) - 1);
    *watch = (ml_divergence){excess, error, watch->growths + 1};
    return watch->growths >= ML_GROWTHS && excess > ML_NOTABLE_EXCESS &&
           (rest < ML_LITTLE_TO_GAIN + (roughly ? ML_ROUGHLY_LITTLE_TO_GAIN * error : 0) ||
            excess > ML_GREAT_EXCESS);
}
