#include "io/bytes/sink.h"

#include <libdeflate.h>
#include <string.h>

ml_sink *ml_open_sink(ml_work *work, FILE *file)
{
    ml_sink *sink = ml_alloc(work, 1, sizeof *sink);
    if (sink) {
        sink->work = work;
        sink->file = file;
    }
    return sink;
}

static void emit(ml_sink *sink, const void *bytes, size_t size)
{
    if (!sink->file)
        sink->crc = libdeflate_crc32(sink->crc, bytes, size);
    else if (!ml_failed(sink->work) &&
             (fwrite(bytes, 1, size, sink->file) != size || fflush(sink->file) != 0))
        ml_fail(sink->work, ML_ERROR_SYSTEM, "cannot write: %m");
}

void ml_flush(ml_sink *sink)
{
    emit(sink, sink->block, sink->used);
    sink->used = 0;
}

void ml_put(ml_sink *sink, const void *bytes, size_t size)
{
    sink->size += size;
    if (size > sizeof sink->block - sink->used)
        ml_flush(sink);
    if (size > sizeof sink->block) {
        emit(sink, bytes, size);
    } else if (size > 0) {
        memcpy(sink->block + sink->used, bytes, size);
        sink->used += size;
    }
}

void ml_put_text(ml_sink *sink, const char *text)
{
    ml_put(sink, text, strlen(text));
}

void ml_put_count(ml_sink *sink, size_t count, char after)
{
    char text[ML_DECIMAL_ROOM];
    ml_put(sink, text, (size_t)snprintf(text, sizeof text, "%zu%c", count, after));
}

/* Leaves room for one more byte. */
void ml_put_number(ml_sink *sink, double value)
{
    if (sizeof sink->block - sink->used < ML_DECIMAL_ROOM)
        ml_flush(sink);
    size_t length = ml_print_decimal(&sink->powers, value, sink->block + sink->used);
    sink->used += length;
    sink->size += length;
}

void ml_put_integer(ml_sink *sink, uint64_t value, size_t size)
{
    for (; size > 0; size--, value >>= 8)
        ml_put(sink, &(unsigned char){(unsigned char)value}, 1);
}

void ml_put_row(ml_sink *sink, const double *values, size_t count, char separator)
{
    for (size_t i = 0; i < count && !ml_failed(sink->work); i++) {
        ml_put_number(sink, values[i]);
        sink->block[sink->used++] = (char)(i + 1 < count ? separator : '\n');
        sink->size++;
    }
}
