/* The formats that can be written. */
#ifndef ML_IO_WRITE_H
#define ML_IO_WRITE_H

#include "io/bytes/sink.h"

typedef struct {
    const char *name; /* also the extension of its files */
    void (*write)(ml_sink *sink, const ml_bundle *bundle);
    bool binary;
    bool named;  /* it keeps the names of the entries, so each needs one of its own */
    bool single; /* it takes a bundle of exactly one entry */
} ml_writer;

/* By the value of ml_format; NULL past the last. */
const ml_writer *ml_writer_of(size_t format);

/* A table in the format plain, with a column of names before its own. They stay text, even if they
 * look like numbers or formulas. */
ML_MUST_CHECK ml_status ml_write_named_rows(ml_context *context, const ml_entry *table,
                                            const char *heading, const char *const *names,
                                            FILE *file);

#endif
