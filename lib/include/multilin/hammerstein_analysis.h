/* What a Hammerstein model says of its plant: gain, time constants and frequency response; its
 * predictions; and the inverse of its nonlinearity. Inputs count from 1 in the tables. */
#ifndef MULTILIN_HAMMERSTEIN_ANALYSIS_H
#define MULTILIN_HAMMERSTEIN_ANALYSIS_H

#include <multilin/hammerstein.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Times are in the unit of the sample time, and frequencies in cycles for each such unit. */
typedef struct {
    /* For each input, the change of the steady output across its range, over that range, with the
     * other inputs at their anchors. Infinite with an integrator, and NaN if it is unstable. */
    gsl_vector *gain;
    /* With an integrator, the same for the rate at which the output moves; otherwise 0. */
    gsl_vector *rate_gain;
    /* The wait for the first coefficient of B that matters, less the one sample that any plant
     * takes to show a held input. */
    gsl_vector *dead_time;
    /* A row for each input, filled up with NaN: -T / log |z| for each root z of F, slowest first.
     * An unstable root gives a negative one. Without roots there is one value: the time that the
     * step response takes after the dead time to reach 63 %, or NaN if it mostly dies away. */
    gsl_matrix *time_constants;
    /* Rows of the input, real part, imaginary part, modulus, time constant, natural frequency and
     * damping ratio. They include an integrator's pole. */
    gsl_matrix *poles;
    /* Rows of the input, frequency, magnitude and unwrapped phase in degrees, from input to output
     * with the nonlinearities replaced by their chords. */
    gsl_matrix *frequency_response;
    ml_memory *memory;
} ml_hammerstein_analysis;

/* With a sample time of 1, times are in samples. The model may be unstable. */
ML_MUST_CHECK ml_status ml_hammerstein_analyze(ml_context *context,
                                               const ml_hammerstein_model *model,
                                               double sample_time, ml_hammerstein_analysis *result);

/* As ml_hammerstein_simulate(), but each output is predicted from the measurements up to `horizon`
 * samples before it, through the model of the noise. White noise cannot be predicted, so without
 * such a model the result is the simulation. */
ML_MUST_CHECK ml_status ml_hammerstein_predict(ml_context *context,
                                               const ml_hammerstein_model *model,
                                               const gsl_matrix *u, const gsl_vector *y,
                                               size_t horizon,
                                               const ml_hammerstein_simulate_options *options,
                                               ml_hammerstein_simulate_result *result);

typedef struct {
    /* Rows of the input, a value of f, a u in the fitted range that gives it, and how many do. The
     * values rise evenly from the least of f to the greatest. Where f turns back, u is the first on
     * the way from the one to the other. */
    gsl_matrix *table;
    ml_doubts doubts; /* ML_DOUBT_NOT_UNIQUE if f turns back */
    ml_memory *memory;
} ml_hammerstein_inverse;

ML_MUST_CHECK ml_status ml_hammerstein_invert(ml_context *context,
                                              const ml_hammerstein_model *model,
                                              ml_hammerstein_inverse *result);

#ifdef __cplusplus
}
#endif

#endif
