/* A program's input: its operands, or standard input, as one bundle. Everything returned here
 * lasts until the program ends. An entry of the wrong kind ends it with a message and exit 3. */
#ifndef CLI_INPUT_H
#define CLI_INPUT_H

#include "io/bundle.h"

/* Reads all the operands. Arrays that come without a name take, in turn, those of the names
 * needed ("A,b") that no entry has. */
void cli_read(const char *needed);

/* The entry of this name, or NULL. */
const ml_entry *cli_find(const char *name);

/* The entries that must be there. */
const ml_tensor *cli_tensor(const char *name, size_t least_order, size_t most_order);
const gsl_matrix *cli_matrix(const char *name); /* a vector counts as one column */
const gsl_vector *cli_vector(const char *name); /* a number, a row or a column will do */
double cli_number(const char *name);
const char *cli_text(const char *name);

/* As cli_tensor(), but where no entry has the name it takes the only tensor there is. */
const ml_tensor *cli_only_tensor(const char *name, size_t least_order, size_t most_order);

#endif
