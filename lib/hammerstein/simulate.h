/* Running a model, and judging its output. */
#ifndef ML_HAMMERSTEIN_SIMULATE_H
#define ML_HAMMERSTEIN_SIMULATE_H

#include "hammerstein/record.h"

/* Fails unless the model is one that can be run. */
void ml_check_model(ml_work *work, const ml_hammerstein_model *model);

/* Sets y_model to the model's output from rest. If y is not NULL, the initial state is then fitted
 * to it; y may be shorter than the record. */
void ml_run_model(ml_work *work, const ml_hammerstein_model *model, const gsl_matrix *u,
                  const gsl_vector *y, gsl_vector *y_model);

/* The same, with the state fitted at the sample `first`, to the outputs from there on. */
void ml_run_fitted(ml_work *work, const ml_hammerstein_model *model, const gsl_matrix *u,
                   const gsl_vector *y, size_t first, gsl_vector *y_model);

/* The fit in per cent over the observed samples from `first` to `end`; NaN if they do not vary. */
double ml_fit_percent(const gsl_vector *y, const gsl_vector *y_model, size_t first, size_t end);

/* Warns if inputs from the sample `first` on lie outside the range that was fitted. */
void ml_warn_of_extrapolation(ml_work *work, const ml_hammerstein_model *model, const gsl_matrix *u,
                              size_t first);

#endif
