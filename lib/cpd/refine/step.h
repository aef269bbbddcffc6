/* The damped Gauss-Newton step: X minimizes X' (J' J + P + mu D) X / 2 - g' X under the
 * constraints, where P is the curvature of the penalty and D the diagonal that damps each row. */
#ifndef ML_CPD_STEP_H
#define ML_CPD_STEP_H

#include "cpd/refine/refine.h"
#include "tensor/gramian.h"

typedef struct {
    const ml_cp_problem *problem;
    ml_gramian *H;
    bool briefly; /* a short step that is cheap will do */
    double mu;
    ml_face face;                   /* along which the last step went */
    double *inverses[ML_MAX_ORDER]; /* of the diagonal blocks: one for the mode, or one a row */
    ml_kruskal *r, *z, *p, *Hp;     /* of conjugate gradients */
    double effort;
} ml_step_solver;

ml_step_solver ml_step_solver_new(ml_work *work, const ml_cp_problem *problem, ml_gramian *H);

/* out = (J' J + P + mu D) X, with the last step's mu. */
void ml_apply_step_matrix(const ml_step_solver *s, const ml_kruskal *X, ml_kruskal *out);

/* Solves for X, at the model that H points to and its descent direction
 * g. Returns the decrease of f that the linearized model predicts for the step. */
double ml_solve_step(ml_step_solver *s, const ml_kruskal *g, double mu, ml_kruskal *X);

#endif
