/* Gross errors in single cells. */
#ifndef ML_CPD_ASSESS_OUTLIERS_H
#define ML_CPD_ASSESS_OUTLIERS_H

#include "tensor/data.h"

typedef struct {
    ml_cell_residual *cells; /* the worst first */
    size_t count;
    double share; /* of the squared residual */
} ml_outliers;

/* A copy in which the terms that are little more than a single cell are zero. Least squares spends
 * such a term on a gross error, which then has no residual. Where errors are many, one term takes
 * several on a fibre. */
ml_kruskal *ml_without_spikes(ml_work *work, const ml_kruskal *model, bool fibres_too);

/* The few cells that hold most of the residual, each far beyond the rest; or none. Cells that line
 * a fibre are left out, since they may be a term that the model lacks. */
ml_outliers ml_deciding_cells(ml_work *work, const ml_data *A, const ml_kruskal *model);

/* All the cells that noise would not give, judged by the spread of the smaller residuals. *limited
 * is set if there are too many to tell where they end. */
ml_outliers ml_gross_errors(ml_work *work, const ml_data *A, const ml_kruskal *model,
                            bool *limited);

/* The cells that a wide gap in size parts from the rest, such as a code for a missing value. They
 * would ruin the first fit. *sparse is set if so many cells are zero that they give no scale. */
ml_outliers ml_wild_cells(ml_work *work, const ml_data *A, bool *sparse);

/* A with those cells missing. */
ml_data ml_without_outliers(ml_work *work, const ml_data *A, const ml_outliers *outliers);

#endif
