/* A program's input: its operands, or standard input, as one bundle. Everything returned here
 * lasts until the program ends. An entry of the wrong kind ends it with a message and exit 3. */
#ifndef CLI_INPUT_H
#define CLI_INPUT_H

#include "io/reader.h"

#define CLI_WEIGHTS "cell_weights"

/* Reads all the operands. Arrays without a name take those of the program's `inputs`. */
void cli_read(void);

/* Reads one operand, counted from 0, into a bundle of its own, which becomes the input. Without
 * operands, number 0 is standard input. An array without a name takes the first of `inputs`. */
const ml_bundle *cli_read_operand(size_t index);

/* The same for a file that an option names. --keep does not pass its entries on. */
const ml_bundle *cli_read_file(const char *path);

/* The same for the first few operands together. */
const ml_bundle *cli_read_first_operands(size_t count);

/* Whether an operand holds an entry of this name. It does not become the input. */
bool cli_operand_has(size_t index, const char *name);

/* Frees an operand that was read by itself, with all that was taken from it. */
void cli_release_operand(size_t index);

/* How files are read, as the input options have set it. */
ml_read_options *cli_read_options(void);

/* The input, in which the functions below look; and a way back to an earlier one. */
const ml_bundle *cli_input(void);
void cli_use(const ml_bundle *bundle);

/* The entry of this name, or NULL. */
const ml_entry *cli_find(const char *name);

/* An operand NAME=FILE gets a warning unless the program reads it, through cli_find() or a function
 * below. cli_has() asks without reading, and cli_note_use() is for an entry that was taken from
 * cli_input(). cli_finish() gives the warnings. */
bool cli_has(const char *name);
void cli_note_use(const char *name);
void cli_warn_of_unread(void);

/* The entries that must be there. */
const ml_tensor *cli_tensor(const char *name, size_t least_order, size_t most_order);
const gsl_matrix *cli_matrix(const char *name); /* a vector counts as one column */
const gsl_vector *cli_vector(const char *name); /* a number, a row or a column will do */
double cli_number(const char *name);
double cli_number_or(const char *name, double if_absent);
const char *cli_text(const char *name);

/* As cli_tensor(), but where no entry has the name it takes the only tensor there is. */
const ml_tensor *cli_only_tensor(const char *name, size_t least_order, size_t most_order);

/* The entry with an array of any order; and the same, or else the only one of the highest order,
 * where all tensors count as of one order. */
const ml_entry *cli_array(const char *name);
const ml_entry *cli_only_array(const char *name);

/* The entry of this name, or else the only table or matrix there is, or else the only array. */
const ml_entry *cli_only_table(const char *name);

/* The column of a table or matrix with this name, in any case, or with this number, from 1. */
const gsl_vector *cli_column(const ml_entry *table, const char *column);

/* Its position, from 0; SIZE_MAX if there is no such column. */
size_t cli_find_column(const ml_entry *table, const char *column);

#endif
