/* A measured record in a program's input: a table with inputs, an output and perhaps the time. */
#ifndef CLI_RECORD_H
#define CLI_RECORD_H

#include "cli/cli.h"

/* Columns as the user named them. What is left empty or NULL is found from the table. */
typedef struct {
    cli_texts u;
    const char *y, *time;
} cli_record_columns;

/* The rows of an option table that set them. */
/* clang-format off */
#define CLI_RECORD_OPTIONS(columns, u_help, y_help)                                                \
    {"u-col", 'u', CLI_TEXTS, &(columns).u, "COL[,COL...]", .help = (u_help)},                     \
    {"y-col", 'y', CLI_TEXT, &(columns).y, "COL", .help = (y_help)},                               \
    {"time-col", 0, CLI_TEXT, &(columns).time, "COL|none",                                         \
     .help = "a column of times, which must be evenly spaced (default: one named t or time)"}
/* clang-format on */

typedef struct {
    gsl_matrix u;               /* a column for each input */
    const gsl_vector *y;        /* NULL if there is none */
    cli_record_columns columns; /* as found; by name where the table has names */
    double sample_time;         /* NaN without a time column */
} cli_record;

/* The record in the entry `record`, or in the only table. */
cli_record cli_read_record(cli_record_columns columns, bool output_needed);

#endif
