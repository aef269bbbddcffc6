/* Diverging terms. A tensor may have no best approximation of a given rank (Example 2): the error
 * then creeps towards its infimum while some terms grow without bound, and cancel each other or
 * hide in the missing cells. */
#ifndef ML_CPD_DIVERGENCE_H
#define ML_CPD_DIVERGENCE_H

#include "cpd/terms.h"

/* The root sum of squares of the terms' norms, relative to the data. It is near 1, or below,
 * unless terms cancel or hide in the missing cells. */
double ml_excess(const ml_data *A, const ml_kruskal *model);

/* That or, if it is more, how many times larger some terms are than what is left of their sum. A
 * small pair that diverges hardly shows in the excess. */
double ml_inflation(const ml_gramian *H);

/* Whether an iteration came to rest, with the objective f, only because what is left to gain from
 * the growth of its terms is too little to show. */
bool ml_has_diverged(ml_work *work, const ml_cp_problem *problem, const ml_kruskal *model,
                     double f);

/* What the test remembers. Start it at zero. */
typedef struct {
    double inflation, error; /* when the present growth began */
    size_t growths;          /* in a row */
    double rest;             /* what further growth would gain, judging by the last */
} ml_divergence;

/* Call once an iteration, with the model's inflation and objective. True when the terms have grown
 * far, and following them further would gain next to nothing. `roughly` it is only a suspicion:
 * they grow, and there is little to gain. */
bool ml_diverges(ml_divergence *watch, const ml_cp_problem *problem, double inflation, double f,
                 bool roughly);

/* Whether the terms are large, and have been growing steadily. */
bool ml_is_growing(const ml_divergence *watch);

/* For an iteration that can go no further: whether its error was still falling as 1 / inflation^2,
 * toward an exact fit that is only a limit. */
bool ml_stalled_diverging(const ml_divergence *watch, double error);

#endif
