/* A Hammerstein model in a program's input or output. */
#ifndef CLI_HAMMERSTEIN_H
#define CLI_HAMMERSTEIN_H

#include <multilin/hammerstein.h>

ml_hammerstein_model cli_hammerstein_model(void);

/* Writes the model, with the standard errors beside its parameters. */
void cli_put_hammerstein_model(const ml_hammerstein_model *model,
                               const ml_hammerstein_model *errors);

#endif
