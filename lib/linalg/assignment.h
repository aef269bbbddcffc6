/* The linear assignment problem. */
#ifndef ML_LINALG_ASSIGNMENT_H
#define ML_LINALG_ASSIGNMENT_H

#include "linalg/linalg.h"

/* For a square matrix of finite costs, the column of each row in the matching of least total cost.
 * The result is in scratch memory. */
size_t *ml_best_assignment(ml_work *work, const gsl_matrix *cost);

#endif
