/* The files of eem-correct as the library takes them. All of it lasts until the program ends. */
#ifndef EEM_CORRECT_INPUT_H
#define EEM_CORRECT_INPUT_H

#include <multilin/eem.h>

#include "cli/cli.h"

/* The scans in the input: a stack of them, or a single landscape. */
const ml_eem_scans *input_scans(void);

const ml_eem_scans *read_blanks(const char *path);
const ml_eem_absorbance *read_absorbance(const char *path);

#endif
