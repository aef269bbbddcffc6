/* The steps from new samples to their scores. */
#ifndef ML_CPD_SCORES_SCORES_H
#define ML_CPD_SCORES_SCORES_H

#include <multilin/scores.h>

#include "tensor/kruskal.h"

/* New samples and the factors that they are to be fitted with, both treated as the model's data
 * were. The samples themselves are not scaled, since that would only scale their scores. */
typedef struct {
    size_t mode;
    ml_tensor A;
    const ml_tensor *weights; /* or NULL */
    ml_kruskal *model;        /* of A's shape; zero in the mode of the samples */
} ml_new_samples;

/* `model` has had its centring undone. */
ml_new_samples ml_prepare_samples(ml_work *work, const ml_kruskal *model,
                                  const ml_cp_scores_options *options);

/* What the means of a centring across the samples count for in a new one. */
double ml_share_of_means(const ml_centring *step);

/* Fills in the factor of the samples, and their relative errors. Both are NaN for a sample whose
 * observed cells do not determine them. */
void ml_project_samples(ml_work *work, const ml_new_samples *samples, bool nonnegative,
                        gsl_vector *rel_errors);

#endif
