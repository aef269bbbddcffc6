/* Contractions of consecutive slabs A(i,:,:) of a third-order tensor, each m x n and row-major.
 * These are the inner loops of the bilinear passes; the caller shares the slabs among threads. */
#ifndef ML_TENSOR_BILINEAR_H
#define ML_TENSOR_BILINEAR_H

#include "linalg/linalg.h"

/* Row i of Ay is slab i times y, and row i of Ax is x' times slab i, from one reading of the
 * slabs. The matrices give the sizes. Either vector may be NULL, which leaves its matrix alone. */
void ml_contract_slabs(const double *slabs, const double *x, const double *y, gsl_matrix *Ay,
                       gsl_matrix *Ax);

/* Adds weights[i] times slab i to the contiguous matrix `sum`, for each i < count. */
void ml_weigh_slabs(const double *slabs, const double *weights, size_t count, gsl_matrix *sum);

#endif
