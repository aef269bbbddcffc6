#include "hammerstein/estimate/residuals.h"

#include <gsl/gsl_pow_int.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>

#include "hammerstein/criteria.h"

/* The start of one input of all the experiments, with its range mapped to [-1, 1] or thereabouts.
 */
static gsl_vector joined_input(const ml_data_set *data, size_t input, size_t count)
{
    gsl_vector u = ml_as_vector(ml_doubles(data->work, count), 0);
    for (size_t i = 0; i < data->count && u.data; i++)
        for (size_t k = 0; k < data->experiments[i].u.size1 && u.size < count; k++)
            u.data[u.size++] = ML_AT(&data->experiments[i].u, k, input);
    double low = 0, high = 0;
    if (u.size > 0)
        gsl_vector_minmax(&u, &low, &high);
    for (size_t k = 0; k < u.size; k++)
        u.data[k] = high > low ? (u.data[k] - low) / (high / 2 - low / 2) - 1 : 0;
    return u;
}

/* Rows of the past residuals, the past inputs, the constant and the present input. Returns how many
 * of them are complete. */
static double feedback_rows(const gsl_vector *u, const gsl_vector *r, gsl_matrix *rows)
{
    double complete = 0;
    for (size_t k = FEEDBACK_LAGS; k < u->size; k++) {
        gsl_vector row = ml_row(rows, k);
        for (size_t j = 0; j < FEEDBACK_LAGS; j++) {
            row.data[j] = r->data[k - 1 - j];
            row.data[FEEDBACK_LAGS + j] = u->data[k - 1 - j];
        }
        row.data[row.size - 2] = 1;
        row.data[row.size - 1] = u->data[k];
        complete += isnan(gsl_vector_sum(&row)) ? 0 : 1;
    }
    return complete;
}

static bool reacts(const ml_data_set *data, size_t input, const gsl_vector *residual)
{
    gsl_vector u = joined_input(data, input, ml_min(residual->size, CORRELATED_SAMPLES));
    gsl_matrix *rows = ml_matrix(data->work, u.size, 2 * FEEDBACK_LAGS + 2);
    if (!rows)
        return false;
    double count = feedback_rows(&u, residual, rows);
    gsl_matrix own = ml_block(rows, 0, FEEDBACK_LAGS, u.size, FEEDBACK_LAGS + 2);
    double with = ml_regress(data->work, rows, NULL), without = ml_regress(data->work, &own, NULL);
    return without > PROGRAMMED_SHARE * count && with < (1 - FEEDBACK_SHARE) * without &&
           (count - (double)rows->size2) * log(without / with) > FEEDBACK_CRITICAL;
}

size_t ml_reacting_input(const ml_data_set *data, const gsl_vector *residual)
{
    for (size_t p = 0; p < data->experiments->u.size2; p++) {
        ml_mark mark = ml_work_mark(data->work);
        bool found = reacts(data, p, residual);
        ml_release(data->work, mark);
        if (found)
            return p;
    }
    return SIZE_MAX;
}

/* Past inputs are summed over spans of lags that grow with their age. */
static size_t next_lag(size_t lag)
{
    return lag + ml_max(lag / 2, 1);
}

/* Fills the columns of one power of an input from `column` on, and returns the next. */
static size_t put_spans(const gsl_vector *u, int power, size_t reach, gsl_matrix *rows,
                        size_t column)
{
    for (size_t lag = 0; lag < reach; lag = next_lag(lag), column++) {
        size_t end = next_lag(lag);
        double sum = 0, held = gsl_pow_int(u->data[0], power);
        for (size_t k = 0; k < rows->size1; k++) {
            sum += k >= lag ? gsl_pow_int(u->data[k - lag], power) - held : 0;
            sum -= k >= end ? gsl_pow_int(u->data[k - end], power) - held : 0;
            ML_AT(rows, k, column) = sum;
        }
    }
    return column;
}

static size_t powers_of(const ml_levels *levels)
{
    return ml_min(levels->count - 1, TESTED_POWERS);
}

static gsl_matrix *past_input_rows(const ml_data_set *data, const ml_levels *levels,
                                   const gsl_vector *r)
{
    size_t inputs = data->experiments->u.size2, spans = 0, width = 2, column = 0;
    size_t reach = ml_min(r->size / data->count / SAMPLES_PER_PARAMETER, LONGEST_SPAN);
    for (size_t lag = 0; lag < reach; lag = next_lag(lag))
        spans++;
    for (size_t p = 0; p < inputs; p++)
        width += spans * powers_of(&levels[p]);
    gsl_matrix *rows = ml_matrix(data->work, r->size, width);
    for (size_t p = 0; p < inputs; p++) {
        gsl_vector u = joined_input(data, p, r->size);
        for (size_t power = 1; power <= powers_of(&levels[p]) && !ml_failed(data->work); power++)
            column = put_spans(&u, (int)power, reach, rows, column);
    }
    for (size_t k = 0; k < r->size && !ml_failed(data->work); k++) {
        ML_AT(rows, k, width - 2) = 1;
        ML_AT(rows, k, width - 1) = r->data[k];
    }
    return rows;
}

double ml_share_left_by_inputs(const ml_data_set *data, const ml_levels *levels,
                               const gsl_vector *residual)
{
    ml_work *work = data->work;
    gsl_vector head = ml_segment(residual, 0, ml_min(residual->size, HEAD_SAMPLES));
    gsl_matrix *rows = past_input_rows(data, levels, &head);
    gsl_vector r = ml_own(work, &head), *explained = ml_vector(work, head.size);
    gsl_vector *x = rows ? ml_vector(work, rows->size2 - 1) : NULL;
    if (!x)
        return 1;
    size_t samples = ml_centre_signal(&r);
    double total = ml_dot(&r, &r), left = ml_regress(work, rows, x);
    gsl_matrix regressors = ml_block(rows, 0, 0, rows->size1, x->size);
    gsl_vector measured = ml_column(rows, x->size);
    gsl_blas_dgemv(CblasNoTrans, 1, &regressors, x, 0, explained);
    gsl_vector_memcpy(&r, &measured);
    gsl_vector_sub(&r, explained);
    ml_centre_signal(explained);
    double price = ml_price(samples, ml_variance_inflation(&r, explained));
    bool clear =
        samples > 2 * x->size && (double)samples * log(total / left) > price * (double)x->size;
    return clear ? sqrt(left / total) : 1;
}

/* The height of each value above the median of its neighbours. */
static void set_heights(const gsl_vector *v, gsl_vector *heights)
{
    for (size_t k = 0; k < v->size; k++) {
        double window[2 * SPIKE_NEIGHBOURS + 1];
        size_t count = 0, end = ml_min(k + SPIKE_NEIGHBOURS + 1, v->size);
        for (size_t j = k - ml_min(k, SPIKE_NEIGHBOURS); j < end; j++)
            if (!isnan(v->data[j]))
                window[count++] = v->data[j];
        heights->data[k] = count > 0 ? fabs(v->data[k] - gsl_stats_median(window, 1, count)) : NAN;
    }
}

/* From the upper quartile of the sizes, since half of those of a quantized signal may be zero. */
static double robust_deviation(ml_work *work, const gsl_vector *sizes, double resolution)
{
    const double normal_875 = 1.1503493803760079;
    return fmax(ml_signal_quantile(work, sizes, 0.75) / normal_875, resolution / 2);
}

double ml_mark_gross_errors(ml_work *work, const gsl_vector *residual, double resolution,
                            bool anywhere, bool *marks)
{
    ml_mark mark = ml_work_mark(work);
    gsl_vector *heights = ml_vector(work, residual->size), *sizes = ml_vector(work, residual->size);
    if (ml_failed(work))
        return 0;
    set_heights(residual, heights);
    double centre = ml_signal_quantile(work, residual, 0.5), squares = 0;
    for (size_t k = 0; k < residual->size; k++)
        sizes->data[k] = fabs(residual->data[k] - centre);
    double spike = SPIKE_DEVIATIONS * robust_deviation(work, heights, resolution);
    double gross =
        anywhere ? GROSS_DEVIATIONS * robust_deviation(work, sizes, resolution) : INFINITY;
    for (size_t k = 0; k < residual->size; k++) {
        marks[k] = heights->data[k] > spike || sizes->data[k] > gross;
        squares += heights->data[k] > spike ? heights->data[k] * heights->data[k] : 0;
    }
    ml_release(work, mark);
    return squares;
}

double ml_resolution(const ml_data_set *data)
{
    double least = INFINITY;
    for (const ml_experiment *e = data->experiments; e < data->experiments + data->count; e++)
        for (size_t k = 1; k < e->u.size1; k++)
            if (e->y[k] != e->y[k - 1])
                least = fmin(least, fabs(e->y[k] - e->y[k - 1]));
    return least < COARSEST_RESOLUTION ? fmax(least, FINEST_RESOLUTION) : FINEST_RESOLUTION;
}
