/* Bytes in the order they come, from a file, a pipe or a filter on another source. Nothing is
 * ever rewound: a format is recognised by looking ahead. */
#ifndef ML_IO_BYTES_SOURCE_H
#define ML_IO_BYTES_SOURCE_H

#include "io/reader.h"

enum { ML_LOOKAHEAD = 1 << 20 };

struct ml_source {
    ml_reader *reader;
    /* Gives up to `room` more bytes, and 0 at the end or after a failure. */
    size_t (*produce)(ml_source *source, char *into, size_t room);
    /* See ml_map(); may be NULL. */
    const void *(*map)(ml_source *source, size_t size);
    void *state;
    char *window;         /* NULL for a source that is only taken from */
    const char *at, *end; /* what was produced and not yet used; a zero byte follows */
    bool drained;
};

/* Gives a source the window that ml_peek() needs. */
void ml_open_window(ml_source *source);

ml_source ml_file_source(ml_reader *reader, int *descriptor);

/* The bytes of the buffer, which is used up: give it a copy of the struct. */
ml_source ml_memory_source(ml_reader *reader, ml_buffer *rest);

/* Makes `wanted` bytes available from source->at, if there are so many, up to ML_LOOKAHEAD.
 * Returns how many are available, which may be more. */
size_t ml_refill(ml_source *source, size_t wanted);

static inline size_t ml_peek(ml_source *source, size_t wanted)
{
    size_t available = (size_t)(source->end - source->at);
    return available >= wanted || source->drained ? available : ml_refill(source, wanted);
}

/* Whether these bytes come next. */
bool ml_comes_next(ml_source *source, const char *bytes, size_t size);

/* Exactly size bytes, or the file is refused as cut short. */
bool ml_take(ml_source *source, void *into, size_t size);

/* Takes size bytes by mapping them into the bundle. NULL, with nothing taken, unless they lie in
 * a regular file and are aligned for doubles. */
static inline const void *ml_map(ml_source *source, size_t size)
{
    return source->map ? source->map(source, size) : NULL;
}

/* Calls read() on the text of the source, as UTF-8 without a byte-order mark. */
void ml_decode(ml_source *source, void (*read)(ml_source *text));

/* Calls read() on what the gzip data of the source hold. */
void ml_inflate(ml_source *source, void (*read)(ml_source *content));

#endif
