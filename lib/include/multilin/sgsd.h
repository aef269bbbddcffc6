/* The sensitivity of a simultaneous generalized Schur decomposition: orthogonal Q and Z that make
 * Q V(:,:,k) Z upper triangular for every slice of an R x R x K tensor V. Theorems are those of
 * L. De Lathauwer, B. De Moor and J. Vandewalle, SIAM J. Matrix Anal. Appl. 26(2), 2004. */
#ifndef MULTILIN_SGSD_H
#define MULTILIN_SGSD_H

#include <gsl/gsl_matrix_double.h>
#include <multilin/core.h>
#include <stdbool.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    bool similarity;     /* Z is Q', and the argument Z is not read */
    double eps_V;        /* a bound on |dV|; negative for the default */
    const ml_tensor *dV; /* an actual perturbation, or NULL. With it, the default bound is its
                            norm; without, one rounding error of V */
    size_t verify;       /* the number of perturbed problems to solve */
} ml_sgsd_perturb_options;

ml_sgsd_perturb_options ml_sgsd_perturb_defaults(void);

/* When V moves by dV, Q moves to (I + Lambda) Q and Z to Z (I + Omega). A quantity whose hypothesis
 * fails is NaN, and a note says why. Norms are Frobenius norms. */
typedef struct {
    bool unique; /* the slices determine Q and Z; the bound needs it */
    double eps_V;
    double sigma_min, sigma_max, kappa; /* of the linear map of Theorem 6.4; no sigma if R = 1 */
    double rel_gradient, rel_cost;      /* of Theorem 6.3 and of (5.5), over |V|^2 */
    double rotation_bound;              /* on |(Lambda, Omega)| */
    double rotation_observed;           /* the largest in `verify` problems */
    gsl_matrix *Lambda, *Omega;         /* NULL without dV */
    /* For a similarity, or else NULL: 1 at (i, j) if diagonal position j can be brought to i < j,
     * and the singular value, over |V|, that decides it (Theorem 6.2). */
    gsl_matrix *reorderable, *reorder_sigma;
    const char **notes;
    size_t note_count;
    ml_doubts doubts;
    ml_memory *memory;
} ml_sgsd_perturb_result;

/* How far Q and Z move when V does, to first order (section 6). The slices need not be exactly
 * triangular (Remark 7). */
ML_MUST_CHECK ml_status ml_sgsd_perturb(ml_context *context, const ml_tensor *V,
                                        const gsl_matrix *Q, const gsl_matrix *Z,
                                        const ml_sgsd_perturb_options *options,
                                        ml_sgsd_perturb_result *result);

#ifdef __cplusplus
}
#endif

#endif
