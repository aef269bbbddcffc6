#include "hammerstein/changes.h"

#include <math.h>

#include "hammerstein/criteria.h"
#include "hammerstein/tuning.h"

/* One input, as it is followed through the record. */
typedef struct {
    double least;     /* change that counts */
    double level;     /* after the last change */
    double direction; /* of the last move; 0 before the first */
    size_t start;     /* of that move */
} tracker;

/* The median change over so many samples; NaN if the signal is too short. */
static double median_jump(ml_work *work, const gsl_vector *u, size_t lag)
{
    ml_mark mark = ml_work_mark(work);
    size_t count = ml_min(u->size - ml_min(u->size, lag), CORRELATED_SAMPLES);
    gsl_vector jumps = ml_as_vector(ml_doubles(work, count), count);
    if (ml_failed(work))
        return NAN;
    for (size_t k = 0; k < count; k++)
        jumps.data[k] = fabs(gsl_vector_get(u, k + lag) - gsl_vector_get(u, k));
    double median = ml_signal_quantile(work, &jumps, 0.5);
    ml_release(work, mark);
    return median;
}

/* Well above the input's jitter, unless that is the signal itself: too large, or adding up. */
static double least_change(ml_work *work, const gsl_vector *u, const ml_levels *levels)
{
    double half_range = levels->high / 2 - levels->low / 2, jump = median_jump(work, u, 1);
    bool is_noise = JITTER_MEDIANS * jump < 2 * MOST_JITTER * half_range &&
                    median_jump(work, u, JITTER_LAG) < JITTER_GROWTH * jump;
    return fmax(2 * LEAST_CHANGE * half_range, is_noise ? JITTER_MEDIANS * jump : 0);
}

/* Takes sample k, and returns whether a move starts there. One may go on for `slew` samples. */
static bool starts_move(tracker *t, double value, size_t k, size_t slew)
{
    double change = value - t->level;
    if (fabs(change) <= t->least)
        return false;
    t->level = value;
    if (change * t->direction > 0 && k - t->start <= slew)
        return false;
    t->direction = copysign(1, change);
    t->start = k;
    return true;
}

size_t ml_count_changes(ml_work *work, const gsl_matrix *u, const ml_levels *levels)
{
    ml_mark mark = ml_work_mark(work);
    tracker *inputs = ml_alloc(work, u->size2, sizeof *inputs);
    for (size_t p = 0; p < u->size2 && inputs; p++) {
        gsl_vector column = ml_column(u, p);
        inputs[p] = (tracker){least_change(work, &column, &levels[p]), ML_AT(u, 0, p), 0, 0};
    }
    if (!inputs || ml_failed(work))
        return 0;
    size_t changes = 0;
    for (size_t k = 1; k < u->size1; k++) {
        bool moved = false;
        for (size_t p = 0; p < u->size2; p++)
            moved |= starts_move(&inputs[p], ML_AT(u, k, p), k, u->size1 / SLEW_PART);
        changes += moved;
    }
    ml_release(work, mark);
    return changes;
}

static double range_of(const gsl_vector *v)
{
    return gsl_vector_max(v) - gsl_vector_min(v);
}

bool ml_jitters_after_step(const gsl_matrix *u)
{
    bool found = false;
    for (size_t p = 0; p < u->size2; p++) {
        gsl_vector whole = ml_column(u, p);
        gsl_vector late = ml_segment(&whole, whole.size / 3, whole.size - whole.size / 3);
        found |= range_of(&late) > 0 && range_of(&late) < range_of(&whole) / 2;
    }
    return found;
}
