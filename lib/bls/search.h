/* The search among the starts, and the verdict on its result. */
#ifndef ML_BLS_SEARCH_H
#define ML_BLS_SEARCH_H

#include "bls/solver.h"

/* What a minimum shows by itself, from the least to the most. */
typedef enum {
    ML_BLS_SUSPECT,       /* false minima look like this */
    ML_BLS_PLAUSIBLE,     /* it is firm, and fits closely or has plenty of equations */
    ML_BLS_BEYOND_CHANCE, /* firm, and A looks random, and no other x and y would fit so closely */
    ML_BLS_PROVED         /* the fit is exact, or the problem linear */
} ml_bls_evidence;

/* For the solver's point, where an iteration has just ended. */
ml_bls_evidence ml_bls_weigh_evidence(const ml_bls_solver *s, ml_stop stop);

typedef struct {
    ml_bls_evidence evidence; /* of the best minimum */
    bool confirmed;           /* by that evidence and the starts that agree */
    bool rival;               /* a start ended as low, with another x y' */
} ml_bls_findings;

/* Whether a start costs enough for their number to matter. */
bool ml_bls_is_large(const ml_bls_problem *problem);

/* Leaves the solver's point at the best end, and describes that run in the result. `stored` is the
 * tensor of the solver's problem, or NULL. */
ml_bls_findings ml_bls_search(ml_bls_solver *s, const ml_tensor *stored, ml_bls_result *result);

/* Raises the doubts about that point. */
void ml_bls_judge(ml_bls_solver *s, const ml_bls_result *result, ml_bls_findings findings);

/* Raises only the doubt not-unique. The point must be linearized; the trial is spoilt. */
void ml_bls_judge_uniqueness(ml_bls_solver *s, ml_stop stop, bool rival);

#endif
