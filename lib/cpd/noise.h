/* Telling signal from noise, on the assumption that the noise is white. */
#ifndef ML_CPD_NOISE_H
#define ML_CPD_NOISE_H

#include "tensor/tucker.h"

/* A relative error this small is rounding. */
#define ML_EXACT_FIT 1e-13

/* The independent observed cells less the free parameters of a model of this rank. It may be
 * negative. */
double ml_degrees_of_freedom(const ml_data *A, size_t rank);

/* The variance of a cell, from the sum of squares f of such a model's residual. NaN if no degree
 * of freedom is left. */
double ml_noise_variance(const ml_data *A, size_t rank, double f);

/* The most that a rank-1 term fitted to such noise alone could lower f. */
double ml_spurious_gain(const ml_data *A, double variance);

/* Whether the model's residual, with sum of squares f, is plainly noise and every term stands clear
 * of it. No other minimum can then be better by an amount that means anything. */
bool ml_at_noise_floor(ml_work *work, const ml_data *A, const ml_tucker *tucker,
                       const ml_kruskal *model, double f);

#endif
