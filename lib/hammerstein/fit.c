/* ml_hammerstein_fit(): the checks, the stages in their order, and the verdict on the result. */
#include <math.h>
#include <stdio.h>

#include "core/scale.h"
#include "hammerstein/identify.h"

enum { MOST_LAGS = 5000 };

ml_hammerstein_options ml_hammerstein_defaults(void)
{
    size_t open = ML_HAMMERSTEIN_AUTO;
    return (ml_hammerstein_options){
        .degree = open, .knots = open, .lags = open, .delay = open, .offset = true};
}

static size_t given_or(size_t value, size_t otherwise)
{
    return value == ML_HAMMERSTEIN_AUTO ? otherwise : value;
}

static void check_options(ml_work *work, const ml_hammerstein_options *o, size_t samples)
{
    size_t order = given_or(ml_given_order(o), ml_least_order(o->basis));
    if ((unsigned)o->basis > ML_CUBIC_SPLINE || order < ml_least_order(o->basis) || o->lags == 0)
        ml_fail(work, ML_ERROR_OPTION, "a model needs a basis, a lag, and degree 1 or two knots");
    if (ml_basis_size(o->basis, order) > ML_MOST_COEFFICIENTS || o->poles > ML_MOST_POLES ||
        given_or(o->lags, 1) > MOST_LAGS)
        ml_fail(work, ML_ERROR_OPTION,
                "the model is too large; the limits are %d basis functions, %d lags and %d poles",
                ML_MOST_COEFFICIENTS, MOST_LAGS, ML_MOST_POLES);
    if (o->train > samples)
        ml_fail(work, ML_ERROR_INPUT,
                "%zu samples are to be fitted, but the record has only %zu; lower {--train|the "
                "option train}",
                o->train, samples);
}

/* The smallest model that the options allow must leave some equations over. */
static void check_length(const ml_training *t)
{
    const ml_hammerstein_options *o = t->options;
    size_t lags = given_or(o->lags, o->poles + 1), usable = 0;
    size_t size = ml_basis_size(o->basis, given_or(ml_given_order(o), ml_least_order(o->basis)));
    size_t needed = t->u.size2 * (size + lags + 2 * o->poles) + 4;
    for (size_t k = ml_size_sum(given_or(o->delay, 0), lags - 1); k < t->u.size1; k++)
        usable += isnan(t->y[k]) ? 0 : 1;
    if (usable < needed)
        ml_fail(t->work, ML_ERROR_INPUT,
                "the record is too short: %zu samples have an output and all their lagged inputs, "
                "and this model needs %zu; lower the degree, the lags or the delay",
                usable, needed);
}

/* Also sets *scale to the power of two by which the output is multiplied. */
static ml_training prepare(ml_work *work, const gsl_matrix *u, const gsl_vector *y,
                           const ml_hammerstein_options *options, double *scale)
{
    size_t count = options->train ? options->train : u->size1;
    double *scaled = ml_doubles(work, count), low = INFINITY, high = -INFINITY;
    ml_levels *levels = ml_alloc(work, u->size2, sizeof *levels);
    ml_training t = {work, options, ml_block(u, 0, 0, count, u->size2), scaled, 0, levels};
    if (ml_failed(work))
        return t;
    for (size_t k = 0; k < count; k++) {
        low = fmin(low, gsl_vector_get(y, k));
        high = fmax(high, gsl_vector_get(y, k));
        t.observed += isnan(gsl_vector_get(y, k)) ? 0 : 1;
    }
    *scale = t.observed ? ml_unit_scale(fmax(fabs(low), fabs(high))) : 1;
    for (size_t k = 0; k < count; k++)
        scaled[k] = *scale * gsl_vector_get(y, k);
    check_length(&t);
    if (low == high)
        ml_fail(work, ML_ERROR_INPUT,
                "the output is %g throughout the samples to be fitted; check the choice of columns",
                low);
    for (size_t p = 0; p < u->size2 && !ml_failed(work); p++) {
        gsl_vector input = ml_column(&t.u, p);
        levels[p] = ml_find_levels(work, &input);
        if (levels[p].count == 1)
            ml_fail(work, ML_ERROR_INPUT,
                    "input %zu has one level, %g, throughout the samples to be fitted, so its "
                    "effect cannot be seen; check the choice of columns",
                    p + 1, levels[p].low);
    }
    return t;
}

/* Warns of each input that has too few levels for its basis, and returns whether there is one. */
static bool too_few_levels(const ml_training *t)
{
    static const char *const words[] = {"two", "three", "four", "five"};
    ml_basis basis = t->options->basis;
    size_t order = given_or(ml_given_order(t->options), ml_least_order(basis));
    bool found = false;
    for (size_t p = 0; p < t->u.size2; p++) {
        size_t levels = t->levels[p].count, supported = ml_supported_order(t, p);
        if (order <= supported && (basis != ML_CUBIC_SPLINE || levels >= 4))
            continue;
        char count[24], advice[64];
        snprintf(count, sizeof count, "%zu", levels);
        if (ml_is_spline(basis))
            ml_format_text(t->work, advice, sizeof advice,
                           "a linear spline with {--knots|knots =} %zu", levels);
        else
            ml_format_text(t->work, advice, sizeof advice, "{--degree|degree} %zu", supported);
        ml_raise_doubt(
            t->work, ML_DOUBT_NOT_UNIQUE,
            "input %zu has only %s levels, too few to determine this nonlinearity; use %s, "
            "or record an input with more levels",
            p + 1, levels <= 5 ? words[levels - 2] : count, advice);
        found = true;
    }
    return found;
}

static void explain_stop(const ml_training *t, ml_stop stop)
{
    if (stop == ML_RANK_DEFICIENT)
        ml_raise_doubt(
            t->work, ML_DOUBT_NOT_UNIQUE,
            "the record does not determine all the parameters; lower the orders, leave out "
            "an input that repeats another, or record an input that varies more");
    else if (stop != ML_CONVERGED && t->options->poles)
        ml_raise_doubt(t->work, ML_DOUBT_UNCONFIRMED,
                       "the fit did not converge, as happens when a pole presses against the unit "
                       "circle or cancels a zero; remove any drift, or try fewer {--poles|poles}");
    else if (stop != ML_CONVERGED)
        ml_raise_doubt(t->work, ML_DOUBT_UNCONFIRMED, "the fit did not converge; try lower orders");
}

static void judge(const ml_training *t, const gsl_matrix *u, const gsl_vector *y, double scale,
                  ml_hammerstein_result *result)
{
    ml_work *work = t->work;
    gsl_vector fitted = ml_segment(y, 0, t->u.size1), *y_model = ml_vector(work, y->size);
    ml_run_model(work, &result->model, u, &fitted, y_model);
    if (ml_failed(work))
        return;
    size_t first = ml_first_sample(&result->model);
    result->fit_percent = ml_fit_percent(y, y_model, first, fitted.size);
    result->validation_fit_percent = ml_fit_percent(y, y_model, fitted.size, y->size);
    if (t->options->train && isnan(result->validation_fit_percent))
        ml_warn(work,
                "no outputs that vary are left to validate on; lower {--train|the option train}");
    ml_warn_of_extrapolation(work, &result->model, u, fitted.size);

    gsl_vector r = ml_segment(y_model, first, fitted.size - first);
    for (size_t k = 0; k < r.size; k++)
        r.data[k] = isnan(t->y[first + k]) ? 0 : t->y[first + k] - scale * r.data[k];
    result->residual_correlation = ml_autocorrelation(&r, 1);
    if (result->fit_percent < 100 - EXACT_PERCENT && !ml_is_white(&r, result->samples))
        ml_raise_doubt(
            work, ML_DOUBT_CORRELATED_RESIDUALS,
            "the residuals are correlated (%.2f between neighbours), so the standard errors "
            "and bands are too narrow; judge the model by its fit on other data",
            result->residual_correlation);
}

/* Back to the units of the output, which only the offset and the nonlinearities carry. */
static void unscale(ml_hammerstein_result *result, double scale)
{
    ml_hammerstein_model *models[] = {&result->model, &result->errors};
    for (size_t i = 0; i < 2; i++) {
        models[i]->offset /= scale;
        for (size_t p = 0; p < models[i]->inputs; p++)
            gsl_blas_dscal(1 / scale, &models[i]->branches[p].coefficients);
    }
    gsl_matrix values = ml_block(result->nonlinearity, 0, 2, result->nonlinearity->size1, 3);
    gsl_matrix_scale(&values, 1 / scale);
    result->noise_deviation /= scale;
}

static void identify(const ml_training *t, ml_hammerstein_result *result)
{
    ml_work *work = t->work;
    ml_hammerstein_model model = ml_fit_fir(t);
    if (t->options->poles > 0 && !ml_failed(work))
        ml_add_poles(t, &model);
    if (ml_failed(work))
        return;
    size_t first = ml_first_sample(&model);
    ml_output_error_fit refined = ml_minimize_output_error(t, &model, first, ML_FINAL_LIMITS);
    bool few_levels = too_few_levels(t);
    if (!few_levels)
        explain_stop(t, refined.stop);
    result->stop = few_levels ? ML_RANK_DEFICIENT : refined.stop;
    result->samples = refined.samples;
    ml_mark mark = ml_work_mark(work);
    result->model = ml_copy_model(work, &model);
    ml_keep(work, mark);
    ml_report_uncertainty(work, &refined, result);
}

ml_status ml_hammerstein_fit(ml_context *context, const gsl_matrix *u, const gsl_vector *y,
                             const ml_hammerstein_options *options, ml_hammerstein_result *result)
{
    ml_work work = ml_work_open(context);
    *result = (ml_hammerstein_result){0};
    check_options(&work, options, u->size1);
    ml_check_record(&work, u, y);
    double scale = 1;
    ml_training t = prepare(&work, u, y, options, &scale);
    if (!ml_failed(&work))
        identify(&t, result);
    if (!ml_failed(&work)) {
        unscale(result, scale);
        judge(&t, u, y, scale, result);
    }
    result->doubts = work.doubts;
    return ml_work_close(&work, &result->memory);
}
