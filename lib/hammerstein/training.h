/* The samples that a model is fitted to, and what is asked of it. */
#ifndef ML_HAMMERSTEIN_TRAINING_H
#define ML_HAMMERSTEIN_TRAINING_H

#include "hammerstein/estimate/estimate.h"

typedef struct {
    ml_data_set data;
    const ml_hammerstein_options *options;
    size_t inputs;
    const ml_hammerstein_orders *orders; /* of each input */
    const ml_levels *levels;             /* likewise */
    size_t changes;       /* the most instants at which the inputs of one experiment change */
    double centre, scale; /* the data hold scale (y - centre) */
} ml_training;

/* Checks the records and the options, and takes the training part. */
ml_training ml_prepare_training(ml_work *work, const ml_hammerstein_record *records, size_t count,
                                const ml_hammerstein_options *options);

static inline size_t ml_given_or(size_t value, size_t otherwise)
{
    return value == ML_HAMMERSTEIN_AUTO ? otherwise : value;
}

static inline size_t ml_given_order(const ml_training *t, size_t input, ml_basis basis)
{
    return ml_is_spline(basis) ? t->orders[input].knots : t->orders[input].degree;
}

static inline bool ml_is_step_test(const ml_training *t)
{
    bool poles = false;
    for (size_t p = 0; p < t->inputs; p++)
        poles |= t->orders[p].poles != 0;
    return t->changes <= (poles ? FEW_CHANGES : FEW_CHANGES_WITHOUT_POLES);
}

/* Whether the inputs are trusted to have stood at their first values, so that all samples count. */
static inline bool ml_knows_the_past(const ml_training *t)
{
    return ml_is_step_test(t) || t->options->initial == ML_INITIAL_REST;
}

/* The highest order of basis that the levels of an input can determine, and the highest to try. */
size_t ml_supported_order(const ml_training *t, size_t input, ml_basis basis);
size_t ml_highest_order(const ml_training *t, size_t input, ml_basis basis);

/* A branch with f = 0 and B = F = 1. It has the stated order and delay, or else about this order.
 */
ml_hammerstein_branch ml_new_branch(const ml_training *t, size_t input, size_t order);

#endif
