#include "io/text/sampling.h"

#include <gsl/gsl_statistics_double.h>
#include <math.h>

/* A step that is off by half of the usual one is as near to a lost or a doubled sample. */
static const double MOST_JITTER = 0.5;
/* Jitter cancels over a few steps, and a change of the rate does not. */
static const double MOST_RATE_CHANGE = 0.1;
enum { RATE_STEPS = 16 };
/* Fewer repeated times than one in so many are faults, and not the sign of a coarse clock. */
enum { STEPS_FOR_A_REPEAT = 20, LEAST_REPEATS = 4 };
/* A time may fall at one step in so many: at a fault, or where a counter starts again. */
enum { STEPS_FOR_A_FALL = 50 };
/* What mostly stands still, and rises less often than this, is a setting and not a coarse clock. */
enum { LEAST_TICKS = 10 };

static double step_to(const gsl_vector *times, size_t k)
{
    return gsl_vector_get(times, k) - gsl_vector_get(times, k - 1);
}

static double mean_step(const gsl_vector *times, size_t first, size_t last)
{
    return (gsl_vector_get(times, last) - gsl_vector_get(times, first)) / (double)(last - first);
}

/* The lower of two middle steps, so that in a short record the gap is the odd one. */
static double median_step(ml_work *work, const gsl_vector *times)
{
    ml_mark mark = ml_work_mark(work);
    size_t count = times->size - 1;
    double *steps = ml_doubles(work, count);
    for (size_t k = 0; steps && k < count; k++)
        steps[k] = step_to(times, k + 1);
    double median = steps ? gsl_stats_select(steps, 1, count, (count - 1) / 2) : NAN;
    ml_release(work, mark);
    return median;
}

/* The first sample that comes at another rate than those before it, or 0. */
static size_t first_at_new_rate(const gsl_vector *times)
{
    size_t window = ml_min(RATE_STEPS, (times->size - 1) / 2);
    for (size_t k = window; window > 0 && k + window < times->size; k++) {
        double before = mean_step(times, 0, k);
        double change = mean_step(times, k, k + window) / before - 1;
        if (fabs(change) < MOST_RATE_CHANGE)
            continue;
        size_t at = k + 1;
        while (at < k + window && (step_to(times, at) / before - 1) / change < 1)
            at++;
        return at;
    }
    return 0;
}

static ml_sampling judge_steps(ml_work *work, const gsl_vector *times)
{
    double usual = median_step(work, times);
    for (size_t k = 1; k < times->size; k++) {
        double step = step_to(times, k);
        if (step == 0)
            return (ml_sampling){ML_TIME_REPEATED, k, usual, false};
        if (fabs(step - usual) >= MOST_JITTER * usual && usual > 0)
            return (ml_sampling){step > usual ? ML_TIME_GAP : ML_TIME_NEW_RATE, k, usual, false};
    }
    size_t at = first_at_new_rate(times);
    if (at > 0)
        return (ml_sampling){ML_TIME_NEW_RATE, at, mean_step(times, 0, at - 1), false};
    return (ml_sampling){.step = mean_step(times, 0, times->size - 1)};
}

/* The ticks must be even, and hold the same number of samples, give or take one. The first and the
 * last may be cut short. */
static ml_sampling judge_coarse_clock(ml_work *work, const gsl_vector *times)
{
    size_t *starts = ml_alloc(work, times->size, sizeof *starts), count = 1;
    gsl_vector *ticks = ml_vector(work, times->size);
    if (ml_failed(work))
        return (ml_sampling){0};
    ticks->data[0] = gsl_vector_get(times, 0);
    for (size_t k = 1; k < times->size; k++)
        if (step_to(times, k) > 0) {
            starts[count] = k;
            ticks->data[count++] = gsl_vector_get(times, k);
        }
    if (count < 3)
        return judge_steps(work, times);
    ticks->size = count;
    ml_sampling sampling = judge_steps(work, ticks);
    sampling.at = starts[sampling.at];
    if (sampling.fault)
        return sampling;
    double step = mean_step(times, starts[1], starts[count - 1]), usual = sampling.step / step;
    for (size_t i = 2; i < count; i++)
        if (fabs((double)(starts[i] - starts[i - 1]) - usual) > 1.5)
            return (ml_sampling){ML_TIME_NEW_RATE, starts[i], step, true};
    return (ml_sampling){.step = step, .coarse = true};
}

ml_sampling ml_judge_sampling(ml_work *work, const gsl_vector *times)
{
    size_t repeats = 0;
    for (size_t k = 0; k < times->size; k++) {
        if (!isfinite(gsl_vector_get(times, k)))
            return (ml_sampling){ML_TIME_MISSING, k, NAN, false};
        if (k > 0 && step_to(times, k) < 0)
            return (ml_sampling){ML_TIME_BACKWARDS, k, NAN, false};
        repeats += k > 0 && step_to(times, k) == 0;
    }
    ml_mark mark = ml_work_mark(work);
    bool coarse = repeats >= ml_max(LEAST_REPEATS, times->size / STEPS_FOR_A_REPEAT);
    ml_sampling sampling = coarse ? judge_coarse_clock(work, times) : judge_steps(work, times);
    ml_release(work, mark);
    return sampling;
}

bool ml_runs_like_time(const gsl_vector *values)
{
    size_t rises = 0, falls = 0;
    for (size_t k = 1; k < values->size; k++) {
        rises += step_to(values, k) > 0;
        falls += step_to(values, k) < 0;
    }
    bool ticks = rises >= ml_min(LEAST_TICKS, values->size / 2);
    return ticks && rises > falls && falls <= 1 + rises / STEPS_FOR_A_FALL;
}
