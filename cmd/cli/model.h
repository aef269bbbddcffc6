/* A CP model in a program's input or output: the entries weights, U1, U2, ... */
#ifndef CLI_MODEL_H
#define CLI_MODEL_H

#include <multilin/model.h>

/* The model in the input. Without `weights` they are all one. */
ml_cp_model cli_model(void);

/* Writes the model, with a suffix such as "_true" on each name. */
void cli_put_model(const ml_cp_model *model, const char *suffix);

/* Passes on the input's labels1, labels2, ... and mode1, mode2, ... for the first `order` modes. */
void cli_put_labels(size_t order);

/* The scaling and centring that the input records. */
ml_preprocessing cli_preprocessing(void);

/* Passes that record on, and refuses one that cannot belong to A. */
void cli_put_preprocessing(const ml_tensor *A);

#endif
