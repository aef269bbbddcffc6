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

#endif
