/* The problem that some of the samples of a tensor pose by themselves. */
#ifndef ML_CPD_PART_H
#define ML_CPD_PART_H

#include "cpd/options.h"

typedef struct {
    ml_tensor A;
    ml_cpd_options options;
    const size_t *index[ML_MAX_ORDER]; /* for each index of each mode, the one in the whole */
} ml_part;

/* A copy of the wanted slices of a mode, with their weights and their share of the ridge. Slices of
 * any mode in which they have no observed cell are left out. */
ml_part ml_take_part(ml_work *work, const ml_tensor *A, const ml_cpd_options *options, size_t mode,
                     const bool *wanted);

#endif
