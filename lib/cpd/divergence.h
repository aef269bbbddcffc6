/* Diverging terms. A tensor may have no best approximation of a given rank (Example 2): the error
 * then creeps towards its infimum while some terms grow without bound and cancel each other. */
#ifndef ML_CPD_DIVERGENCE_H
#define ML_CPD_DIVERGENCE_H

#include "tensor/data.h"

/* The root sum of squares of the terms' norms, relative to the data. It is near 1, or below,
 * unless terms cancel or hide in the missing cells. */
double ml_excess(const ml_data *A, const ml_kruskal *model);

/* Whether the terms already cancel so many digits that they mean nothing, with f = |A - model|^2.
 * An iteration can come to rest there only because it has run out of precision. */
bool ml_has_diverged(const ml_data *A, const ml_kruskal *model, double f);

/* So many spells of growth in a row are no accident. */
enum { ML_SPELLS = 3 };

/* What the test remembers. Start it at zero. */
typedef struct {
    double excess, error; /* when the present spell of growth began */
    size_t spells;        /* of growth in a row */
} ml_divergence;

/* Call once an iteration, with f = |A - model|^2. True when the terms go on growing and following
 * them further would gain next to nothing, or, `roughly`, little. */
bool ml_diverges(ml_divergence *watch, const ml_data *A, const ml_kruskal *model, double f,
                 bool roughly);

#endif
