/* Ruling out a better minimum without looking for it.
 *
 * Let M be a fit with the residual E. A better model M + D has |D|^2 < 2 <E, D>, so |D| is less
 * than twice the part of E that a difference of two models can hold. Models that near to M have
 * nearly its terms, provided that M is far from any model whose terms are not unique: two of its
 * factors must be far from losing rank, and no two terms near to collinear in the other modes
 * (conditions (i) to (iii)). Among models with nearly its terms, M is the minimum. */
#ifndef ML_CPD_ASSESS_ISOLATION_H
#define ML_CPD_ASSESS_ISOLATION_H

#include "cpd/problem.h"
#include "tensor/tucker.h"

typedef enum {
    ML_NOT_ISOLATED,
    /* Each term stands far above the residual and apart from the others, but a factor is near to
     * losing rank, as it must be at a high rank. That leaves no proof, and little doubt. */
    ML_DISTINCT_TERMS,
    ML_ISOLATED
} ml_isolation;

/* Whether that holds with room to spare for a local minimum with the objective f. With missing
 * cells or weights it is assumed that they show a difference of models in proportion. `core` is
 * that of the first start. */
ml_isolation ml_isolation_of(ml_work *work, const ml_cp_problem *problem, const ml_tucker *core,
                             const ml_kruskal *model, double f);

/* From the core's singular values, an f above which no fit of this rank is isolated. */
double ml_most_isolated_misfit(const ml_data *A, const ml_tucker *core, size_t rank);

#endif
