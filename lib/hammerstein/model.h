/* Small operations on models. What they allocate is scratch memory. */
#ifndef ML_HAMMERSTEIN_MODEL_H
#define ML_HAMMERSTEIN_MODEL_H

#include "hammerstein/filter.h"
#include "hammerstein/noise.h"
#include "hammerstein/output_map.h"

gsl_vector ml_own(ml_work *work, const gsl_vector *v);
ml_hammerstein_model ml_copy_model(ml_work *work, const ml_hammerstein_model *model);

/* Moves the numerator to other lags, keeping the coefficients that the two share. */
void ml_set_window(ml_work *work, ml_hammerstein_branch *branch, size_t delay, size_t lags);

/* Multiplies s, the sum of the branches. The range of g follows it, so g takes the same values. */
void ml_scale_inner_signal(ml_hammerstein_model *model, double factor);

/* Multiplies the output, and s with it. The factor is positive. */
void ml_scale_model(ml_hammerstein_model *model, double factor);

bool ml_has_integrator(const ml_hammerstein_model *model);

/* A state is an impulse for each pole of each branch, and then the level of any integrators. */
size_t ml_state_size(const ml_hammerstein_model *model);

/* Runs the stages in turn, and sets y. Unless s is NULL, it is set to the sum of the branches. */
void ml_run_from(ml_work *work, const ml_hammerstein_model *model, const gsl_matrix *u,
                 ml_start start, double *s, double *y);

#endif
