/* A measured record in a program's input: a table with inputs, an output and perhaps the time. */
#ifndef CLI_RECORD_H
#define CLI_RECORD_H

#include "cli/cli.h"

/* Columns as the user named them. What is left empty, NULL or 0 is found from the table. */
typedef struct {
    cli_texts u;
    const char *y, *time;
    double sample_time;
} cli_record_columns;

/* The rows of an option table that set them. */
/* clang-format off */
#define CLI_RECORD_OPTIONS(columns, u_help, y_help)                                                \
    {"u-col", 'u', CLI_TEXTS, &(columns).u, "COL[,COL...]", .help = (u_help)},                     \
    {"y-col", 'y', CLI_TEXT, &(columns).y, "COL", .help = (y_help)},                               \
    {"time-col", 0, CLI_TEXT, &(columns).time, "COL|none",                                         \
     .help = "a column of times, evenly spaced but for jitter (default: one with a name like t, "  \
             "time or timestamp, or one of dates or clock times)"},                                \
    {"sample-time", 0, CLI_NONNEGATIVE, &(columns).sample_time, "T",                               \
     .help = "the time between samples (default: from the column of times)"}
/* clang-format on */

/* Sample k, from 0, was taken at start + k step. What is not known is NULL. */
typedef struct {
    double start, step; /* the step is NaN in a record without times */
    const char *unit;
    const char *origin; /* the date or clock time at 0 */
    bool guessed;       /* from a name that need not mean the time */
} cli_time_axis;

/* How many of the other unit of time make one of the first; 1 unless both are known. */
double cli_unit_ratio(const char *unit, const char *other);

typedef struct {
    gsl_matrix u;               /* a column for each input */
    const gsl_vector *y;        /* NULL if there is none */
    cli_record_columns columns; /* as found; by name where the table has names */
    cli_time_axis time;
} cli_record;

/* The table that holds the record: the entry `record`, or the only table, or else one made of the
 * input's vectors, with their names for its columns. */
const ml_entry *cli_record_table(cli_record_columns columns);

/* That record. It says which columns it took, if that was a guess. */
cli_record cli_read_record(cli_record_columns columns, bool output_needed);

/* For a program's read_matlab, so that it takes a MAT-file without linking libmatio. */
void cli_read_matlab_through_tensor_cat(ml_source *source);

#endif
