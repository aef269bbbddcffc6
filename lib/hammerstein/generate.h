/* Simulated inputs, and the tensor of a record written out. Results are in scratch memory. */
#ifndef ML_HAMMERSTEIN_GENERATE_H
#define ML_HAMMERSTEIN_GENERATE_H

#include "hammerstein/simulate.h"

/* Uniform numbers between low and high, filtered by 1 / (1 - pole / q) from a state of zero. */
gsl_vector *ml_random_input(ml_work *work, size_t samples, double low, double high, double pole);

typedef struct {
    ml_tensor A;
    gsl_vector *b;
} ml_fir_equations;

/* A(k,i,j) = phi_i(u(k - delay - j)) and b(k) = y(k), for the samples that have an output and all
 * their lagged inputs. */
ml_fir_equations ml_write_out_fir(ml_work *work, const ml_hammerstein_branch *branch,
                                  const gsl_vector *u, const gsl_vector *y);

#endif
