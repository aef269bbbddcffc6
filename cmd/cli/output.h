/* A program's result. Values are not copied, so they must last until cli_finish(). */
#ifndef CLI_OUTPUT_H
#define CLI_OUTPUT_H

#include "io/bundle.h"

void cli_put(const ml_entry *entry);
void cli_put_number(const char *name, double value);
void cli_put_count(const char *name, size_t value);
void cli_put_text(const char *name, const char *text);
void cli_put_texts(const char *name, const char *const *texts, size_t count);
void cli_put_vector(const char *name, const gsl_vector *v);
void cli_put_matrix(const char *name, const gsl_matrix *A);
void cli_put_tensor(const char *name, const ml_tensor *tensor);
void cli_put_table(const char *name, const gsl_matrix *rows, const char *const *column_names);

/* For the format plain: the rows of this table get these names, unless they are NULL, under the
 * heading. The last table that was given here is the one that is written without --only. */
void cli_name_rows(const char *table, const char *heading, const char *const *names);

/* Input entries whose names match this extended regular expression describe a solution that the
 * result replaces, so --keep does not pass them on. */
void cli_outdate(const char *pattern);

/* Writes the entry `doubts`. With --strict, any doubt makes the exit status 1. */
void cli_put_doubts(ml_doubts doubts);

/* Writes `status` and `doubts`. Anything but ML_CONVERGED makes the exit status 1. */
void cli_put_status(ml_stop stop, ml_doubts doubts);

/* Makes the exit status 1, for a result that is in doubt but has no `status`. */
void cli_exit_in_doubt(void);

/* Writes the result as --format, --output, --only, --keep and --timing ask, and returns the exit
 * status. Free the library's result after it. */
int cli_finish(void);

/* For output that is not a bundle: standard output if path is NULL, and otherwise a file that
 * appears, whole, only when it is closed. */
FILE *cli_open_output(const char *path);
void cli_close_output(FILE *file);

#endif
