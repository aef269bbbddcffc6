/* Dates and clock times, as loggers and spreadsheets write them. */
#ifndef ML_IO_TEXT_MOMENT_H
#define ML_IO_TEXT_MOMENT_H

#include <stdbool.h>
#include <stddef.h>

/* The two parts stay apart, since a double that counts from 1970 has no room for nanoseconds. */
typedef struct {
    bool has_date, has_clock, has_offset;
    bool two_fields; /* a clock like 12:30, which may mean minutes and seconds */
    double date;     /* seconds from 1970 to the start of the day */
    double clock;    /* seconds after that, in UTC if a zone is given */
    double period;   /* after which a clock without a date starts again */
} ml_moment;

/* Reads a date, a clock time, or one after the other with T or blanks between them.
 *
 *     dates    2024-01-31  2024/01/31  20240131  31.01.2024  31-Jan-2024  31/01/24  "3 days"
 *              Wed, 31 January 2024   Jan 31, 2024   Wed Jan 31 23:59:58 2024
 *     clocks   23:59  23:59:58.5  11:59:58 PM  59:58.5  and after a date, 235958  23-59-58
 *     zones    Z  UTC  GMT  +01  +01:00  -0330  and names like CET, which are passed over
 *
 * month_first settles the order in a date like 01/02/2024. False if the text is anything else. */
bool ml_read_moment(const char *text, bool month_first, ml_moment *moment);

/* Times in text: a column of moments, or a column of dates with one of clock times beside it. */
typedef struct {
    size_t count;
    const char *const *moments;
    const char *const *clocks; /* or NULL */
} ml_stamps;

/* What had to be assumed of them. A sample is counted from 0, and 0 stands for none. */
typedef struct {
    bool hours_and_minutes; /* for clocks like 12:30 without a date */
    size_t clock_change;    /* the first sample after a change to or from summer time */
} ml_stamp_guesses;

/* Sets the seconds since the first stamp, with NaN for a text that is no moment of its kind. A
 * clock without a date may pass midnight. Of the two orders of day and month it takes the one in
 * which more dates exist, and then the one whose longest step is shorter. Local times are
 * taken back over a change to or from summer time. */
ml_stamp_guesses ml_elapsed_seconds(const ml_stamps *stamps, double *seconds);

#endif
