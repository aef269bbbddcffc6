/* Small operations on models that the stages of a fit share. */
#include <math.h>

#include "hammerstein/identify.h"

gsl_vector ml_own(ml_work *work, const gsl_vector *v)
{
    const gsl_vector *copy = v->size > 0 ? ml_vector_copy(work, v) : NULL;
    return copy ? *copy : (gsl_vector){0};
}

ml_hammerstein_model ml_copy_model(ml_work *work, const ml_hammerstein_model *model)
{
    ml_hammerstein_model copy = *model;
    copy.output.coefficients = ml_own(work, &model->output.coefficients);
    copy.noise = ml_own(work, &model->noise);
    copy.branches = ml_alloc(work, model->inputs, sizeof *copy.branches);
    for (size_t p = 0; p < model->inputs && !ml_failed(work); p++) {
        ml_hammerstein_branch *branch = &copy.branches[p];
        *branch = model->branches[p];
        branch->knots = ml_own(work, &branch->knots);
        branch->coefficients = ml_own(work, &branch->coefficients);
        branch->numerator = ml_own(work, &branch->numerator);
        branch->denominator = ml_own(work, &branch->denominator);
    }
    return copy;
}

void ml_set_window(ml_work *work, ml_hammerstein_branch *branch, size_t delay, size_t lags)
{
    double *taps = ml_doubles(work, lags);
    if (!taps)
        return;
    for (size_t j = 0; j < branch->numerator.size; j++)
        if (branch->delay + j >= delay && branch->delay + j < delay + lags)
            taps[branch->delay + j - delay] = branch->numerator.data[j];
    branch->delay = delay;
    branch->numerator = ml_as_vector(taps, lags);
}
