/* Pooling adjacent violators fits every leading part of a sequence on its way. One run from each
 * end therefore tells the best place for a peak (Stout, Comput. Statist. Data Anal. 53, 2008). */
#include "linalg/isotonic.h"

#include <math.h>

/* Entries that share a value. */
typedef struct {
    size_t end;
    double weight, mean;
    double scatter; /* the weighted squares about the mean */
    double error;   /* of the fit up to its end */
} pool;

typedef struct {
    gsl_vector *y;
    const double *weights;
    double floor;
    pool *pools;
} sequence;

static size_t place(const sequence *s, bool backwards, size_t k)
{
    return backwards ? s->y->size - 1 - k : k;
}

static pool merged(pool a, pool b)
{
    double weight = a.weight + b.weight, gap = b.mean - a.mean, share = b.weight / weight;
    return (pool){b.end, weight, a.mean + share * gap,
                  .scatter = a.scatter + b.scatter + a.weight * share * gap * gap};
}

/* Fits a rise to the first `count` entries from one end, and returns the number of pools. Unless
 * `errors` is NULL, the error of the best fit to the first k is added to errors[k] or, backwards,
 * to errors[size - k]. */
static size_t rise(const sequence *s, bool backwards, size_t count, double *errors)
{
    size_t pools = 0;
    for (size_t k = 0; k < count; k++) {
        size_t i = place(s, backwards, k);
        pool last = {k + 1, s->weights ? s->weights[i] : 1, .mean = gsl_vector_get(s->y, i)};
        while (pools > 0 && s->pools[pools - 1].mean > last.mean)
            last = merged(s->pools[--pools], last);
        double lift = last.mean < s->floor ? s->floor - last.mean : 0;
        last.error =
            (pools ? s->pools[pools - 1].error : 0) + last.scatter + last.weight * lift * lift;
        s->pools[pools++] = last;
        if (errors)
            errors[backwards ? i : i + 1] += last.error;
    }
    return pools;
}

static void replace_by_rise(const sequence *s, bool backwards, size_t count)
{
    size_t pools = rise(s, backwards, count, NULL);
    for (size_t p = 0, k = 0; p < pools; p++)
        for (; k < s->pools[p].end; k++)
            gsl_vector_set(s->y, place(s, backwards, k), fmax(s->floor, s->pools[p].mean));
}

void ml_isotonic_regression(ml_work *work, ml_trend trend, double floor, const double *weights,
                            gsl_vector *y)
{
    ml_mark mark = ml_work_mark(work);
    sequence s = {y, weights, floor, ml_alloc(work, y->size, sizeof(pool))};
    gsl_vector *errors = ml_vector(work, y->size + 1);
    if (ml_failed(work))
        return;
    size_t rising = trend == ML_RISING ? y->size : 0;
    if (trend == ML_PEAKED) {
        rise(&s, false, y->size, errors->data);
        rise(&s, true, y->size, errors->data);
        rising = gsl_vector_min_index(errors);
    }
    replace_by_rise(&s, false, rising);
    replace_by_rise(&s, true, y->size - rising);
    ml_release(work, mark);
}
