#include "hammerstein/simulate.h"

#include <math.h>

#include "hammerstein/analysis/analysis.h"
#include "hammerstein/output_map.h"
#include "hammerstein/tuning.h"
#include "linalg/lsq.h"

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

/* Any state at the sample `first` is reached by impulses into 1 / F at that sample and the next
 * few. Sets *g to the response to one of them, cut off where it is zero. */
static void free_response(ml_work *work, const ml_hammerstein_branch *branch, size_t count,
                          gsl_vector *g)
{
    *g = ml_as_vector(ml_doubles(work, ml_poles(branch) ? count : 0), 0);
    if (ml_failed(work) || ml_poles(branch) == 0)
        return;
    g->data[0] = 1;
    ml_divide(&branch->denominator, 0, g->data, count);
    for (g->size = count; fabs(g->data[g->size - 1]) < 1e-20;)
        g->size--;
}

static void state_row(const ml_hammerstein_model *model, const gsl_vector *responses, size_t k,
                      double *row)
{
    for (size_t p = 0; p < model->inputs; p++)
        for (size_t i = 0; i < ml_poles(&model->branches[p]); i++)
            *row++ = k >= i && k - i < responses[p].size ? responses[p].data[k - i] : 0;
}

static void fit_initial_state(ml_work *work, const ml_hammerstein_model *model, const gsl_vector *y,
                              gsl_vector *y_model)
{
    enum { BLOCK = 256 };
    size_t first = ml_first_sample(model), states = 0, length = 0;
    gsl_vector *responses = ml_alloc(work, model->inputs, sizeof *responses);
    for (size_t p = 0; p < model->inputs && first < y->size && !ml_failed(work); p++) {
        free_response(work, &model->branches[p], y_model->size - first, &responses[p]);
        states += ml_poles(&model->branches[p]);
        length = ml_max(length, responses[p].size + ML_MOST_POLES);
    }
    ml_lsq_sums sums = {ml_matrix(work, states + 1, states + 1), .orthogonal = true};
    ml_lsq_factor factor = ml_lsq_factor_new(work, states);
    gsl_matrix *rows = ml_matrix(work, BLOCK, states + 1);
    gsl_vector *state = ml_vector(work, states);
    if (ml_failed(work) || states == 0)
        return;

    /* A state is fitted only if outputs were observed while its effect was still plain. */
    size_t end = ml_min(first + length, y->size), filled = 0;
    double visible = 0;
    for (size_t k = first; k < end; k++) {
        double r = y_model->data[k] - gsl_vector_get(y, k);
        if (!isnan(r)) {
            gsl_vector row = ml_as_vector(&ML_AT(rows, filled, 0), states);
            state_row(model, responses, k - first, row.data);
            visible = fmax(visible, gsl_blas_dasum(&row));
            ML_AT(rows, filled++, states) = r;
        }
        if (filled == BLOCK || k + 1 == end) {
            gsl_matrix block = ml_block(rows, 0, 0, filled, states + 1);
            ml_lsq_add(work, &sums, &block);
            filled = 0;
        }
    }
    if (visible < FAINT_START)
        return;
    ml_lsq_select(&factor, 0, states, SIZE_MAX);
    ml_lsq_factorize(work, &sums, &factor);
    ml_lsq_step(&factor, &factor.c, state);
    for (size_t k = first; k < ml_min(first + length, y_model->size); k++) {
        gsl_vector row = ml_as_vector(rows->data, states);
        state_row(model, responses, k - first, row.data);
        y_model->data[k] += ml_dot(&row, state);
    }
}

void ml_run_model(ml_work *work, const ml_hammerstein_model *model, const gsl_matrix *u,
                  const gsl_vector *y, gsl_vector *y_model)
{
    ml_mark mark = ml_work_mark(work);
    gsl_vector *s = ml_vector(work, u->size1);
    if (ml_failed(work))
        return;
    gsl_vector_set_zero(y_model);
    for (size_t p = 0; p < model->inputs; p++) {
        gsl_vector input = ml_column(u, p);
        ml_branch_output(work, &model->branches[p], &input, s->data);
        gsl_vector_add(y_model, s);
    }
    for (size_t k = 0; k < y_model->size; k++)
        y_model->data[k] = model->offset + model->drift * (double)k +
                           ml_map_output(&model->output, y_model->data[k]);
    ml_release(work, mark);
    if (!isfinite(gsl_blas_dasum(y_model)))
        ml_fail(work, ML_ERROR_INPUT,
                "the model's output overflows; check that the input is in the model's units");
    if (y)
        fit_initial_state(work, model, y, y_model);
    ml_release(work, mark);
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
