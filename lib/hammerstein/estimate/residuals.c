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

/* The columns of the regression of an input on the residuals and on its own past. */
enum {
    PRESENT_RESIDUAL,
    PAST_RESIDUALS,
    PAST_INPUTS = PAST_RESIDUALS + FEEDBACK_LAGS,
    CONSTANT = PAST_INPUTS + FEEDBACK_LAGS,
    PRESENT_INPUT,
    FEEDBACK_COLUMNS
};

/* Rows that lack a residual stay zero. */
static void feedback_rows(const gsl_vector *u, const gsl_vector *r, gsl_matrix *rows)
{
    for (size_t k = FEEDBACK_LAGS; k < u->size; k++) {
        gsl_vector row = ml_row(rows, k);
        row.data[PRESENT_RESIDUAL] = r->data[k];
        for (size_t j = 0; j < FEEDBACK_LAGS; j++) {
            row.data[PAST_RESIDUALS + j] = r->data[k - 1 - j];
            row.data[PAST_INPUTS + j] = u->data[k - 1 - j];
        }
        row.data[CONSTANT] = 1;
        row.data[PRESENT_INPUT] = u->data[k];
        if (isnan(gsl_vector_sum(&row)))
            gsl_vector_set_zero(&row);
    }
}

static double regress_from(ml_work *work, const gsl_matrix *rows, size_t column, gsl_vector *x)
{
    gsl_matrix columns = ml_block(rows, 0, column, rows->size1, rows->size2 - column);
    return ml_regress(work, &columns, x);
}

/* From the upper quartile of the sizes, since half of those of a quantized signal may be zero. */
static double robust_deviation(ml_work *work, const gsl_vector *sizes, double resolution)
{
    const double normal_875 = 1.1503493803760079;
    return fmax(ml_signal_quantile(work, sizes, 0.75) / normal_875, resolution / 2);
}

static gsl_vector joined_output(const ml_data_set *data, size_t count)
{
    gsl_vector y = ml_as_vector(ml_doubles(data->work, count), 0);
    for (size_t i = 0; i < data->count && y.data; i++)
        for (size_t k = 0; k < data->experiments[i].u.size1 && y.size < count; k++)
            y.data[y.size++] = data->experiments[i].y[k];
    return y;
}

/* A controller's input follows from the outputs, except where its set point jumps. Those rows would
 * swamp the others, or cancel them, and are cleared. */
static void clear_jumps(const ml_data_set *data, const gsl_vector *u, gsl_matrix *rows)
{
    ml_work *work = data->work;
    gsl_vector y = joined_output(data, u->size);
    gsl_matrix *law = ml_matrix(work, u->size, FEEDBACK_COLUMNS);
    gsl_vector *x = ml_vector(work, PRESENT_INPUT), *sizes = ml_vector(work, u->size);
    if (ml_failed(work))
        return;
    feedback_rows(u, &y, law);
    ml_regress(work, law, x);
    for (size_t k = 0; k < u->size; k++) {
        gsl_vector row = ml_as_vector(&ML_AT(law, k, 0), x->size);
        sizes->data[k] = row.data[CONSTANT] == 0 ? NAN : fabs(u->data[k] - ml_dot(&row, x));
    }
    double jump = SPIKE_DEVIATIONS * robust_deviation(work, sizes, 0);
    for (size_t k = 0; k < u->size; k++) {
        gsl_vector row = ml_row(rows, k);
        if (sizes->data[k] > jump)
            gsl_vector_set_zero(&row);
    }
}

static bool reacts(const ml_data_set *data, size_t input, const gsl_vector *residual)
{
    gsl_vector u = joined_input(data, input, ml_min(residual->size, HEAD_SAMPLES));
    gsl_matrix *rows = ml_matrix(data->work, u.size, FEEDBACK_COLUMNS);
    if (!rows)
        return false;
    feedback_rows(&u, residual, rows);
    clear_jumps(data, &u, rows);
    gsl_vector constant = ml_column(rows, CONSTANT);
    double spare = gsl_vector_sum(&constant) - FEEDBACK_COLUMNS;
    double with = regress_from(data->work, rows, PRESENT_RESIDUAL, NULL);
    double without = regress_from(data->work, rows, PAST_INPUTS, NULL);
    return without > PROGRAMMED_SHARE * spare && with < (1 - FEEDBACK_SHARE) * without &&
           spare * log(without / with) > FEEDBACK_CRITICAL;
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
