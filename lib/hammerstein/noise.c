#include "hammerstein/noise.h"

#include <math.h>

#include "hammerstein/tuning.h"

/* Levinson's recursion, run backwards. */
ml_noise_start ml_start_noise(const gsl_vector *D)
{
    ml_noise_start start = {0};
    size_t order = D->size > 0 ? D->size - 1 : 0;
    for (size_t i = 0; i < D->size; i++)
        start.filters[order][i] = D->data[i];
    start.weights[order] = 1;
    for (size_t j = order; j > 0; j--) {
        const double *d = start.filters[j], reflection = d[j], rest = 1 - reflection * reflection;
        for (size_t i = 0; i < j; i++)
            start.filters[j - 1][i] = (d[i] - reflection * d[j - i]) / rest;
        start.weights[j - 1] = start.weights[j] * sqrt(rest);
    }
    return start;
}

/* One stage of Burg's lattice. It updates the errors of predicting forwards and backwards, and
 * returns the reflection coefficient, which keeps clear of 1 so that D stays stable. */
static double reflect(double *forward, double *backward, size_t count, double *pairs)
{
    double product = 0, squares = 0;
    *pairs = 0;
    for (size_t k = 1; k < count; k++)
        if (!isnan(forward[k] + backward[k - 1])) {
            product += forward[k] * backward[k - 1];
            squares += forward[k] * forward[k] + backward[k - 1] * backward[k - 1];
            ++*pairs;
        }
    double reflection = squares > 0 ? -2 * product / squares * *pairs / (*pairs + 1) : 0;
    for (size_t k = count; k-- > 1;) {
        backward[k] = backward[k - 1] + reflection * forward[k];
        forward[k] += reflection * backward[k - 1];
    }
    forward[0] = backward[0] = NAN;
    return reflection;
}

static void raise_order(double *d, size_t order, double reflection)
{
    for (size_t i = 0, j = order; i <= j; i++, j--) {
        double low = d[i], high = d[j];
        d[i] = low + reflection * high;
        d[j] = high + reflection * low;
    }
}

gsl_vector ml_fit_noise(ml_work *work, const gsl_vector *v, size_t order)
{
    bool open = order == ML_HAMMERSTEIN_AUTO;
    size_t most = open ? ml_min(HIGHEST_NOISE_ORDER, v->size / SAMPLES_PER_PARAMETER / 2) : order;
    double *d = ml_doubles(work, most + 1), reflections[ML_MOST_POLES + 1] = {0};
    ml_mark mark = ml_work_mark(work);
    gsl_vector *forward = ml_vector_copy(work, v), *backward = ml_vector_copy(work, v);
    if (ml_failed(work))
        return (gsl_vector){0};
    size_t chosen = open ? 0 : order;
    double score = 0, least = 0, pairs = 0;
    for (size_t j = 1; j <= most; j++) {
        reflections[j] = reflect(forward->data, backward->data, v->size, &pairs);
        score += pairs * log1p(-reflections[j] * reflections[j]) + log((double)v->size);
        if (open && score < least)
            chosen = j, least = score;
    }
    ml_release(work, mark);
    d[0] = 1;
    for (size_t j = 1; j <= chosen; j++)
        raise_order(d, j, reflections[j]);
    return ml_as_vector(d, chosen > 0 ? chosen + 1 : 0);
}

void ml_whiten(const gsl_vector *D, gsl_vector *v)
{
    for (size_t k = v->size; k-- > 0;)
        for (size_t i = 1; i < D->size; i++)
            v->data[k] += i <= k ? D->data[i] * v->data[k - i] : NAN;
}
