/* Smaller or simpler versions of the training data, on which models are sought. */
#include <math.h>

#include "hammerstein/criteria.h"
#include "hammerstein/search/search.h"

/* The samples that it takes for an input to move so often, or else to make all its moves and for
 * the plant to answer the last. */
static size_t samples_for_moves(const gsl_vector *u, const ml_levels *levels, size_t wanted)
{
    double least = levels->high / MOVES_PER_RANGE - levels->low / MOVES_PER_RANGE;
    size_t k = 1;
    for (size_t last = 0; k < u->size && wanted > 0; k++)
        if (fabs(gsl_vector_get(u, k) - gsl_vector_get(u, last)) > least)
            last = k, wanted--;
    return k;
}

static size_t samples_for_outputs(const ml_experiment *e, size_t first, size_t wanted)
{
    size_t k = ml_min(first, e->u.size1);
    for (; k < e->u.size1 && wanted > 0; k++)
        wanted -= isnan(e->y[k]) ? 0 : 1;
    return k;
}

/* The reach of the lags that are stated, and room for their parameters. */
static size_t stated_span(const ml_training *t)
{
    size_t span = 0;
    for (size_t p = 0; p < t->inputs; p++)
        span = ml_max(span, ml_given_or(t->orders[p].delay, 0) +
                                SAMPLES_PER_PARAMETER * ml_given_or(t->orders[p].lags, 0));
    return span;
}

ml_training ml_head_of(const ml_training *t, size_t samples)
{
    ml_training head = *t;
    size_t count = t->data.count;
    ml_experiment *parts = ml_alloc(t->data.work, count, sizeof *parts);
    for (size_t i = 0; i < count && parts; i++) {
        parts[i] = t->data.experiments[i];
        size_t share = ml_max(samples / count, SEARCH_SAMPLES / SAMPLES_PER_PARAMETER);
        size_t length = samples_for_outputs(&parts[i], stated_span(t), share);
        for (size_t p = 0; p < t->inputs; p++) {
            gsl_vector u = ml_column(&parts[i].u, p);
            length = ml_max(length, samples_for_moves(&u, &t->levels[p], 1 + SEARCH_MOVES / count));
        }
        /* A short remainder is not worth a revision. */
        if (length + length / 2 < parts[i].u.size1)
            parts[i].u.size1 = length;
    }
    head.data.experiments = parts ? parts : t->data.experiments;
    return head;
}

static double mean_of(const double *y, size_t count)
{
    double sum = 0, observed = 0;
    for (size_t k = 0; k < count; k++)
        if (!isnan(y[k]))
            sum += y[k], observed++;
    return observed > 0 ? sum / observed : NAN;
}

ml_training ml_decimate(const ml_training *t, size_t factor)
{
    ml_training coarse = *t;
    ml_experiment *parts = ml_alloc(t->data.work, t->data.count, sizeof *parts);
    for (size_t i = 0; i < t->data.count && !ml_failed(t->data.work); i++) {
        const ml_experiment *e = &t->data.experiments[i];
        size_t length = (e->u.size1 + factor - 1) / factor;
        double *y = ml_doubles(t->data.work, length);
        for (size_t k = 0; k < length && y; k++)
            y[k] = mean_of(e->y + k * factor, ml_min(factor, e->u.size1 - k * factor));
        parts[i] = (ml_experiment){{length, t->inputs, factor * e->u.tda, e->u.data, NULL, 0}, y};
    }
    coarse.data.experiments = ml_failed(t->data.work) ? t->data.experiments : parts;
    coarse.data.first /= factor;
    return coarse;
}

static void remove_trend(ml_work *work, double *y, size_t count)
{
    ml_mark mark = ml_work_mark(work);
    gsl_matrix *rows = ml_matrix(work, count, 3);
    gsl_vector *line = ml_vector(work, 2);
    if (ml_failed(work))
        return;
    for (size_t k = 0; k < count; k++) {
        ML_AT(rows, k, 0) = 1;
        ML_AT(rows, k, 1) = (double)k;
        ML_AT(rows, k, 2) = y[k];
    }
    ml_regress(work, rows, line);
    for (size_t k = 0; k < count; k++)
        y[k] -= line->data[1] * (double)k;
    ml_release(work, mark);
}

/* For an integrator, the mean rate since the last output. */
static void copy_output(const ml_training *t, const ml_experiment *e, double *y)
{
    for (size_t k = 0, last = 0; k < e->u.size1; k++) {
        y[k] = !t->options->integrator ? e->y[k]
               : k > 0                 ? (e->y[k] - e->y[last]) / (double)(k - last)
                                       : NAN;
        last = isnan(e->y[k]) ? last : k;
    }
    if (t->options->drift && !t->options->integrator)
        remove_trend(t->data.work, y, e->u.size1);
}

/* Each experiment follows a stretch of its first input, without outputs. If the past is unknown,
 * the first needs none, and the others lose the outputs that most depend on it. */
ml_training ml_join_experiments(const ml_training *t)
{
    const ml_data_set *data = &t->data;
    bool known = ml_knows_the_past(t);
    ml_training joined = *t;
    joined.data = (ml_data_set){data->work, 1, data->experiments, .offset = data->offset};
    if (data->count == 1 && !known && !t->options->integrator && !t->options->drift)
        return joined;
    size_t lead = ml_min(ml_length(data), LONGEST_SPAN) + stated_span(t) / SAMPLES_PER_PARAMETER;
    size_t length = ml_length(data) + lead * (data->count - !known);
    ml_experiment *whole = ml_alloc(data->work, 1, sizeof *whole);
    gsl_matrix *u = ml_matrix(data->work, length, t->inputs);
    double *y = ml_doubles(data->work, length);
    if (ml_failed(data->work))
        return joined;
    for (size_t i = 0, at = 0; i < data->count; i++) {
        const ml_experiment *e = &data->experiments[i];
        size_t before = known || i > 0 ? lead : 0;
        size_t lost = known || i == 0 ? 0 : ml_min(e->u.size1 / SAMPLES_PER_PARAMETER, FIRST_SPAN);
        copy_output(t, e, y + at + before);
        for (size_t k = 0; k < before + e->u.size1; k++, at++) {
            gsl_vector row = ml_row(&e->u, k - ml_min(k, before));
            gsl_matrix_set_row(u, at, &row);
            y[at] = k < before + lost ? NAN : y[at];
        }
    }
    *whole = (ml_experiment){*u, y};
    joined.data.experiments = whole;
    return joined;
}
