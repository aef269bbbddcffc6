/* Undoing the scaling and centring that an ml_preprocessing records. */
#ifndef ML_TENSOR_PREPROCESSING_H
#define ML_TENSOR_PREPROCESSING_H

#include "tensor/kruskal.h"

/* Fails unless the record can belong to an array of this shape, which messages call `owner`. */
void ml_check_preprocessing(ml_work *work, const ml_preprocessing *record, const ml_tensor *shape,
                            const char *owner);

/* The mode across which the means were taken; the order if the array has it no more. */
size_t ml_centred_mode(const ml_centring *step, const ml_tensor *shape);

/* What a cell was divided by, and what it was before all the steps. */
double ml_divisor_at(const ml_preprocessing *record, size_t order, const size_t *at);
double ml_original_cell(const ml_preprocessing *record, const ml_tensor *A, const size_t *at);

/* The scale that index i of the centred mode had at the time of the step. */
static inline double ml_scale_at_centring(const ml_centring *step, size_t i)
{
    return step->scale.data ? step->scale.data[ml_tensor_size(&step->scale) > 1 ? i : 0] : 1;
}

/* Centring takes its mean from each column of one factor, and from nothing else. This finds those
 * means, as the least squares fit of the other factors to the means of the data, and adds them
 * back. The model stays scaled. Returns them, a row for each step; they multiply
 * ml_scale_at_centring(). */
gsl_matrix *ml_undo_centring(ml_work *work, const ml_preprocessing *record, ml_kruskal *model);

#endif
