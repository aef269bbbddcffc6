/* The signals of a fitted model, and what is estimated directly from them. */
#include <gsl/gsl_statistics_double.h>
#include <math.h>

#include "hammerstein/criteria.h"
#include "hammerstein/estimate/layout.h"

size_t ml_length(const ml_data_set *data)
{
    size_t length = 0;
    for (size_t i = 0; i < data->count; i++)
        length += data->experiments[i].u.size1;
    return length;
}

size_t ml_observed(const ml_data_set *data)
{
    size_t count = 0;
    for (const ml_experiment *e = data->experiments; e < data->experiments + data->count; e++)
        for (size_t k = data->first; k < e->u.size1; k++)
            count += isnan(e->y[k]) ? 0 : 1;
    return count;
}

ml_signals ml_signals_of(const ml_data_set *data, const ml_hammerstein_model *model,
                         const gsl_vector *states)
{
    ml_work *work = data->work;
    size_t length = ml_length(data);
    double *s = ml_doubles(work, length), *y = ml_doubles(work, length),
           *r = ml_doubles(work, length);
    ml_signals signals = {ml_as_vector(s, length), ml_as_vector(y, length),
                          ml_as_vector(r, length)};
    for (size_t i = 0; i < data->count && !ml_failed(work); i++) {
        const ml_experiment *e = &data->experiments[i];
        ml_start start = {0};
        if (states && states->size > 0)
            start = (ml_start){ml_starts_empty(data, model), data->first,
                               states->data + i * ml_state_size(model)};
        ml_run_from(work, model, &e->u, start, s, y);
        for (size_t k = 0; k < e->u.size1; k++, s++, y++, r++) {
            *y = k < data->first || isnan(e->y[k]) ? NAN : *y;
            *r = e->y[k] - *y;
        }
    }
    return signals;
}

double ml_inflation_of(ml_work *work, const ml_signals *signals)
{
    ml_mark mark = ml_work_mark(work);
    gsl_vector r = ml_own(work, &signals->residual), fitted = ml_own(work, &signals->fitted);
    ml_centre_signal(&r);
    ml_centre_signal(&fitted);
    r.size = fitted.size = ml_min(r.size, CORRELATED_SAMPLES);
    double inflation = ml_failed(work) ? 1 : ml_variance_inflation(&r, &fitted);
    ml_release(work, mark);
    return inflation;
}

/* Rows of the basis of g, the constant, and the output less its drift. */
static gsl_matrix *output_rows(const ml_data_set *data, const ml_signals *signals,
                               const ml_hammerstein_model *model)
{
    size_t degree = model->output.coefficients.size, at = 0;
    gsl_matrix *rows = ml_matrix(data->work, signals->inner.size, degree + 2);
    double origin[ML_MOST_OUTPUT_DEGREE];
    if (!rows)
        return NULL;
    ml_output_basis(&model->output, 0, 1, origin);
    for (size_t i = 0; i < data->count; i++)
        for (size_t k = 0; k < data->experiments[i].u.size1; k++, at++) {
            double *row = &ML_AT(rows, at, 0);
            ml_output_basis(&model->output, signals->inner.data[at], 1, row);
            for (size_t j = 0; j < degree; j++)
                row[j] -= origin[j];
            row[degree] = data->offset;
            row[degree + 1] =
                signals->fitted.data[at] + signals->residual.data[at] - model->drift * (double)k;
        }
    return rows;
}

/* The factor that gives s the spread of g(s), and a positive correlation with it. */
static double natural_scale(const ml_hammerstein_output_map *g, const gsl_vector *s, double *room)
{
    for (size_t k = 0; k < s->size; k++)
        room[k] = ml_map_output(g, s->data[k]);
    double scale = gsl_stats_sd(room, 1, s->size) / gsl_stats_sd(s->data, 1, s->size);
    return isnormal(scale) ? copysign(scale, gsl_stats_covariance(room, 1, s->data, 1, s->size))
                           : 1;
}

static void range_of_counted(const ml_signals *signals, ml_hammerstein_output_map *g)
{
    g->low = INFINITY;
    g->high = -INFINITY;
    for (size_t k = 0; k < signals->inner.size; k++)
        if (!isnan(signals->residual.data[k])) {
            g->low = fmin(g->low, signals->inner.data[k]);
            g->high = fmax(g->high, signals->inner.data[k]);
        }
    if (!(g->low < g->high))
        g->low = -1, g->high = 1;
}

void ml_fit_output_map(const ml_data_set *data, const ml_signals *signals, size_t degree,
                       ml_hammerstein_model *model)
{
    ml_work *work = data->work;
    ml_hammerstein_output_map *g = &model->output;
    gsl_vector *x = ml_vector(work, degree + 1);
    if (ml_failed(work))
        return;
    range_of_counted(signals, g);
    g->coefficients = ml_segment(x, 0, degree);
    ml_mark mark = ml_work_mark(work);
    gsl_matrix *rows = output_rows(data, signals, model);
    if (!rows)
        return;
    ml_regress(work, rows, x);
    model->offset = x->data[degree];
    ml_scale_inner_signal(model, natural_scale(g, &signals->inner, rows->data));
    ml_release(work, mark);
    if (degree == 1)
        *g = (ml_hammerstein_output_map){0};
}
