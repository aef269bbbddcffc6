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
    ml_stamp_guesses guesses; /* made in reading those */
    bool guessed;
} cli_times;

/* The unit of time that ends a name such as "Time (sec)", "t_ms" or "seconds", or NULL. */
const char *cli_time_unit_in(const char *name);

/* The column that the user named, or the likeliest of those that are not `taken`. */
cli_times cli_find_times(const ml_entry *table, const char *named, const bool *taken);

/* The times in one column of the table. */
cli_times cli_times_in_column(const ml_entry *table, size_t column);

/* For a record without times: the step that a number named Ts or dt gives, if the input has one.
 * Otherwise it warns of text that looks like times, and could not be read. */
cli_time_axis cli_time_axis_beside(const ml_entry *table);

/* Refuses times that are not evenly spaced. The inputs tell a step from a repeated row. */
cli_time_axis cli_time_axis_of(const char *source, const cli_times *times, const gsl_matrix *u);

#endif
