/* CP factors by linear algebra alone: steps 2 to 4 of Algorithm 1, and the single EVD. */
#ifndef ML_CPD_ALGEBRAIC_H
#define ML_CPD_ALGEBRAIC_H

#include "sgsd/sgsd.h"
#include "tensor/tucker.h"

/* The slices of a core, of at most R x R. Two of its modes give the rows and columns, and the
 * others are merged into the third. */
typedef struct {
    ml_tensor V;
    size_t order, modes[ML_MAX_ORDER]; /* the core's modes: rows, columns, then the merged ones */
    size_t sizes[ML_MAX_ORDER];        /* how many leading indices of each were taken */
} ml_slices;

/* Step 2, for the two modes in `pencil`. */
ml_slices ml_take_slices(ml_work *work, const ml_tucker *tucker, size_t rank, ml_modes pencil);

/* Step 4.3: completes U1 and U2 of the slices to a model of the core. */
void ml_complete_factors(ml_work *work, const ml_slices *slices, const gsl_matrix *U1,
                         const gsl_matrix *U2, ml_kruskal *model);

/* Steps 4.1 and 4.2 (section 8). */
void ml_factors_from_sgsd(ml_work *work, const ml_schur *s, gsl_matrix *U1, gsl_matrix *U2);

/* The common eigenvectors U1 of a simultaneous Schur form, and U2 = inv(U1)'. */
void ml_factors_from_schur(ml_work *work, const ml_schur *s, gsl_matrix *U1, gsl_matrix *U2);

/* (4.10) to (4.13). Returns the number of complex pairs, each replaced by its real plane. */
size_t ml_factors_from_evd(ml_work *work, const ml_tensor *V, gsl_rng *random, gsl_matrix *U1,
                           gsl_matrix *U2);

#endif
