/* Least squares problems min |J p + r| whose rows arrive a block at a time and are not stored. */
#ifndef ML_LINALG_STREAMED_H
#define ML_LINALG_STREAMED_H

#include "linalg/linalg.h"

/* What is kept of the rows of [J r]: the lower triangle of their Gram matrix, which is fast, or
 * if `orthogonal` the R of their QR factorization, which does not square the condition number. */
typedef struct {
    gsl_matrix *S; /* square, and zero before the first row */
    bool orthogonal;
} ml_streamed;

void ml_streamed_add(ml_work *work, ml_streamed *sums, const gsl_matrix *rows);
void ml_streamed_merge(ml_work *work, ml_streamed *sums, const ml_streamed *other);

/* The inner product of two columns of [J r], and the norm of one. */
double ml_streamed_dot(const ml_streamed *sums, size_t i, size_t j);
double ml_streamed_norm(const ml_streamed *sums, size_t j);

/* Some columns of J as Q L', with Q orthonormal and not formed, and c = Q' r. */
typedef struct {
    size_t count, *columns; /* rising */
    gsl_matrix L;           /* lower triangular */
    gsl_vector c;
} ml_factor;

ml_factor ml_new_factor(ml_work *work, size_t most_columns);

/* Selects the columns from `first` up to but not including `end`, except `skipped`. */
void ml_factor_select(ml_factor *factor, size_t first, size_t end, size_t skipped);
void ml_factor_omit(ml_factor *factor, size_t column);

/* Factors the selected columns. False if they are too ill conditioned for a Gram matrix: stream
 * them again orthogonally. Columns that depend on the others are then dropped from the selection.*/
bool ml_streamed_factor(ml_work *work, const ml_streamed *sums, ml_factor *factor);

/* The step p = -inv(L') c, spread to the selected columns and zero in the others. With the
 * factor's own c it is the least squares solution. */
void ml_factor_step(const ml_factor *factor, const gsl_vector *c, gsl_vector *p);

/* inv(L), in scratch memory. The inverse of J'J is its Gram matrix. */
gsl_matrix *ml_factor_inverse(ml_work *work, const ml_factor *factor);

#endif
