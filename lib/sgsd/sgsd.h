/* The simultaneous generalized Schur decomposition (SGSD): orthogonal Q and Z that make every
 * R_k = Q V_k Z as upper triangular as can be.
 *
 * Sections and equations cited in this directory and in cpd/ are those of L. De Lathauwer, B. De
 * Moor and J. Vandewalle, SIAM J. Matrix Anal. Appl. 26(2), 2004, 295-327. */
#ifndef ML_SGSD_SGSD_H
#define ML_SGSD_SGSD_H

#include "core/random.h"
#include "core/trace.h"
#include "linalg/linalg.h"

/* Like the slices V, R is a size x size x K tensor: each position holds K adjacent values. */
typedef struct {
    size_t size, K;
    gsl_matrix *Q, *Z;
    double *R;
} ml_schur;

/* The K values (R_k)_ij. */
static inline double *ml_schur_at(const ml_schur *s, size_t i, size_t j)
{
    return s->R + (i * s->size + j) * s->K;
}

/* The sum over k of (R_k)_ab (R_k)_cd. */
static inline double ml_schur_dot(const ml_schur *s, size_t a, size_t b, size_t c, size_t d)
{
    gsl_vector u = ml_as_vector(ml_schur_at(s, a, b), s->K);
    gsl_vector v = ml_as_vector(ml_schur_at(s, c, d), s->K);
    return ml_dot(&u, &v);
}

/* A form with Q = Z = I, in scratch memory. */
ml_schur ml_schur_new(ml_work *work, const ml_tensor *V);

/* Sets R from V and the present Q and Z. */
void ml_schur_transform(ml_work *work, ml_schur *s, const ml_tensor *V);

/* h of (5.5): the sum of the squares below the diagonals. */
double ml_schur_cost(const ml_schur *s);

/* The matrix sum_k w_k V_k, in scratch memory. */
gsl_matrix *ml_combine_slices(ml_work *work, const ml_tensor *V, const gsl_vector *w);

/* The same for random weights, which almost surely part every pair of terms that can be parted. */
gsl_matrix *ml_random_slice(ml_work *work, const ml_tensor *V, gsl_rng *random);

/* A Q-step and a Z-step of the extended QZ iteration (section 7.1). */
void ml_qz_sweep(ml_work *work, ml_schur *s);

/* The best rotation of rows i < j together with columns i, j (section 7.2). For a similarity the
 * two angles are the same, which keeps Z = Q'. */
void ml_jacobi_step(ml_work *work, ml_schur *s, size_t i, size_t j, bool similarity);

typedef enum { ML_SGSD_QZ, ML_SGSD_JACOBI, ML_SGSD_SIMILARITY } ml_sgsd_method;

typedef struct {
    ml_sgsd_method method;
    gsl_rng *random; /* for a generalized Schur start; NULL starts from the identity */

    size_t max_sweeps;
    double tolerance; /* on the relative change of h in a sweep */
    ml_trace *trace;  /* of h */
} ml_sgsd_options;

typedef struct {
    ml_schur form;
    ml_stop stop;
    size_t sweeps;
} ml_sgsd_result;

ml_sgsd_result ml_sgsd(ml_work *work, const ml_tensor *V, const ml_sgsd_options *options);

#endif
