/* The distance between two CP models, whatever the order, sign and scale of their terms. */
#ifndef ML_CPD_MATCH_H
#define ML_CPD_MATCH_H

#include "tensor/kruskal.h"

/* A term without a partner counts as wholly wrong, unless its weight is zero. */
typedef struct {
    double factor_error[ML_MAX_ORDER]; /* root mean square sine of the angles between partners */
    double weights_error;              /* relative; the sign of a whole term counts */
    double factor_match;               /* the mean over terms of the product of their cosines */
} ml_cp_distance;

/* Matches the terms so that the squared sines sum to the least. The models, of the same shape, are
 * normalized in place. */
ml_cp_distance ml_cp_match(ml_work *work, ml_kruskal *reference, ml_kruskal *model);

#endif
