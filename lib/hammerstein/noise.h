/* The autoregressive noise v = e / D. In its signals, NaN is a missing sample. */
#ifndef ML_HAMMERSTEIN_NOISE_H
#define ML_HAMMERSTEIN_NOISE_H

#include "hammerstein/filter.h"

static inline size_t ml_noise_order(const ml_hammerstein_model *model)
{
    return model->noise.size > 0 ? model->noise.size - 1 : 0;
}

/* The first samples have too short a past for D. Sample j is whitened by the filter of order j in
 * row j, and weighted so that what is left has the variance of e. */
typedef struct {
    double filters[ML_MOST_POLES + 1][ML_MOST_POLES + 1], weights[ML_MOST_POLES + 1];
} ml_noise_start;

/* D must be stable, and may be empty. */
ml_noise_start ml_start_noise(const gsl_vector *D);

/* The D of this order for the noise v, in scratch memory; empty for order 0. For the order
 * ML_HAMMERSTEIN_AUTO, the one that Schwarz's criterion prefers. */
gsl_vector ml_fit_noise(ml_work *work, const gsl_vector *v, size_t order);

/* Overwrites v with D v. That is missing wherever it needs a sample that is. */
void ml_whiten(const gsl_vector *D, gsl_vector *v);

#endif
