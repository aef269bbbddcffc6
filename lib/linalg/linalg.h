/* Dense factorizations of row-major GSL matrices. Products come from <gsl/gsl_blas.h>.
 *
 * They are GSL's, except where docs/linear-algebra.md gives a reason for LAPACK's. None of them
 * calls GSL's error handler, which is process-wide and aborts by default.
 * Inputs are left unchanged unless stated, outputs are allocated by the caller, and a failure
 * (no memory, a NaN, no convergence) is recorded in the workspace. */
#ifndef ML_LINALG_LINALG_H
#define ML_LINALG_LINALG_H

#include <gsl/gsl_blas.h>

#include "core/work.h"

/* Views by value: unlike GSL's they may be empty, and need no `.matrix` or `.vector`. */
static inline gsl_matrix ml_as_matrix(const double *data, size_t rows, size_t columns)
{
    return (gsl_matrix){rows, columns, ml_max(columns, 1), (double *)data, NULL, 0};
}

static inline gsl_vector ml_as_vector(const double *data, size_t size)
{
    return (gsl_vector){size, 1, (double *)data, NULL, 0};
}

static inline gsl_matrix ml_block(const gsl_matrix *A, size_t i, size_t j, size_t rows,
                                  size_t columns)
{
    return (gsl_matrix){rows, columns, A->tda, A->data + i * A->tda + j, NULL, 0};
}

static inline gsl_vector ml_row(const gsl_matrix *A, size_t i)
{
    return ml_as_vector(A->data + i * A->tda, A->size2);
}

static inline gsl_vector ml_column(const gsl_matrix *A, size_t j)
{
    return (gsl_vector){A->size1, A->tda, A->data + j, NULL, 0};
}

static inline gsl_vector ml_segment(const gsl_vector *v, size_t first, size_t size)
{
    return (gsl_vector){size, v->stride, v->data + first * v->stride, NULL, 0};
}

/* The entry A(i,j), to read or to assign. */
#define ML_AT(A, i, j) ((A)->data[(i) * (A)->tda + (j)])

/* C = A B, C = A' B and C = A B'. */
void ml_multiply(const gsl_matrix *A, const gsl_matrix *B, gsl_matrix *C);
void ml_multiply_tn(const gsl_matrix *A, const gsl_matrix *B, gsl_matrix *C);
void ml_multiply_nt(const gsl_matrix *A, const gsl_matrix *B, gsl_matrix *C);

/* A' in scratch memory. */
gsl_matrix *ml_transposed(ml_work *work, const gsl_matrix *A);

double ml_dot(const gsl_vector *u, const gsl_vector *v);

/* The Frobenius norm, safe from overflow. */
double ml_frobenius(const gsl_matrix *A);

/* Fails unless A is finite: on a NaN, a factorization may print, loop or return nonsense. */
void ml_require_finite(ml_work *work, const gsl_matrix *A);

/* The thin SVD A = U diag(s) Vt, with s falling. U and Vt may each be NULL. */
void ml_svd(ml_work *work, const gsl_matrix *A, gsl_matrix *U, gsl_vector *s, gsl_matrix *Vt);

/* The largest singular value; 0 for an empty matrix, or after a failure. */
double ml_spectral_norm(ml_work *work, const gsl_matrix *A);

/* A = V diag(values) V' from the lower triangle of A, with values rising. V may be NULL. */
void ml_symmetric_eigen(ml_work *work, const gsl_matrix *A, gsl_vector *values, gsl_matrix *V);

/* A = Q R for an m x n matrix, with k = min(m, n). Q has from k to m orthonormal columns and may
 * be A itself; R is k x n. Either may be NULL. */
void ml_qr(ml_work *work, const gsl_matrix *A, gsl_matrix *Q, gsl_matrix *R);

/* A step of a running QR factorization: replaces the square upper triangle R, which starts as zero,
 * by the R of the matrix [R; rows]. The rows are spoilt. It is quickest for blocks of a few hundred
 * rows, and at least four times as many as columns. */
void ml_qr_append(ml_work *work, gsl_matrix *R, gsl_matrix *rows);

/* X minimizes |A X - B|, and has the least norm where A is numerically rank deficient.
 * Returns the rank of A. */
size_t ml_least_squares(ml_work *work, const gsl_matrix *A, const gsl_matrix *B, gsl_matrix *X);

/* Overwrites the lower triangle of A with L, where A = L L'. False, with A spoilt, if A is not
 * numerically positive definite or holds a NaN. */
bool ml_cholesky(gsl_matrix *A);

/* Overwrites x with the solution of L L' x = x. */
void ml_cholesky_solve(const gsl_matrix *L, gsl_vector *x);

/* Overwrites L with the whole inverse of L L', or with NaN if L is singular. */
void ml_cholesky_invert(gsl_matrix *L);

/* Orthogonal Q and Z such that Q B Z is upper triangular, and Q A Z too but for a 2 x 2 block for
 * each complex pair of eigenvalues. */
void ml_generalized_schur(ml_work *work, const gsl_matrix *A, const gsl_matrix *B, gsl_matrix *Q,
                          gsl_matrix *Z);

/* The left eigenvectors of the pencil (A, B), y' A = lambda y' B, as the rows of Y. A complex
 * pair gives its real and its imaginary part. Returns the number of such pairs. */
size_t ml_left_eigenvectors(ml_work *work, const gsl_matrix *A, const gsl_matrix *B, gsl_matrix *Y);

/* The roots of c[0] + c[1] t + ... + c[degree] t^degree. Leading coefficients that are negligible
 * beside the others are dropped. Returns the number of roots. */
size_t ml_polynomial_roots(ml_work *work, const double *c, size_t degree, double *real,
                           double *imaginary);

#endif
