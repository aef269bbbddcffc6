#include "hammerstein/simulate.h"

#include <math.h>

#include "core/scale.h"
#include "hammerstein/analysis/analysis.h"
#include "hammerstein/estimate/estimate.h"

static bool is_finite_array(const gsl_vector *v)
{
    return v->size > 0 && v->stride == 1 && isfinite(gsl_blas_dasum(v));
}

static const char *flaw_of(const ml_hammerstein_branch *branch)
{
    const gsl_vector *knots = &branch->knots;
    if ((unsigned)branch->basis > ML_CUBIC_SPLINE)
        return "its basis is unknown";
    if (!is_finite_array(&branch->coefficients) || !is_finite_array(&branch->numerator) ||
        !is_finite_array(&branch->denominator) || isinf(branch->anchor) || !isfinite(branch->bias))
        return "its coefficients, numerator and denominator must be finite numbers";
    if (branch->coefficients.size > ML_MOST_COEFFICIENTS || ml_poles(branch) > ML_MOST_POLES ||
        branch->delay > INT32_MAX)
        return "it has too many coefficients or poles, or too long a delay";
    if (!(branch->low < branch->high) || !isfinite(branch->low) || !isfinite(branch->high))
        return "its range must run from a lower number to a higher one";
    if (branch->denominator.data[0] != 1)
        return "its denominator must start with 1";
    if (!ml_is_stable(&branch->denominator))
        return "its denominator has a pole on or outside the unit circle";
    if (!ml_is_spline(branch->basis))
        return NULL;
    if (knots->size < 2 || !is_finite_array(knots) ||
        ml_basis_size(branch->basis, knots->size) != branch->coefficients.size)
        return "its knots do not match its coefficients";
    for (size_t i = 1; i < knots->size; i++)
        if (knots->data[i] <= knots->data[i - 1])
            return "its knots must rise";
    return NULL;
}

static void check_output_map(ml_work *work, const ml_hammerstein_output_map *g)
{
    if (!is_finite_array(&g->coefficients) || g->coefficients.size > ML_MOST_OUTPUT_DEGREE ||
        !(g->low < g->high) || !isfinite(g->high - g->low))
        ml_fail(work, ML_ERROR_INPUT,
                "the model's output nonlinearity needs at most %d finite coefficients, and a range "
                "from a lower number to a higher one",
                ML_MOST_OUTPUT_DEGREE);
}

static void check_noise(ml_work *work, const gsl_vector *D)
{
    if (!is_finite_array(D) || D->size > ML_MOST_POLES + 1 || D->data[0] != 1 || !ml_is_stable(D))
        ml_fail(work, ML_ERROR_INPUT,
                "the denominator of the model's noise must start with 1, and have at most %d "
                "poles, all inside the unit circle",
                ML_MOST_POLES);
}

void ml_check_model(ml_work *work, const ml_hammerstein_model *model)
{
    if (!isfinite(model->offset) || !isfinite(model->drift))
        ml_fail(work, ML_ERROR_INPUT, "the model's %s is not a finite number",
                isfinite(model->offset) ? "drift" : "offset");
    if (ml_has_output_map(model))
        check_output_map(work, &model->output);
    if (model->noise.size > 0)
        check_noise(work, &model->noise);
    for (size_t p = 0; p < model->inputs; p++) {
        const char *flaw = flaw_of(&model->branches[p]);
        if (flaw)
            ml_fail(work, ML_ERROR_INPUT, "the model of input %zu cannot be run: %s", p + 1, flaw);
    }
}

/* For how many samples an initial state shows, up to `most`. */
static size_t memory_of(ml_work *work, const ml_hammerstein_model *model, size_t most)
{
    size_t longest = ml_has_integrator(model) ? most : 0;
    for (size_t p = 0; p < model->inputs; p++) {
        ml_mark mark = ml_work_mark(work);
        double *response = ml_doubles(work, most);
        if (!response)
            return 0;
        response[0] = 1;
        ml_divide(&model->branches[p].denominator, 0, response, most);
        for (size_t k = longest; k < most; k++)
            longest = fabs(response[k]) > DBL_EPSILON ? k + 1 : longest;
        ml_release(work, mark);
    }
    return ml_min(longest + ML_MOST_POLES, most);
}

/* Sets the state that fits y best. The minimization wants an output of a size near 1. */
static void fit_state(ml_work *work, const ml_hammerstein_model *model, const gsl_matrix *u,
                      const gsl_vector *y, size_t first, gsl_vector *state)
{
    size_t count = first + memory_of(work, model, y->size - first);
    ml_hammerstein_model scaled = ml_copy_model(work, model);
    double *output = ml_doubles(work, count), largest = 0;
    if (ml_failed(work))
        return;
    for (size_t k = 0; k < count; k++)
        largest = fmax(largest, fabs(gsl_vector_get(y, k) - model->offset));
    double scale = ml_unit_scale(largest);
    for (size_t k = 0; k < count; k++)
        output[k] = scale * (gsl_vector_get(y, k) - model->offset);
    ml_scale_model(&scaled, scale);
    scaled.offset = 0;
    scaled.noise.size = 0;
    ml_experiment experiment = {ml_block(u, 0, 0, count, u->size2), output};
    ml_data_set data = {work, 1, &experiment, .first = first, .only_states = true};
    ml_estimate fit = ml_minimize_errors(&data, &scaled, ML_FINAL_LIMITS);
    if (!ml_failed(work))
        gsl_blas_daxpy(1 / scale, &fit.states, state);
}

void ml_run_fitted(ml_work *work, const ml_hammerstein_model *model, const gsl_matrix *u,
                   const gsl_vector *y, size_t first, gsl_vector *y_model)
{
    if (ml_failed(work))
        return;
    ml_run_from(work, model, u, (ml_start){0}, NULL, y_model->data);
    if (!isfinite(gsl_blas_dasum(y_model)))
        ml_fail(work, ML_ERROR_INPUT,
                "the model's output overflows; check that the input is in the model's units");
    if (!y || y->size <= first || ml_state_size(model) == 0)
        return;
    ml_mark mark = ml_work_mark(work);
    gsl_vector *state = ml_vector(work, ml_state_size(model));
    fit_state(work, model, u, y, first, state);
    if (!ml_failed(work))
        ml_run_from(work, model, u, (ml_start){.first = first, .state = state->data}, NULL,
                    y_model->data);
    ml_release(work, mark);
}

void ml_run_model(ml_work *work, const ml_hammerstein_model *model, const gsl_matrix *u,
                  const gsl_vector *y, gsl_vector *y_model)
{
    if (!ml_failed(work))
        ml_run_fitted(work, model, u, y, ml_first_sample(model), y_model);
}

double ml_fit_percent(const gsl_vector *y, const gsl_vector *y_model, size_t first, size_t end)
{
    double mean = 0, count = 0, largest = 0, error = 0, spread = 0;
    for (size_t k = first; k < end; k++) {
        double value = gsl_vector_get(y, k);
        mean += isnan(value) ? 0 : (value - mean) / ++count;
        largest = fmax(largest, fabs(value));
    }
    for (size_t k = first; k < end; k++) {
        double value = gsl_vector_get(y, k);
        error += isnan(value) ? 0 : pow((value - y_model->data[k]) / largest, 2);
        spread += isnan(value) ? 0 : pow((value - mean) / largest, 2);
    }
    return spread > 0 ? 100 * (1 - sqrt(error / spread)) : NAN;
}

void ml_warn_of_extrapolation(ml_work *work, const ml_hammerstein_model *model, const gsl_matrix *u,
                              size_t first)
{
    for (size_t p = 0; p < model->inputs; p++) {
        const ml_hammerstein_branch *branch = &model->branches[p];
        double margin = RANGE_MARGIN * (branch->high - branch->low), farthest = 0;
        size_t count = 0, where = 0;
        for (size_t k = first; k < u->size1; k++) {
            double beyond = fmax(branch->low - ML_AT(u, k, p), ML_AT(u, k, p) - branch->high);
            count += beyond > 0;
            if (beyond > farthest)
                farthest = beyond, where = k;
        }
        if (farthest > margin)
            ml_raise_doubt(
                work, ML_DOUBT_EXTRAPOLATED,
                "input %zu is outside the fitted range %g to %g at %zu sample%s, farthest at "
                "sample %zu (%g); the model extrapolates there, so do not trust it",
                p + 1, branch->low, branch->high, count, count == 1 ? "" : "s", where + 1,
                ML_AT(u, where, p));
    }
}

ml_hammerstein_simulate_options ml_hammerstein_simulate_defaults(void)
{
    return (ml_hammerstein_simulate_options){0};
}

ml_status ml_hammerstein_simulate(ml_context *context, const ml_hammerstein_model *model,
                                  const gsl_matrix *u, const gsl_vector *y,
                                  const ml_hammerstein_simulate_options *options,
                                  ml_hammerstein_simulate_result *result)
{
    ml_work work = ml_work_open(context);
    ml_check_model(&work, model);
    if (u->size2 != model->inputs)
        ml_fail(&work, ML_ERROR_INPUT, "the model takes %zu inputs and the record gives %zu",
                model->inputs, u->size2);
    ml_check_record(&work, u, y);
    ml_mark mark = ml_work_mark(&work);
    *result = (ml_hammerstein_simulate_result){ml_vector(&work, u->size1), NAN, NULL};
    ml_keep(&work, mark);
    ml_run_model(&work, model, u, options->steady_start ? NULL : y, result->y_model);
    if (y && !options->steady_start)
        ml_mend_start(&work, model, u, y, result->y_model);
    if (!ml_failed(&work)) {
        ml_warn_of_extrapolation(&work, model, u, 0);
        if (y)
            result->fit_percent =
                ml_fit_percent(y, result->y_model, ml_first_sample(model), y->size);
    }
    return ml_work_close(&work, &result->memory);
}
