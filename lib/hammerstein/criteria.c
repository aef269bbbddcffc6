/* The statistics by which orders are chosen and residuals judged. */
#include <math.h>

#include "hammerstein/identify.h"

/* The floor keeps rounding errors from deciding between models that fit exactly. */
double ml_deviance(double squares, double total, size_t samples)
{
    return (double)samples * log(fmax(squares, EXACT_SQUARES * total));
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
    double sum = 0;
    for (size_t lag = 1; lag < lags; lag++)
        sum += (1 - (double)lag / (double)lags) * autocovariance(r, lag) *
               autocovariance(regressor, lag);
    return fmax(1, 1 + 2 * sum / (autocovariance(r, 0) * autocovariance(regressor, 0)));
}
