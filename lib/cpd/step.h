/* The damped Gauss-Newton step: X minimizes X' (J' J + mu I) X / 2 - g' X under the constraints. */
#ifndef ML_CPD_STEP_H
#define ML_CPD_STEP_H

#include "cpd/refine.h"

typedef struct {
    const ml_cp_problem *problem;
    ml_gramian *H;
    double mu;
    ml_kruskal *free;               /* 1 for an entry that may move, 0 for one that may not */
    double *inverses[ML_MAX_ORDER]; /* of the diagonal blocks: one for the mode, or one a row */
    ml_kruskal *r, *z, *p, *Hp;     /* of conjugate gradients */
    double effort;
} ml_step_solver;

ml_step_solver ml_step_solver_new(ml_work *work, const ml_cp_problem *problem, ml_gramian *H);

/* Solves for X to a relative `accuracy`, at the model that H points to and its descent direction
 * g. Returns the decrease of f that the linearized model predicts for the step. */
double ml_solve_step(ml_step_solver *s, const ml_kruskal *g, double mu, double accuracy,
                     ml_kruskal *X);

#endif
