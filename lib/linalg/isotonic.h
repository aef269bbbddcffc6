/* Least squares under order constraints. */
#ifndef ML_LINALG_ISOTONIC_H
#define ML_LINALG_ISOTONIC_H

#include "linalg/linalg.h"

/* None is strict. A peaked sequence rises and then falls, and either part may be empty. */
typedef enum { ML_RISING, ML_FALLING, ML_PEAKED } ml_trend;

/* Replaces y by the nearest sequence with this trend and no entry below `floor`, in linear time.
 * The weights of the squares are positive, or NULL for ones. Entries that pool are exactly equal,
 * and a sequence that qualifies is unchanged. */
void ml_isotonic_regression(ml_work *work, ml_trend trend, double floor, const double *weights,
                            gsl_vector *y);

#endif
