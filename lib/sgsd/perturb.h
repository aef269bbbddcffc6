/* First-order perturbation theory of the SGSD (section 6). */
#ifndef ML_SGSD_PERTURB_H
#define ML_SGSD_PERTURB_H

#include "sgsd/sgsd.h"

/* The form of V for given Q and Z. Fails unless the sizes agree and Q and Z are orthogonal. */
ml_schur ml_schur_of(ml_work *work, const ml_tensor *V, const gsl_matrix *Q, const gsl_matrix *Z);

/* Theorem 6.3: the gradients of g = |V|^2 - h on the orthogonal matrices. */
void ml_schur_gradients(ml_work *work, const ml_schur *s, gsl_matrix *by_Q, gsl_matrix *by_Z);

/* Theorem 6.4: when V moves by dV, Q moves to (I + Lambda) Q and Z to Z (I + Omega). For triangular
 * R_k the pair minimizes the sum of |lows(R_k Omega + Q dV_k Z + Lambda R_k)|^2, whose normal
 * equations are (6.11) and (6.12). Otherwise the lower parts add terms to both sides (Remark 7).
 * For a similarity, Omega = -Lambda. Norms are Frobenius norms. */
typedef struct {
    double sigma_min, sigma_max; /* of the map (Lambda, Omega) -> lows(R_k Omega + Lambda R_k) */
    gsl_matrix *Lambda, *Omega;  /* zero if dV is NULL */
    bool unique;                 /* that map has full rank */
    /* The most that |(Lambda, Omega)| can be for |dV| = 1. NaN unless the Hessian of h is positive
     * definite, and then the pair leaves out the terms of Remark 7. */
    double gain;
} ml_schur_sensitivity;

ml_schur_sensitivity ml_schur_perturb(ml_work *work, const ml_schur *s, const ml_tensor *dV,
                                      bool similarity);

/* The pair that is Newton's step for h, or Gauss-Newton's where the Hessian is not definite. */
ml_schur_sensitivity ml_schur_newton_step(ml_work *work, const ml_schur *s, bool similarity);

/* Moves Q and Z to the nearest minimum of h for the slices V, by repeating that step
 * (Remark 8). A Jacobi iteration might instead jump to a minimum with the diagonal reordered. */
void ml_schur_follow(ml_work *work, ml_schur *s, const ml_tensor *V, bool similarity);

/* The largest |(Lambda, Omega)| found by re-solving with `trials` random dV of norm epsilon. */
double ml_schur_verify(ml_work *work, const ml_schur *s, bool similarity, double epsilon,
                       size_t trials);

/* Theorem 6.2, for a simultaneous Schur form. Entry (I,J), for I < J, is the smallest singular
 * value of (6.7), relative to |V|: zero just when diagonal position J can be brought to I. */
gsl_matrix *ml_reordering_obstacles(ml_work *work, const ml_schur *s);

#endif
