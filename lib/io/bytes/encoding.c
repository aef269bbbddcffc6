/* A filter that turns UTF-16, UTF-32 or a named code page into UTF-8. */
#include <errno.h>
#include <iconv.h>
#include <string.h>

#include "io/bytes/source.h"

typedef struct {
    ml_source *raw;
    const char *encoding;
    iconv_t converter;
    char block[4096]; /* converted, since a reader may ask for less than a character */
    size_t used, size;
} decoder;

static void convert_block(decoder *d)
{
    size_t left = ml_peek(d->raw, sizeof d->block), room = sizeof d->block;
    left = ml_min(left, sizeof d->block);
    char *in = (char *)d->raw->at, *out = d->block;
    iconv(d->converter, &in, &left, &out, &room);
    d->used = 0;
    d->size = sizeof d->block - room;
    if (d->size == 0 && left > 0)
        ml_refuse(d->raw->reader, 0,
                  "the text is cut short or is not valid %s; name its encoding with "
                  "{--encoding|the option encoding}",
                  d->encoding);
    d->raw->at = in;
}

static size_t produce_utf8(ml_source *source, char *into, size_t room)
{
    decoder *d = source->state;
    if (d->used == d->size)
        convert_block(d);
    size_t count = ml_min(room, d->size - d->used);
    memcpy(into, d->block + d->used, count);
    d->used += count;
    return count;
}

/* From a byte-order mark, or from where the zero bytes of the first characters lie. */
static const char *wide_encoding(ml_source *raw)
{
    if (ml_peek(raw, 4) < 4)
        return NULL;
    const char *b = raw->at;
    if (ml_comes_next(raw, "\xFF\xFE\0\0", 4))
        return "UTF-32LE";
    if (ml_comes_next(raw, "\0\0\xFE\xFF", 4))
        return "UTF-32BE";
    if (ml_comes_next(raw, "\xFF\xFE", 2) || (b[0] && !b[1] && b[2] && !b[3]))
        return "UTF-16LE";
    if (ml_comes_next(raw, "\xFE\xFF", 2) || (!b[0] && b[1] && !b[2] && b[3]))
        return "UTF-16BE";
    return NULL;
}

static bool skip_mark(ml_source *text)
{
    bool marked = ml_comes_next(text, "\xEF\xBB\xBF", 3);
    text->at += marked ? 3 : 0;
    return marked;
}

void ml_decode(ml_source *source, void (*read)(ml_source *text))
{
    ml_reader *reader = source->reader;
    decoder d = {.raw = source, .encoding = wide_encoding(source)};
    if (!d.encoding && !skip_mark(source))
        d.encoding = reader->options->encoding;
    if (!d.encoding) {
        read(source);
        return;
    }
    d.converter = iconv_open("UTF-8", d.encoding);
    if ((intptr_t)d.converter == -1) {
        if (errno == EINVAL && d.encoding == reader->options->encoding)
            ml_fail(reader->work, ML_ERROR_OPTION,
                    "there is no encoding '%s'; `iconv --list` shows the names", d.encoding);
        ml_fail(reader->work, ML_ERROR_SYSTEM, "%s: cannot decode %s: %m", reader->name,
                d.encoding);
        return;
    }
    ml_source text = {.reader = reader, .produce = produce_utf8, .state = &d};
    ml_open_window(&text);
    skip_mark(&text);
    read(&text);
    iconv_close(d.converter);
}
