/* Records that are written once and read once. What does not fit a few megabytes goes to a
 * temporary file, since a list of cells is several times the size of its tensor. */
#ifndef ML_IO_BYTES_SPOOL_H
#define ML_IO_BYTES_SPOOL_H

#include "io/reader.h"

/* Set the first two fields, and start the rest from zeros. */
typedef struct {
    ml_reader *reader;
    size_t record_size, count;
    ml_buffer latest; /* the records that are not in the file */
    FILE *file;
    size_t taken;
} ml_spool;

void ml_spool_put(ml_spool *spool, const void *record);

/* The records in the order they were put; false after the last. */
bool ml_spool_take(ml_spool *spool, void *record);

void ml_free_spool(ml_spool *spool);

/* A new file in $TMPDIR, whose name goes into path[PATH_MAX]; NULL after a failure. */
FILE *ml_temporary_file(ml_reader *reader, char *path);
void ml_fail_temporary(ml_reader *reader);

#endif
