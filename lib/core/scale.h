/* Scaling by a power of two, which keeps squares in range and is exact. */
#ifndef ML_CORE_SCALE_H
#define ML_CORE_SCALE_H

#include <float.h>
#include <math.h>

/* The power of two that brings a positive number near 1; 1 for zero. */
static inline double ml_unit_scale(double magnitude)
{
    return magnitude > 0 ? exp2(fmin(-logb(magnitude), DBL_MAX_EXP - 2)) : 1;
}

#endif
