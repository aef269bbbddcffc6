/* Diverging terms. A tensor may have no best approximation of a given rank (Example 2): the error
 * then creeps towards its infimum while some terms grow without bound and cancel each other. */
#ifndef ML_CPD_DIVERGENCE_H
#define ML_CPD_DIVERGENCE_H

#include "cpd/problem.h"

/* The root sum of squares of the terms' norms, relative to the data. It is near 1, or below,
 * unless terms cancel or hide in the missing cells. */
double ml_excess(const ml_data *A, const ml_kruskal *model);

/* Whether the terms already cancel so many digits that they mean nothing, with its objective f.
 * An iteration can come to rest there only because it has run out of precision. */
bool ml_has_diverged(const ml_cp_problem *problem, const ml_kruskal *model, double f);

/* What the test remembers. Start it at zero. */
typedef struct {
    double excess, error; /* when the present growth began */
    size_t growths;       /* in a row */
} ml_divergence;

/* Call once an iteration, with its objective f. True when the terms go on growing and following
 * them further would gain next to nothing, or, `roughly`, little. */
bool ml_diverges(ml_divergence *watch, const ml_cp_problem *problem, const ml_kruskal *model,
                 double f, bool roughly);

#endif
