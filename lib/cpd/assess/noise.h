/* Telling signal from noise, on the assumption that the noise is white. */
#ifndef ML_CPD_NOISE_H
#define ML_CPD_NOISE_H

#include "tensor/data.h"

/* The independent observed cells less the free parameters of a model of this rank. It may be
 * negative. */
double ml_degrees_of_freedom(const ml_data *A, size_t rank);

/* Whether a model of this rank has more parameters than there are cells to determine them: in the
 * tensor, or in the core that its own factors span. */
bool ml_is_underdetermined(const ml_data *A, size_t rank);

/* The variance of a cell, from the sum of squares f of such a model's residual. NaN if no degree
 * of freedom is left. */
double ml_noise_variance(const ml_data *A, size_t rank, double f);

/* The most that a rank-1 term fitted to such noise alone could lower f. */
double ml_spurious_gain(const ml_data *A, double variance);

#endif
