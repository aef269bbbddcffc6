/* The order of the parameters, which is also that of the Jacobian's columns. */
#ifndef ML_HAMMERSTEIN_LAYOUT_H
#define ML_HAMMERSTEIN_LAYOUT_H

#include "hammerstein/estimate/estimate.h"

typedef struct {
    size_t first, count;
} ml_span;

typedef struct {
    ml_span coefficients, bias, numerator, denominator;
    ml_span whole; /* those four */
} ml_branch_layout;

/* A part that the model lacks, or that the data set does not fit, has an empty span. */
typedef struct {
    size_t count;
    double **cells; /* where each parameter is: in the model, or among the state values */
    ml_branch_layout *branches;
    ml_span output, offset, drift, noise;
    ml_span states; /* they come last, `state_size` for each experiment */
    size_t state_size;
    gsl_vector state_values;
} ml_layout;

/* In scratch memory, with states of zero. */
ml_layout ml_lay_out_parameters(const ml_data_set *data, ml_hammerstein_model *model);

static inline gsl_vector ml_values_in(double *row, ml_span span)
{
    return ml_as_vector(row + span.first, span.count);
}

/* How many of the factor's columns come before this one. */
size_t ml_columns_below(const ml_lsq_factor *factor, size_t column);

/* Whether the filters start empty and not at rest. With a free state either will do, and rest is
 * ill conditioned for a pole near 1; but it is the better guess where the level of s matters. */
bool ml_starts_empty(const ml_data_set *data, const ml_hammerstein_model *model);

#endif
