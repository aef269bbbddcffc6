/* Ways to halve the samples of a tensor, and the problem that each half poses. */
#ifndef ML_CPD_RANK_HALVES_H
#define ML_CPD_RANK_HALVES_H

#include "cpd/options.h"

/* How many splits so many samples allow. */
size_t ml_split_count(size_t samples);

/* The half, 0 or 1, to which a split deals a sample. */
size_t ml_half_of(size_t split, size_t sample);

typedef struct {
    ml_tensor A;
    ml_cpd_options options;
    const size_t *index[ML_MAX_ORDER]; /* for each index of each mode, the one in the whole */
} ml_half;

/* A copy of one half of A along the mode, with its weights and its share of the ridge. Slices of
 * other modes in which it has no observed cell are left out. */
ml_half ml_take_half(ml_work *work, const ml_tensor *A, const ml_cpd_options *options, size_t mode,
                     size_t split, size_t half);

#endif
