#include "hammerstein/model.h"

#include <math.h>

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

void ml_scale_inner_signal(ml_hammerstein_model *model, double factor)
{
    for (size_t p = 0; p < model->inputs; p++) {
        gsl_blas_dscal(factor, &model->branches[p].coefficients);
        model->branches[p].bias *= factor;
    }
    ml_hammerstein_output_map *g = &model->output;
    double low = factor * g->low, high = factor * g->high;
    g->low = fmin(low, high);
    g->high = fmax(low, high);
    for (size_t i = 0; i < g->coefficients.size && factor < 0; i += 2)
        g->coefficients.data[i] *= -1;
}

void ml_scale_model(ml_hammerstein_model *model, double factor)
{
    ml_scale_inner_signal(model, factor);
    for (size_t i = 0; i < model->output.coefficients.size; i++)
        model->output.coefficients.data[i] *= factor;
    model->offset *= factor;
    model->drift *= factor;
}

bool ml_has_integrator(const ml_hammerstein_model *model)
{
    bool found = false;
    for (size_t p = 0; p < model->inputs; p++)
        found |= model->branches[p].integrator;
    return found;
}

size_t ml_state_size(const ml_hammerstein_model *model)
{
    size_t size = ml_has_integrator(model);
    for (size_t p = 0; p < model->inputs; p++)
        size += ml_poles(&model->branches[p]);
    return size;
}

void ml_run_from(ml_work *work, const ml_hammerstein_model *model, const gsl_matrix *u,
                 ml_start start, double *s, double *y)
{
    size_t count = u->size1;
    ml_mark mark = ml_work_mark(work);
    double *part = ml_doubles(work, count), *sum = s ? s : y;
    if (ml_failed(work))
        return;
    bool has_level = start.state && ml_has_integrator(model);
    double level = has_level ? start.state[ml_state_size(model) - 1] : 0;
    for (size_t k = 0; k < count; k++)
        sum[k] = level;
    for (size_t p = 0; p < model->inputs; p++) {
        gsl_vector input = ml_column(u, p);
        ml_branch_output(work, &model->branches[p], &input, start, part);
        for (size_t k = 0; k < count; k++)
            sum[k] += part[k];
        if (start.state)
            start.state += ml_poles(&model->branches[p]);
    }
    for (size_t k = 0; k < count; k++)
        y[k] = model->offset + model->drift * (double)k + ml_map_output(&model->output, sum[k]);
    ml_release(work, mark);
}
