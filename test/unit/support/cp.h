/* Test problems for the CP routines. */
#ifndef TEST_CP_H
#define TEST_CP_H

#include <multilin/cpd.h>

#include "cpd/generate.h"
#include "support.h"

/* The problem that the recipe gives with this seed. */
ml_cp_sample sample_of(ml_work *work, uint64_t seed, ml_cp_recipe recipe);

/* ml_cpd(), which must succeed. The result lasts as long as the workspace. */
ml_cpd_result decompose(ml_work *work, const ml_tensor *A, ml_cpd_options options);

/* Likewise ml_cpd_perturb(). */
ml_cpd_perturb_result perturbation_of(ml_work *work, const ml_tensor *A, const ml_cp_model *model,
                                      ml_cpd_perturb_options options);

/* The largest error in the factors and weights, up to the trivial ambiguities. */
double model_distance(ml_work *work, const ml_cp_model *reference, const ml_cp_model *model);

ml_cp_model truth_of(const ml_cp_sample *sample);

/* The model's value at a row-major offset, straight from the definition. */
double model_cell(const ml_kruskal *model, size_t offset);

ml_kruskal *random_model(ml_work *work, gsl_rng *random, const ml_tensor *A, size_t rank);

#endif
