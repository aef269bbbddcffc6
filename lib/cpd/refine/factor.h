/* The best factor of one mode for the others as they stand: the step of alternating methods. Each
 * row has its own R x R normal equations. They are solved for a correction, which keeps the result
 * as accurate as the descent direction. */
#ifndef ML_CPD_REFINE_FACTOR_H
#define ML_CPD_REFINE_FACTOR_H

#include "cpd/problem.h"
#include "tensor/gramian.h"

typedef struct {
    const ml_constraints *constraints;
    ml_gramian *H; /* with the blocks of mode n up to date */
    size_t n;
    const double *curvature; /* of all penalties, for each column */
    size_t column_sweeps;    /* under bounds, the columns are solved in turn so many times */
} ml_factor_problem;

/* g -= (blocks + curvature) X, for each row. */
void ml_subtract_curvature(const ml_factor_problem *p, const gsl_matrix *X, gsl_matrix *g);

/* Improves the factor U, whose descent direction g follows the change. */
void ml_solve_factor(ml_work *work, const ml_factor_problem *p, gsl_matrix *g, gsl_matrix *U);

#endif
