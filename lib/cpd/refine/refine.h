/* Step 5 of Algorithm 1: iterations that minimize the objective f. */
#ifndef ML_CPD_REFINE_H
#define ML_CPD_REFINE_H

#include "core/trace.h"
#include "cpd/problem.h"

typedef struct {
    size_t max_iterations;
    double tolerance;
    bool near;          /* the start is expected to lie near a minimum */
    bool diverging;     /* the terms of the start were already diverging */
    bool one_of_many;   /* if it is slow, a rough idea of its minimum will do */
    bool easing;        /* the tolerance may be eased if convergence is slow */
    bool brief_steps;   /* a step may be solved for roughly, to save time */
    double most_effort; /* unless 0 */
    double to_beat;     /* unless 0, it gives up when f is plainly not going to fall to this */
    double enough;      /* it stops as soon as f is below this */
    const char *stage;  /* for progress reports */
    ml_trace *trace;    /* of |A - model| */
} ml_cp_control;

typedef struct {
    double f;
    ml_stop stop;
    bool rough;      /* it was one of many, and stopped early */
    bool gave_up;    /* it was not going to beat the mark */
    double prospect; /* how much further f might still fall */
    size_t iterations;
    double effort; /* in multiplications, roughly: a measure of time that repeats exactly */
} ml_cp_outcome;

/* Each improves a feasible model in place. */
typedef ml_cp_outcome ml_cp_iteration(ml_work *, const ml_cp_problem *, const ml_cp_control *,
                                      ml_kruskal *);

/* Levenberg-Marquardt. It stops when a step can lower f by less than tolerance times f. */
ml_cp_iteration ml_cp_lm;

/* Alternating least squares, and AC-DC for U1 = U2 (Remark 5). They stop when a sweep moves the
 * factors by less than the tolerance. */
ml_cp_iteration ml_cp_als, ml_cp_acdc;

/* Adds the misfit to the control's trace, and reports it unless no iteration has been made. */
void ml_record_iteration(ml_work *work, const ml_cp_problem *problem, const ml_cp_control *control,
                         const ml_kruskal *model, const ml_cp_outcome *outcome);

/* The best factor of mode n for the others as they stand. */
void ml_als_update(ml_work *work, const ml_cp_problem *problem, ml_kruskal *model, size_t n);

/* The AC phase of AC-DC (Remark 5): the best U1 = U2, a column at a time. */
void ml_ac_update(ml_work *work, const ml_data *A, ml_kruskal *model);

#endif
