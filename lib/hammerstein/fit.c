/* ml_hammerstein_fit(): the choice of a model, its refinement, and the result. */
#include <math.h>
#include <string.h>

#include "core/scale.h"
#include "hammerstein/estimate/residuals.h"
#include "hammerstein/verdict/verdict.h"

ml_hammerstein_options ml_hammerstein_defaults(void)
{
    size_t open = ML_HAMMERSTEIN_AUTO;
    return (ml_hammerstein_options){.degree = open,
                                    .knots = open,
                                    .lags = open,
                                    .delay = open,
                                    .offset = true,
                                    .output_degree = 1};
}

ml_hammerstein_options ml_hammerstein_automatic(void)
{
    ml_hammerstein_options options = ml_hammerstein_defaults();
    options.poles = options.output_degree = options.noise_order = ML_HAMMERSTEIN_AUTO;
    options.choose_basis = options.choose_trend = true;
    return options;
}

/* A chosen model at its minimum on all the training data. */
typedef struct {
    ml_training t;
    ml_choice choice;
    ml_estimate estimate;
} solution;

/* The range of g and the start of the noise are set before a minimization, so a first one finds
 * them. */
static void refine(solution *x)
{
    const ml_data_set *data = &x->t.data;
    ml_hammerstein_model *model = &x->choice.model;
    if (ml_failed(data->work))
        return;
    x->t.data.at_rest = x->choice.at_rest;
    x->t.data.drift = x->choice.drift;
    x->t.data.balanced = x->choice.balanced;
    x->t.data.first = ml_knows_the_past(&x->t) ? 0 : ml_first_sample(model);
    if (ml_has_output_map(model) || ml_noise_order(model) > 0)
        x->estimate = ml_minimize_errors(data, model, ML_FINAL_LIMITS);
    if (ml_has_output_map(model)) {
        ml_signals signals = ml_signals_of(data, model, &x->estimate.states);
        ml_fit_output_map(data, &signals, model->output.coefficients.size, model);
    }
    ml_limits limits = ML_FINAL_LIMITS;
    limits.reported = true;
    x->estimate = ml_minimize_errors(data, model, limits);
}

static solution solve(const ml_training *t)
{
    solution x = {.t = *t, .choice = ml_choose_model(t)};
    refine(&x);
    return x;
}

/* The training data without the marked outputs, and scaled again, since those may have been huge.
 */
static ml_training without(const ml_training *t, const bool *marks)
{
    ml_training rest = *t;
    size_t length = ml_length(&t->data);
    ml_experiment *experiments = ml_alloc(t->data.work, t->data.count, sizeof *experiments);
    double *y = ml_doubles(t->data.work, length), largest = 0;
    if (ml_failed(t->data.work))
        return rest;
    for (size_t i = 0, at = 0; i < t->data.count; i++) {
        experiments[i] = (ml_experiment){t->data.experiments[i].u, y + at};
        for (size_t k = 0; k < experiments[i].u.size1; k++, at++) {
            y[at] = marks[at] ? NAN : t->data.experiments[i].y[k];
            largest = fmax(largest, fabs(y[at]));
        }
    }
    for (size_t k = 0; k < length; k++)
        y[k] *= ml_unit_scale(largest);
    rest.scale *= ml_unit_scale(largest);
    rest.data.experiments = experiments;
    return rest;
}

/* The residuals of all the outputs in `all`, in its units; or without a solution, the outputs. */
static gsl_vector residuals_of(const ml_training *all, const solution *x)
{
    ml_work *work = all->data.work;
    size_t length = ml_length(&all->data);
    gsl_vector r = ml_as_vector(ml_doubles(work, length), length);
    ml_data_set data = x ? x->t.data : all->data;
    data.experiments = all->data.experiments;
    ml_signals signals =
        x ? ml_signals_of(&data, &x->choice.model, &x->estimate.states) : (ml_signals){0};
    for (size_t i = 0, at = 0; i < data.count && !ml_failed(work); i++)
        for (size_t k = 0; k < data.experiments[i].u.size1; k++, at++)
            r.data[at] = data.experiments[i].y[k] -
                         (x ? signals.fitted.data[at] * all->scale / x->t.scale : 0);
    return r;
}

/* Gross errors are first sought among the outputs, and then among the residuals of a fit without
 * them, until the two agree. The orders are chosen twice: with the first errors, and with the last.
 */
static solution solve_robustly(const ml_training *t, bool *marks)
{
    ml_work *work = t->data.work;
    size_t length = ml_length(&t->data);
    bool *next = ml_alloc(work, length, sizeof *next);
    double resolution = ml_resolution(&t->data);
    gsl_vector r = residuals_of(t, NULL);
    ml_mark_gross_errors(work, &r, resolution, false, marks);
    solution x = {.t = without(t, marks)};
    for (size_t round = 0; round < ROBUST_ROUNDS && !ml_failed(work); round++) {
        if (round < 2)
            x.choice = ml_choose_model(&x.t);
        refine(&x);
        r = residuals_of(t, &x);
        ml_mark_gross_errors(work, &r, fmax(resolution, sqrt(EXACT_SQUARES) * t->scale / x.t.scale),
                             true, next);
        if (ml_failed(work) || round + 1 == ROBUST_ROUNDS ||
            memcmp(marks, next, length * sizeof *next) == 0)
            break;
        memcpy(marks, next, length * sizeof *next);
        double scale = x.t.scale;
        x.t = without(t, marks);
        ml_scale_model(&x.choice.model, x.t.scale / scale);
    }
    return x;
}

static gsl_matrix *list_outliers(const ml_training *t, const bool *marks,
                                 const gsl_vector *residual)
{
    size_t count = 0;
    for (size_t k = 0; k < residual->size; k++)
        count += marks[k];
    ml_mark mark = ml_work_mark(t->data.work);
    gsl_matrix *table = ml_matrix(t->data.work, count, 3);
    ml_keep(t->data.work, mark);
    for (size_t i = 0, at = 0, row = 0; i < t->data.count && table; i++)
        for (size_t k = 0; k < t->data.experiments[i].u.size1; k++, at++)
            if (marks[at]) {
                ML_AT(table, row, 0) = (double)(i + 1);
                ML_AT(table, row, 1) = (double)(k + 1);
                ML_AT(table, row++, 2) = residual->data[at] / t->scale;
            }
    return table;
}

/* An open noise model that the fit did not go through still describes its residuals. Sets the
 * deviation of e, and returns D. */
static gsl_vector describe_noise(const solution *x, double *deviation)
{
    const ml_estimate *fit = &x->estimate;
    double samples = (double)fit->totals.samples, spare = samples - (double)fit->factor.count;
    *deviation = spare > 0 ? sqrt(fit->squares / spare) : NAN;
    if (x->t.options->noise_order != ML_HAMMERSTEIN_AUTO || x->choice.model.noise.size > 0 ||
        fit->squares < EXACT_SQUARES * samples)
        return x->choice.model.noise;
    ml_signals signals = ml_signals_of(&x->t.data, &x->choice.model, &fit->states);
    gsl_vector D = ml_fit_noise(x->t.data.work, &signals.residual, ML_HAMMERSTEIN_AUTO);
    *deviation *= ml_start_noise(&D).weights[0];
    return D;
}

/* Back to the units of the output. */
static void unscale(const ml_training *t, ml_hammerstein_result *result)
{
    ml_scale_model(&result->model, 1 / t->scale);
    ml_scale_model(&result->errors, 1 / t->scale);
    result->model.offset += t->centre;
    gsl_matrix values = ml_block(result->nonlinearity, 0, 2, result->nonlinearity->size1, 3);
    gsl_matrix_scale(&values, 1 / t->scale);
    result->noise_deviation /= t->scale;
}

static void report_model(solution *x, ml_hammerstein_result *result)
{
    ml_work *work = x->t.data.work;
    result->stop = x->estimate.stop = ml_explain_stop(&x->t, &x->choice.model, x->estimate.stop);
    result->samples = x->estimate.totals.samples;
    result->at_rest = x->choice.at_rest;
    ml_hammerstein_model model = x->choice.model;
    model.noise = describe_noise(x, &result->noise_deviation);
    ml_mark mark = ml_work_mark(work);
    result->model = ml_copy_model(work, &model);
    ml_keep(work, mark);
    if (!ml_failed(work))
        ml_report_uncertainty(&x->t.data, &x->choice.model, &x->estimate, result);
    if (!ml_failed(work))
        unscale(&x->t, result);
}

static void identify(const ml_training *t, const ml_hammerstein_record *records, size_t count,
                     ml_hammerstein_result *result)
{
    ml_work *work = t->data.work;
    bool *marks = t->options->robust ? ml_alloc(work, ml_length(&t->data), sizeof *marks) : NULL;
    solution x = marks ? solve_robustly(t, marks) : solve(t);
    if (!ml_failed(work))
        report_model(&x, result);
    ml_runs runs = ml_run_records(&x.t, records, count, &result->model);
    if (ml_failed(work))
        return;
    if (marks)
        result->outliers = list_outliers(&x.t, marks, &runs.training.residual);
    ml_fit_facts facts = {&x.choice, x.estimate.factor.count, x.choice.model.noise.size > 0};
    ml_judge_runs(&x.t, facts, &runs, result);
}

ml_status ml_hammerstein_fit_records(ml_context *context, const ml_hammerstein_record *records,
                                     size_t count, const ml_hammerstein_options *options,
                                     ml_hammerstein_result *result)
{
    ml_work work = ml_work_open(context);
    *result = (ml_hammerstein_result){0};
    ml_training t = ml_prepare_training(&work, records, count, options);
    if (!ml_failed(&work))
        identify(&t, records, count, result);
    result->doubts = work.doubts;
    return ml_work_close(&work, &result->memory);
}

ml_status ml_hammerstein_fit(ml_context *context, const gsl_matrix *u, const gsl_vector *y,
                             const ml_hammerstein_options *options, ml_hammerstein_result *result)
{
    return ml_hammerstein_fit_records(context, &(ml_hammerstein_record){u, y, false}, 1, options,
                                      result);
}
