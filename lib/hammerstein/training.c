#include "hammerstein/training.h"

#include <math.h>

#include "core/scale.h"
#include "hammerstein/changes.h"
#include "hammerstein/criteria.h"
#include "hammerstein/record.h"

enum { MOST_LAGS = 5000 };

static void check_orders(const ml_training *t, size_t input)
{
    const ml_hammerstein_orders *o = &t->orders[input];
    ml_basis basis = t->options->basis;
    size_t order = ml_given_or(ml_given_order(t, input, basis), ml_least_order(basis));
    if ((unsigned)basis > ML_CUBIC_SPLINE || order < ml_least_order(basis) || o->lags == 0)
        ml_fail(t->data.work, ML_ERROR_OPTION,
                "a model needs a basis, a lag, and degree 1 or two knots");
    if (ml_basis_size(basis, order) > ML_MOST_COEFFICIENTS ||
        ml_given_or(o->poles, 0) > ML_MOST_POLES || ml_given_or(o->lags, 1) > MOST_LAGS)
        ml_fail(t->data.work, ML_ERROR_OPTION,
                "the model is too large; the limits are %d basis functions, %d lags and %d poles",
                ML_MOST_COEFFICIENTS, MOST_LAGS, ML_MOST_POLES);
}

static void check_options(ml_work *work, const ml_hammerstein_options *o)
{
    if (ml_given_or(o->output_degree, 1) > ML_MOST_OUTPUT_DEGREE ||
        ml_given_or(o->noise_order, 0) > ML_MOST_POLES)
        ml_fail(work, ML_ERROR_OPTION,
                "the model is too large; the limits are %d for {--output-degree|output_degree} and "
                "%d for {--noise-order|noise_order}",
                ML_MOST_OUTPUT_DEGREE, ML_MOST_POLES);
    if ((unsigned)o->initial > ML_INITIAL_ESTIMATE)
        ml_fail(work, ML_ERROR_OPTION, "the option initial is not a value of ml_initial_state");
}

static void check_one_record(ml_work *work, const ml_hammerstein_record *record, size_t inputs,
                             size_t train)
{
    if (record->u->size2 != inputs)
        ml_fail(work, ML_ERROR_INPUT, "it has %zu inputs, and the first has %zu", record->u->size2,
                inputs);
    if (!record->y)
        ml_fail(work, ML_ERROR_INPUT, "the record has no output");
    if (!record->validation && train > record->u->size1)
        ml_fail(work, ML_ERROR_INPUT,
                "%zu samples are to be fitted, but the record has only %zu; lower {--train|the "
                "option train}",
                train, record->u->size1);
    ml_check_record(work, record->u, record->y);
}

/* The message names the record if there are several. */
static void check_records(ml_work *work, const ml_hammerstein_record *records, size_t count,
                          size_t train)
{
    bool fitted = false;
    for (size_t i = 0; i < count && !ml_failed(work); i++) {
        fitted |= !records[i].validation;
        check_one_record(work, &records[i], records->u->size2, train);
        if (ml_failed(work) && count > 1) {
            ml_context unnamed = *work->context;
            ml_format_text(work, work->context->message, sizeof unnamed.message, "record %zu: %s",
                           i + 1, unnamed.message);
        }
    }
    if (!fitted)
        ml_fail(work, ML_ERROR_INPUT, "there is no record to fit");
}

/* The smallest model that the options allow must leave some equations over. */
static void check_length(const ml_training *t)
{
    const ml_hammerstein_options *options = t->options;
    ml_data_set usable = t->data;
    size_t needed = 4 + options->drift + 2 * ml_given_or(options->noise_order, 0) +
                    ml_max(ml_given_or(options->output_degree, 1), 1) - 1 +
                    options->integrator * t->data.count;
    for (size_t p = 0; p < t->inputs; p++) {
        const ml_hammerstein_orders *o = &t->orders[p];
        size_t poles = ml_given_or(o->poles, 0), lags = ml_given_or(o->lags, poles + 1);
        size_t order =
            ml_given_or(ml_given_order(t, p, options->basis), ml_least_order(options->basis));
        needed += ml_basis_size(options->basis, order) + lags + (1 + t->data.count) * poles;
        usable.first = ml_max(usable.first, ml_size_sum(ml_given_or(o->delay, 0), lags - 1));
    }
    if (ml_observed(&usable) < needed)
        ml_fail(t->data.work, ML_ERROR_INPUT,
                "the record is too short: %zu samples have an output and all their lagged inputs, "
                "and this model needs %zu; lower the degree, the lags or the delay",
                ml_observed(&usable), needed);
}

static const ml_hammerstein_orders *orders_of(ml_work *work, const ml_hammerstein_options *o,
                                              size_t inputs)
{
    ml_hammerstein_orders *orders = ml_alloc(work, inputs, sizeof *orders);
    for (size_t p = 0; p < inputs && orders; p++)
        orders[p] = o->orders
                        ? o->orders[p]
                        : (ml_hammerstein_orders){o->degree, o->knots, o->lags, o->delay, o->poles};
    return orders;
}

/* Copies the training parts' outputs into one vector, which is returned. */
static gsl_vector take_experiments(ml_training *t, const ml_hammerstein_record *records,
                                   size_t count)
{
    ml_experiment *experiments = ml_alloc(t->data.work, count, sizeof *experiments);
    size_t train = t->options->train, length = 0;
    for (size_t i = 0; i < count; i++)
        length += records[i].validation ? 0 : train ? train : records[i].u->size1;
    double *y = ml_doubles(t->data.work, length), *next = y;
    for (size_t i = 0; i < count && y; i++) {
        if (records[i].validation)
            continue;
        size_t samples = train ? train : records[i].u->size1;
        experiments[t->data.count++] =
            (ml_experiment){ml_block(records[i].u, 0, 0, samples, t->inputs), next};
        for (size_t k = 0; k < samples; k++)
            *next++ = gsl_vector_get(records[i].y, k);
    }
    t->data.experiments = experiments;
    return ml_as_vector(y, y ? length : 0);
}

/* With an offset the output is centred, since a large one would swamp what varies. The centre is a
 * median, which a gross error does not move. */
static void scale_output(ml_training *t, gsl_vector *y)
{
    double low = INFINITY, high = -INFINITY;
    for (size_t k = 0; k < y->size; k++) {
        low = fmin(low, y->data[k]);
        high = fmax(high, y->data[k]);
    }
    if (low == high)
        ml_fail(t->data.work, ML_ERROR_INPUT,
                "the output is %g throughout the samples to be fitted; check the choice of columns",
                low);
    t->centre = t->options->offset ? ml_signal_quantile(t->data.work, y, 0.5) : 0;
    t->scale = ml_unit_scale(fmax(fabs(low - t->centre), fabs(high - t->centre)));
    for (size_t k = 0; k < y->size; k++)
        y->data[k] = t->scale * (y->data[k] - t->centre);
}

static ml_levels levels_of(const ml_data_set *data, size_t input)
{
    gsl_vector u = ml_column(&data->experiments->u, input);
    if (data->count > 1) {
        u = ml_as_vector(ml_doubles(data->work, ml_length(data)), 0);
        for (size_t i = 0; i < data->count && u.data; i++)
            for (size_t k = 0; k < data->experiments[i].u.size1; k++)
                u.data[u.size++] = ML_AT(&data->experiments[i].u, k, input);
    }
    ml_levels levels = ml_find_levels(data->work, &u);
    if (levels.count == 1)
        ml_fail(data->work, ML_ERROR_INPUT,
                "input %zu has one level, %g, throughout the samples to be fitted, so its "
                "effect cannot be seen; check the choice of columns",
                input + 1, levels.low);
    return levels;
}

ml_training ml_prepare_training(ml_work *work, const ml_hammerstein_record *records, size_t count,
                                const ml_hammerstein_options *options)
{
    ml_training t = {.data = {.work = work,
                              .offset = options->offset,
                              .drift = options->drift,
                              .at_rest = options->initial == ML_INITIAL_REST},
                     .options = options,
                     .inputs = count > 0 ? records->u->size2 : 0};
    t.orders = orders_of(work, options, t.inputs);
    check_options(work, options);
    for (size_t p = 0; p < t.inputs && !ml_failed(work); p++)
        check_orders(&t, p);
    check_records(work, records, count, options->train);
    gsl_vector y = take_experiments(&t, records, count);
    ml_levels *levels = ml_alloc(work, t.inputs, sizeof *levels);
    if (ml_failed(work))
        return t;
    check_length(&t);
    scale_output(&t, &y);
    for (size_t p = 0; p < t.inputs && !ml_failed(work); p++)
        levels[p] = levels_of(&t.data, p);
    t.levels = levels;
    for (size_t i = 0; i < t.data.count && !ml_failed(work); i++)
        t.changes = ml_max(t.changes, ml_count_changes(work, &t.data.experiments[i].u, levels));
    return t;
}

size_t ml_supported_order(const ml_training *t, size_t input, ml_basis basis)
{
    const ml_levels *levels = &t->levels[input];
    bool anchor_is_level = t->options->offset;
    for (size_t i = 0; i < levels->count; i++)
        anchor_is_level |= levels->values[i] == 0;
    /* Without an offset, f(0) = 0 serves a polynomial as one more level. */
    size_t size = levels->count - (anchor_is_level || ml_is_spline(basis));
    size = ml_max(size, ml_basis_size(basis, ml_least_order(basis)));
    return ml_basis_order(basis, ml_min(size, ML_MOST_COEFFICIENTS));
}

size_t ml_highest_order(const ml_training *t, size_t input, ml_basis basis)
{
    size_t affordable =
        ml_max(ml_observed(&t->data) / (SAMPLES_PER_PARAMETER * t->inputs), ml_least_order(basis));
    size_t highest = ml_min(ml_is_spline(basis) ? MOST_KNOTS : HIGHEST_DEGREE, affordable);
    /* A step or a pulse shows f at its ends alone, however many values a sensor gives the input. */
    if (t->changes <= FEW_CHANGES_WITHOUT_POLES && !ml_is_spline(basis))
        highest = ml_min(highest, ml_max(t->data.count * (t->changes + 1) - t->options->offset, 1));
    return ml_min(highest, ml_supported_order(t, input, basis));
}

ml_hammerstein_branch ml_new_branch(const ml_training *t, size_t input, size_t order)
{
    const ml_levels *levels = &t->levels[input];
    ml_basis basis = t->options->basis;
    bool at_zero = !t->options->offset || (levels->low <= 0 && levels->high >= 0);
    gsl_vector one = ml_as_vector((const double[]){1}, 1);
    ml_hammerstein_branch branch = {.basis = basis,
                                    .anchor = at_zero ? 0 : levels->low / 2 + levels->high / 2,
                                    .delay = ml_given_or(t->orders[input].delay, 0),
                                    .numerator = ml_own(t->data.work, &one),
                                    .denominator = ml_own(t->data.work, &one),
                                    .integrator = t->options->integrator};
    order = ml_given_or(ml_given_order(t, input, basis),
                        ml_min(order, ml_highest_order(t, input, basis)));
    ml_set_basis(t->data.work, &branch, ml_min(order, ml_supported_order(t, input, basis)), levels);
    return branch;
}
