#include "hammerstein/criteria.h"

#include <gsl/gsl_statistics_double.h>
#include <math.h>

#include "hammerstein/tuning.h"
#include "linalg/lsq.h"

/* The floor keeps rounding errors from deciding between models that fit exactly. */
double ml_deviance(double squares, double total, size_t samples)
{
    return (double)samples * log(fmax(squares, EXACT_SQUARES * total));
}

double ml_price(size_t samples, double inflation)
{
    return inflation * fmax(2, log((double)samples / inflation));
}

size_t ml_centre_signal(gsl_vector *v)
{
    double sum = 0;
    size_t count = 0;
    for (size_t k = 0; k < v->size; k++)
        if (!isnan(v->data[k]))
            sum += v->data[k], count++;
    for (size_t k = 0; k < v->size; k++)
        v->data[k] = isnan(v->data[k]) ? 0 : v->data[k] - sum / (double)count;
    return count;
}

static double autocovariance(const gsl_vector *v, size_t lag)
{
    if (lag >= v->size)
        return 0;
    gsl_vector early = ml_segment(v, 0, v->size - lag), late = ml_segment(v, lag, early.size);
    return ml_dot(&early, &late);
}

double ml_autocorrelation(const gsl_vector *v, size_t lag)
{
    double energy = autocovariance(v, 0);
    return energy > 0 ? autocovariance(v, lag) / energy : 0;
}

/* The test of Ljung and Box (Biometrika 65, 1978). */
bool ml_is_white(const gsl_vector *r, size_t samples)
{
    const double n = (double)samples;
    double statistic = 0;
    for (size_t lag = 1; lag <= WHITENESS_LAGS && lag < samples; lag++)
        statistic += n * (n + 2) * pow(ml_autocorrelation(r, lag), 2) / (n - (double)lag);
    return statistic <= WHITENESS_CRITICAL;
}

/* The sum over all lags of the product of the two autocorrelations, under Bartlett's window. */
double ml_variance_inflation(const gsl_vector *r, const gsl_vector *regressor)
{
    size_t lags = ml_min(r->size / 10, MOST_CORRELATED_LAGS);
    double sum = 0, energy = regressor ? autocovariance(regressor, 0) : 1;
    for (size_t lag = 1; lag < lags; lag++)
        sum += (1 - (double)lag / (double)lags) * autocovariance(r, lag) *
               (regressor ? autocovariance(regressor, lag) : 1);
    return fmax(1, 1 + 2 * sum / (autocovariance(r, 0) * energy));
}

static void clear_incomplete_rows(gsl_matrix *rows)
{
    for (size_t k = 0; k < rows->size1; k++) {
        gsl_vector row = ml_row(rows, k);
        if (isnan(gsl_vector_sum(&row)))
            gsl_vector_set_zero(&row);
    }
}

double ml_regress(ml_work *work, gsl_matrix *rows, gsl_vector *x)
{
    size_t size = rows->size2 - 1;
    ml_mark mark = ml_work_mark(work);
    ml_lsq_sums sums = {.S = ml_matrix(work, size + 1, size + 1)};
    ml_lsq_factor factor = ml_lsq_factor_new(work, size);
    if (ml_failed(work))
        return 0;
    clear_incomplete_rows(rows);
    for (bool factored = false; !factored; sums.orthogonal |= !factored) {
        gsl_matrix_set_zero(sums.S);
        ml_lsq_add(work, &sums, sums.orthogonal ? ml_matrix_copy(work, rows) : rows);
        ml_lsq_select(&factor, 0, size, SIZE_MAX);
        factored = ml_lsq_factorize(work, &sums, &factor);
    }
    if (ml_failed(work))
        return 0;
    if (x) {
        ml_lsq_step(&factor, &factor.c, x);
        gsl_blas_dscal(-1, x);
    }
    double left = ml_lsq_dot(&sums, size, size) - ml_dot(&factor.c, &factor.c);
    ml_release(work, mark);
    return fmax(left, 0);
}

/* Of a long signal, an even sample is enough. */
double ml_signal_quantile(ml_work *work, const gsl_vector *v, double share)
{
    ml_mark mark = ml_work_mark(work);
    double *values = ml_doubles(work, ml_min(v->size, CORRELATED_SAMPLES));
    size_t count = 0, seen = 0, stride = 1 + v->size / CORRELATED_SAMPLES;
    for (size_t k = 0; k < v->size && values; k++)
        if (!isnan(v->data[k]) && seen++ % stride == 0)
            values[count++] = v->data[k];
    double quantile =
        count > 0 ? gsl_stats_select(values, 1, count, (size_t)(share * (double)(count - 1))) : NAN;
    ml_release(work, mark);
    return quantile;
}
