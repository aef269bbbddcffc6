/* Where the writers of all formats put their bytes. A failed write is sticky. */
#ifndef ML_IO_BYTES_SINK_H
#define ML_IO_BYTES_SINK_H

#include "io/bundle.h"
#include "io/text/decimal.h"

typedef struct {
    ml_work *work;
    FILE *file;    /* NULL only measures: the size, and the CRC-32 */
    uint64_t size; /* of all that was put */
    uint32_t crc;
    size_t used;
    char block[1 << 16];
    ml_powers powers;
} ml_sink;

/* In scratch memory; NULL after a failure. */
ml_sink *ml_open_sink(ml_work *work, FILE *file);
void ml_flush(ml_sink *sink);

void ml_put(ml_sink *sink, const void *bytes, size_t size);
void ml_put_text(ml_sink *sink, const char *text);
void ml_put_count(ml_sink *sink, size_t count, char after);
void ml_put_number(ml_sink *sink, double value);

/* An unsigned integer in `size` bytes, the least significant first. */
void ml_put_integer(ml_sink *sink, uint64_t value, size_t size);

/* The numbers with the separator between them, and a line end. */
void ml_put_row(ml_sink *sink, const double *values, size_t count, char separator);

#endif
