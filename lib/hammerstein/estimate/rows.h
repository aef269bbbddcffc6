/* The rows [J r] of a model: for each output that counts, the derivatives of the residual and the
 * residual itself, which is the model less the output. They are made a block at a time. */
#ifndef ML_HAMMERSTEIN_ROWS_H
#define ML_HAMMERSTEIN_ROWS_H

#include "hammerstein/estimate/layout.h"

/* Replaces the sums by those of the rows, whitened by the model's D. */
ml_totals ml_sum_rows(const ml_data_set *data, const ml_hammerstein_model *model,
                      const ml_layout *layout, const ml_noise_start *start, ml_lsq_sums *sums);

/* The same with the rows divided by D, for which the layout has no columns. */
void ml_sum_coloured_rows(const ml_data_set *data, const ml_hammerstein_model *model,
                          const ml_layout *layout, ml_lsq_sums *sums);

#endif
