/* What Gauss-Newton leaves out. Where the residual is large, or a term fits only noise, J' J is far
 * from the Hessian and the iteration crawls. The last few steps p, with the changes y of the
 * gradient along them, tell the true curvature in the directions that matter, and the
 * limited-memory BFGS formula (Nocedal, Math. Comp. 35, 1980) corrects the step with them. */
#ifndef ML_CPD_SECANT_H
#define ML_CPD_SECANT_H

#include "cpd/refine/step.h"
#include "cpd/tuning.h"

typedef struct {
    size_t count; /* of pairs, the newest first; set it to 0 to forget them */
    ml_kruskal *p[ML_SECANT_PAIRS], *y[ML_SECANT_PAIRS], *room;
} ml_secants;

ml_secants ml_secants_new(ml_work *work, const ml_kruskal *model);

/* Records the step from `before` to the model that the solver is at, where the descent directions
 * are `descent_before` and `descent`. */
void ml_secants_add(ml_secants *secants, ml_step_solver *solver, const ml_kruskal *before,
                    const ml_kruskal *descent_before, const ml_kruskal *descent);

/* As ml_solve_step(), with the correction. It takes no account of bounds. */
double ml_secant_step(const ml_secants *secants, ml_step_solver *solver, const ml_kruskal *g,
                      double mu, ml_kruskal *X);

#endif
