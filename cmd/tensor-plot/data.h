/* The tensor in the input, and the model of it. */
#ifndef TENSOR_PLOT_DATA_H
#define TENSOR_PLOT_DATA_H

#include <multilin/cpd.h>

#include "tensor-plot/choose.h"

typedef struct {
    const ml_entry *entry;
    const ml_tensor *weights; /* or NULL */
    ml_cp_model model;        /* of order 0 unless it was asked for */
} plotted_data;

plotted_data read_data(bool with_model);

/* The residual and the leverage of each index. */
ml_cpd_diagnostics diagnose(const plotted_data *data);

/* NaN for a cell that is missing or has the weight 0. */
double data_at(const plotted_data *data, const size_t *index);

double model_at(const plotted_data *data, const size_t *index);

#endif
