/* The linear block. A denominator is 1, a1, a2, ..., with stride 1. */
#ifndef ML_HAMMERSTEIN_FILTER_H
#define ML_HAMMERSTEIN_FILTER_H

#include "hammerstein/basis.h"

static inline size_t ml_poles(const ml_hammerstein_branch *branch)
{
    return branch->denominator.size - 1;
}

/* The first sample whose lagged inputs are all in the record. */
static inline size_t ml_reach(const ml_hammerstein_branch *branch)
{
    return branch->delay + branch->numerator.size - 1;
}

/* The first sample that the record determines. Each pole gives one more, since the initial state
 * that goes with it can stand for an input before the record. */
size_t ml_first_sample(const ml_hammerstein_model *model);

/* Whether all the poles lie inside the unit circle. */
bool ml_is_stable(const gsl_vector *denominator);

/* Overwrites s with s / F, given that the result was `before` at all earlier times. */
void ml_divide(const gsl_vector *denominator, double before, double *s, size_t count);

/* s = (B / F) w, delayed, given that w was `before` at all earlier times. s may be w. This and
 * the impulse response leave out any integrator. */
void ml_filter(const ml_hammerstein_branch *branch, const double *w, double before, double *s,
               size_t count);

/* How a run begins. Before the record the inputs stood at their first values, and zeros here mean
 * that the filters had come to rest. Any state at the sample `first` is then reached by impulses
 * into 1 / F, one for each pole, at that sample and the next few. */
typedef struct {
    bool empty; /* the filters held zeros instead */
    size_t first;
    const double *state; /* the impulses, or NULL */
} ml_start;

void ml_branch_output(ml_work *work, const ml_hammerstein_branch *branch, const gsl_vector *u,
                      ml_start start, double *s);

/* The impulse response from lag 0 until it has died away, in scratch memory. */
gsl_vector *ml_impulse_response(ml_work *work, const ml_hammerstein_branch *branch);

enum { ML_MOST_POLES = 30 };

#endif
