/* Finding the sample, or the wavelength, that a model fits badly or leans on. */
#ifndef ML_CPD_DIAGNOSTICS_H
#define ML_CPD_DIAGNOSTICS_H

#include <multilin/model.h>

#include "core/work.h"

typedef struct {
    gsl_vector *residual[ML_MAX_ORDER]; /* root mean square over the observed cells of each slice */
    gsl_vector
        *leverage[ML_MAX_ORDER]; /* the diagonal of the projector onto the factor's columns */
} ml_cp_diagnostics;

ml_cp_diagnostics ml_diagnose(ml_work *work, const ml_tensor *A, const ml_cp_model *model);

#endif
