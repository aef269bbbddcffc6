/* Work on matrices so small, and so many, that a call of LAPACK would cost more than the work. */
#ifndef ML_LINALG_SMALL_H
#define ML_LINALG_SMALL_H

#include "linalg/linalg.h"

/* Replaces the positive semidefinite n x n matrix A by the inverse of its submatrix of the indices
 * where `keep` is nonzero (all, if it is NULL), and zeros elsewhere. An index that depends on the
 * earlier ones to working precision is left out too. */
void ml_invert_submatrix(double *A, size_t n, const double *keep);

#endif
