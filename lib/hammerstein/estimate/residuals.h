/* What residuals show. They run through one experiment after another, with NaN where there is none.
 */
#ifndef ML_HAMMERSTEIN_RESIDUALS_H
#define ML_HAMMERSTEIN_RESIDUALS_H

#include "hammerstein/estimate/estimate.h"

/* An input that reacts to the present and past residuals (Granger, Econometrica 37, 1969), or
 * SIZE_MAX. */
size_t ml_reacting_input(const ml_data_set *data, const gsl_vector *residual);

/* The share of the residuals' norm that is left by a regression on the low powers of the past
 * inputs; 1 unless the regression does clearly better than chance. */
double ml_share_left_by_inputs(const ml_data_set *data, const ml_levels *levels,
                               const gsl_vector *residual);

/* Marks the spikes, which stand out from their neighbours; and with `anywhere`, also the values
 * that lie far from the rest. Returns the sum of squares of the spikes' heights. */
double ml_mark_gross_errors(ml_work *work, const gsl_vector *residual, double resolution,
                            bool anywhere, bool *marks);

/* The least step between successive outputs, below which no deviation can be told. */
double ml_resolution(const ml_data_set *data);

#endif
