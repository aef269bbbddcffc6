/* Alternating least squares on a sketch, with extrapolation: the cheap way to see where a start
 * leads. It is accurate to a few digits only. */
#ifndef ML_CPD_REFINE_SWEEPS_H
#define ML_CPD_REFINE_SWEEPS_H

#include "cpd/refine/refine.h"
#include "tensor/sketch.h"

typedef struct {
    size_t most_sweeps;
    /* At first the squared norms of the terms are penalized so strongly, beside the misfit. That
     * fades, and meanwhile keeps terms from cancelling or from hiding in missing cells. */
    double restraint;
    double tolerance;   /* on the relative fall of f in a sweep */
    double to_beat;     /* it gives up when f is plainly not going to reach this */
    double most_effort; /* unless 0 */
    double enough;      /* it stops at this f, and leaves the rest to a faster method */
} ml_sweep_plan;

/* Improves a feasible model in place. No two modes may be tied. */
ml_cp_outcome ml_cp_sweeps(ml_work *work, const ml_sketch *sketch,
                           const ml_constraints *constraints, const ml_sweep_plan *plan,
                           ml_kruskal *model);

#endif
