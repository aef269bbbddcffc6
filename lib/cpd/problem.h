/* The problem of a CP decomposition: minimize f = |W o (A - model)|^2 + penalty, as in (2.3), over
 * the models that meet the constraints. */
#ifndef ML_CPD_PROBLEM_H
#define ML_CPD_PROBLEM_H

#include "cpd/constraint/constraint.h"

typedef struct {
    ml_data A;
    ml_constraints constraints;
} ml_cp_problem;

static inline ml_cp_problem ml_unpenalized(const ml_cp_problem *problem)
{
    return (ml_cp_problem){problem->A, ml_constraints_with(&problem->constraints,
                                                           ML_HOLDS | ML_TIES_MODES | ML_BOUNDS)};
}

/* Returns f, and sets `descent` to minus half its gradient in the wanted modes. */
static inline double ml_objective(ml_work *work, const ml_cp_problem *problem,
                                  const ml_kruskal *model, ml_modes wanted, ml_kruskal *descent)
{
    double misfit = ml_residual(work, &problem->A, model, wanted, descent);
    return ml_failed(work) ? 0 : misfit + ml_penalty(&problem->constraints, model, descent);
}

/* f without the penalty. Subtracting it would lose a small misfit, so that takes a pass. */
static inline double ml_misfit(ml_work *work, const ml_cp_problem *problem, const ml_kruskal *model,
                               double f)
{
    bool penalized = ml_modes_with(&problem->constraints, ML_PENALIZES);
    return penalized ? ml_residual(work, &problem->A, model, 0, NULL) : f;
}

#endif
