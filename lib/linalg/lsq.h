/* Least squares problems min |J p + r| whose rows arrive a block at a time and are not stored. */
#ifndef ML_LINALG_LSQ_H
#define ML_LINALG_LSQ_H

#include "linalg/linalg.h"

/* What is kept of the rows of [J r]: the lower triangle of their Gram matrix, which is fast, or
 * if `orthogonal` the R of their QR factorization, which does not square the condition number. */
typedef struct {
    gsl_matrix *S; /* square, and zero before the first row */
    bool orthogonal;
} ml_lsq_sums;

/* The rows may be spoilt. */
void ml_lsq_add(ml_work *work, ml_lsq_sums *sums, gsl_matrix *rows);

/* The inner product of two columns of [J r], and the norm of one. */
double ml_lsq_dot(const ml_lsq_sums *sums, size_t i, size_t j);
double ml_lsq_norm(const ml_lsq_sums *sums, size_t j);

/* Some columns of J as Q L', with Q orthonormal and not formed, and c = Q' r. */
typedef struct {
    size_t count, *columns; /* rising */
    gsl_matrix L;           /* lower triangular */
    gsl_vector c;
} ml_lsq_factor;

ml_lsq_factor ml_lsq_factor_new(ml_work *work, size_t most_columns);

/* Selects the columns from `first` up to but not including `end`, except `skipped`. */
void ml_lsq_select(ml_lsq_factor *factor, size_t first, size_t end, size_t skipped);
void ml_lsq_omit(ml_lsq_factor *factor, size_t column);

/* Factors the selected columns. False if they are too ill conditioned for a Gram matrix: stream
 * them again orthogonally. Columns that depend on the others are then dropped from the selection.*/
bool ml_lsq_factorize(ml_work *work, const ml_lsq_sums *sums, ml_lsq_factor *factor);

/* The step p = -inv(L') c, spread to the selected columns and zero in the others. With the
 * factor's own c it is the least squares solution. */
void ml_lsq_step(const ml_lsq_factor *factor, const gsl_vector *c, gsl_vector *p);

/* inv(L), in scratch memory. The inverse of J'J is its Gram matrix. */
gsl_matrix *ml_lsq_inverse(ml_work *work, const ml_lsq_factor *factor);

#endif
