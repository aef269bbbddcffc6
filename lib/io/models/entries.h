/* Between the parts of a model and the entries of a bundle. Both ways copy into scratch memory. */
#ifndef ML_IO_MODELS_ENTRIES_H
#define ML_IO_MODELS_ENTRIES_H

#include <multilin/saved.h>

#include "io/bundle.h"

/* Entries that must be there. After a failure these give NULL, NaN or "". */
gsl_matrix *ml_saved_matrix(ml_work *work, const ml_bundle *bundle, const char *name);
gsl_vector *ml_saved_vector(ml_work *work, const ml_bundle *bundle, const char *name);
double ml_saved_number(ml_work *work, const ml_bundle *bundle, const char *name);
const char *ml_saved_text(ml_work *work, const ml_bundle *bundle, const char *name);

/* A bundle that is being made. Set `work`, and start the rest from zeros. */
typedef struct {
    ml_work *work;
    ml_bundle bundle;
    size_t room;
} ml_saving;

/* Names and texts are not copied. */
void ml_save_matrix(ml_saving *saving, const char *name, const gsl_matrix *A);
void ml_save_vector(ml_saving *saving, const char *name, const gsl_vector *v);
void ml_save_number(ml_saving *saving, const char *name, double value);
void ml_save_text(ml_saving *saving, const char *name, const char *text);

/* Closes the workspace, and hands all its memory to the caller. */
ml_status ml_hand_over(ml_work *work, ml_memory **memory);

#endif
