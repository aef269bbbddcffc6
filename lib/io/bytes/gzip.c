/* A filter that inflates gzip (RFC 1952), of one member or several. */
#define ZLIB_CONST
#include <zlib.h>

#include "io/bytes/source.h"

enum { GZIP_HEADER = 16 }; /* added to zlib's window bits */

typedef struct {
    ml_source *packed;
    z_stream stream;
    bool ended;
} inflater;

/* Another member may follow, or the zeros that fill a block of tape. */
static void end_member(inflater *in)
{
    while (ml_peek(in->packed, 1) && *in->packed->at == '\0')
        in->packed->at++;
    in->ended = ml_peek(in->packed, 1) == 0;
    inflateReset(&in->stream);
}

static size_t produce_inflated(ml_source *source, char *into, size_t room)
{
    inflater *in = source->state;
    z_stream *z = &in->stream;
    z->next_out = (unsigned char *)into;
    z->avail_out = (unsigned)ml_min(room, 1 << 30);
    while ((char *)z->next_out == into && !in->ended && ml_reading(source->reader)) {
        z->avail_in = (unsigned)ml_peek(in->packed, 1);
        z->next_in = (const unsigned char *)in->packed->at;
        int outcome = inflate(z, Z_NO_FLUSH);
        in->packed->at = (const char *)z->next_in;
        if (outcome == Z_STREAM_END)
            end_member(in);
        else if (outcome == Z_MEM_ERROR)
            ml_fail(source->reader->work, ML_ERROR_MEMORY, "out of memory while inflating");
        else if (outcome != Z_OK)
            ml_refuse(source->reader, 0, "the gzip data are %s; copy or compress the file again",
                      outcome == Z_BUF_ERROR ? "cut short" : "damaged");
    }
    return (size_t)((char *)z->next_out - into);
}

void ml_inflate(ml_source *source, void (*read)(ml_source *content))
{
    inflater in = {.packed = source};
    if (inflateInit2(&in.stream, MAX_WBITS + GZIP_HEADER) != Z_OK)
        ml_fail(source->reader->work, ML_ERROR_MEMORY, "out of memory before inflating");
    ml_source content = {.reader = source->reader, .produce = produce_inflated, .state = &in};
    ml_open_window(&content);
    if (ml_reading(source->reader))
        read(&content);
    while (ml_peek(&content, 1)) /* the checksum comes last */
        content.at = content.end;
    inflateEnd(&in.stream);
}
