/* The times of a record: which column holds them, and the axis that they give. */
#ifndef CLI_RECORD_TIME_H
#define CLI_RECORD_TIME_H

#include "cli/record.h"
#include "io/text/moment.h"

typedef struct {
    const gsl_vector *values; /* NULL if the record has no times */
    size_t column;            /* in the table; SIZE_MAX unless they stand there */
    const char *name;         /* of that column */
    ml_stamps stamps;         /* if they came as text; the values are then seconds */
    bool guessed;
} cli_times;

/* The column that the user named, or the likeliest of those that are not `taken`. */
cli_times cli_find_times(const ml_entry *table, const char *named, const bool *taken);

/* The times in one column of the table. */
cli_times cli_times_in_column(const ml_entry *table, size_t column);

/* Refuses times that are not evenly spaced. The inputs tell a step from a repeated row. */
cli_time_axis cli_time_axis_of(const char *source, const cli_times *times, const gsl_matrix *u);

#endif
