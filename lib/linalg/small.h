/* Work on matrices so small, and so many, that a call of LAPACK would cost more than the work. */
#ifndef ML_LINALG_SMALL_H
#define ML_LINALG_SMALL_H

#include "linalg/linalg.h"

/* Replaces the positive semidefinite n x n matrix A by the inverse of its submatrix of the indices
 * where `keep` is nonzero (all, if it is NULL), and zeros elsewhere. An index that depends on the
 * earlier ones to working precision is left out too. */
void ml_invert_submatrix(double *A, size_t n, const double *keep);

/* The same for so many matrices in a row, with n entries of `keep` for each. */
void ml_invert_blocks(double *blocks, size_t count, size_t n, const double *keep);

/* B = A', without a call of BLAS for each row. */
void ml_transpose_thin(const gsl_matrix *A, gsl_matrix *B);

/* Adds to each row of `out` that of X times `factor` and its own square block. X and `out` are
 * contiguous. */
void ml_add_rows_times_blocks(double factor, const gsl_matrix *X, const double *blocks,
                              gsl_matrix *out);

#endif
