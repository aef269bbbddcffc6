/* The parts of the analysis. Times are in samples here, and frequencies in radians a sample. */
#ifndef ML_HAMMERSTEIN_ANALYSIS_ANALYSIS_H
#define ML_HAMMERSTEIN_ANALYSIS_ANALYSIS_H

#include <complex.h>
#include <multilin/hammerstein_analysis.h>

#include "hammerstein/filter.h"

/* The roots of F, largest first. */
typedef struct {
    size_t count;
    double complex z[ML_MOST_POLES];
} ml_roots;

/* The rows that the frequency response of a branch has. */
size_t ml_frequency_count(const ml_roots *roots);

/* Sets rows of frequency, magnitude and phase in degrees, for the branch's filter times `slope`. */
void ml_frequency_response(const ml_hammerstein_branch *branch, const ml_roots *roots, double slope,
                           gsl_matrix *rows);

/* As ml_check_model(), for uses that do not run the model, so that it may be unstable. */
void ml_check_model_form(ml_work *work, const ml_hammerstein_model *model);

/* A state is fitted at the first sample that the record determines, so a simulation would jump
 * there from rest. This moves the samples before it along, if y bears that out. */
void ml_mend_start(ml_work *work, const ml_hammerstein_model *model, const gsl_matrix *u,
                   const gsl_vector *y, gsl_vector *y_model);

#endif
