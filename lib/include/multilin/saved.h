/* Models in files and bundles, with the entries that the programs read and write.
 *
 * A function that takes `memory` copies what it needs, and ml_free(*memory) releases its result.
 * After a failure the result is empty and *memory is NULL. */
#ifndef MULTILIN_SAVED_H
#define MULTILIN_SAVED_H

#include <multilin/bundle.h>
#include <multilin/hammerstein.h>
#include <multilin/model.h>

#ifdef __cplusplus
extern "C" {
#endif

/* A CP model is the entries weights, U1, U2, ... If the first is absent, model->weights is NULL. */
ML_MUST_CHECK ml_status ml_cp_model_load(ml_context *context, const char *path, ml_cp_model *model,
                                         ml_memory **memory);
ML_MUST_CHECK ml_status ml_cp_model_save(ml_context *context, const ml_cp_model *model,
                                         ml_format format, FILE *file);

/* The same for a bundle, which may hold more, such as labels. */
ML_MUST_CHECK ml_status ml_cp_model_from_bundle(ml_context *context, const ml_bundle *bundle,
                                                ml_cp_model *model, ml_memory **memory);
ML_MUST_CHECK ml_status ml_cp_model_to_bundle(ml_context *context, const ml_cp_model *model,
                                              ml_bundle *bundle, ml_memory **memory);

/* The scaling and centring that a bundle records for its tensor, or for the data of its model. */
ML_MUST_CHECK ml_status ml_preprocessing_from_bundle(ml_context *context, const ml_bundle *bundle,
                                                     ml_preprocessing *record, ml_memory **memory);

/* A Hammerstein model has the entries that hammerstein-fit(1) lists. All its inputs have one kind
 * of basis. `errors` are the standard errors of the fit, or NULL. */
ML_MUST_CHECK ml_status ml_hammerstein_model_load(ml_context *context, const char *path,
                                                  ml_hammerstein_model *model, ml_memory **memory);
ML_MUST_CHECK ml_status ml_hammerstein_model_save(ml_context *context,
                                                  const ml_hammerstein_model *model,
                                                  const ml_hammerstein_model *errors,
                                                  ml_format format, FILE *file);

ML_MUST_CHECK ml_status ml_hammerstein_model_from_bundle(ml_context *context,
                                                         const ml_bundle *bundle,
                                                         ml_hammerstein_model *model,
                                                         ml_memory **memory);
ML_MUST_CHECK ml_status ml_hammerstein_model_to_bundle(ml_context *context,
                                                       const ml_hammerstein_model *model,
                                                       const ml_hammerstein_model *errors,
                                                       ml_bundle *bundle, ml_memory **memory);

#ifdef __cplusplus
}
#endif

#endif
