/* A record as a bilinear problem whose tensor is never formed (Elden and Ahmadi-Asl 2018, 5.1). */
#ifndef ML_HAMMERSTEIN_RECORD_H
#define ML_HAMMERSTEIN_RECORD_H

#include "bls/operator.h"
#include "hammerstein/filter.h"

/* A(k,i,j) = phi_i(u(first + k - delay - j)) - mean(i,j), or zero if that output is missing. */
typedef struct {
    ml_hammerstein_branch branch; /* of which only the basis and the sizes matter */
    gsl_vector u;
    size_t first;
    const double *y;  /* NULL if no output is missing */
    gsl_matrix *mean; /* NULL for zero */
} ml_lagged_basis;

/* The operator refers to `lagged`, which must outlast it. */
ml_bilinear ml_lagged_operator(const ml_lagged_basis *lagged);

typedef struct {
    ml_bilinear A;
    gsl_vector *b;
    size_t observed;
} ml_fir_problem;

/* The problem of fitting the branch, without poles, to y from the sample `first` on; in scratch
 * memory. With an offset, A and b are centred, which eliminates it. */
ml_fir_problem ml_pose_fir(ml_work *work, const ml_hammerstein_branch *branch, const gsl_vector *u,
                           const double *y, size_t first, bool offset);

/* Fails unless the record has samples, a finite value of each input at each, and no infinite y. */
void ml_check_record(ml_work *work, const gsl_matrix *u, const gsl_vector *y);

#endif
