#include "io/bytes/source.h"

#include <errno.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "io/text/decimal.h"

enum { STEP = 1 << 17 }; /* bytes read ahead at a time: few enough to stay in the cache */

void ml_open_window(ml_source *source)
{
    source->window = ml_alloc(source->reader->work, ML_LOOKAHEAD + 1 + ML_DECIMAL_OVERREAD, 1);
    source->at = source->end = source->window ? source->window : "";
    source->drained = !source->window;
}

static size_t read_file(ml_source *source, char *into, size_t room)
{
    while (ml_reading(source->reader)) {
        ssize_t count = read(*(int *)source->state, into, room);
        if (count >= 0)
            return (size_t)count;
        if (errno == EISDIR)
            ml_refuse(source->reader, 0, "this is a directory; name the files in it");
        else if (errno != EINTR)
            ml_fail(source->reader->work, ML_ERROR_SYSTEM, "%s: cannot read: %m",
                    source->reader->name);
    }
    return 0;
}

static void refuse_as_cut(ml_source *source)
{
    ml_refuse(source->reader, 0,
              "the data are cut short; copy the file again, or check the program that wrote it");
}

static const void *map_file(ml_source *source, size_t size)
{
    int descriptor = *(int *)source->state;
    struct stat file;
    off_t start = lseek(descriptor, 0, SEEK_CUR) - (source->end - source->at);
    if (fstat(descriptor, &file) != 0 || !S_ISREG(file.st_mode) || start < 0 ||
        start > file.st_size || size == 0)
        return NULL;
    if (size > (size_t)(file.st_size - start))
        refuse_as_cut(source);
    if (!ml_reading(source->reader) || (size_t)start % sizeof(double) != 0)
        return NULL;
    size_t margin = (size_t)(start % getpagesize());
    char *mapping =
        mmap(NULL, margin + size, PROT_READ, MAP_PRIVATE, descriptor, start - (off_t)margin);
    if (mapping == MAP_FAILED)
        return NULL;
    ml_store_mapping(source->reader, mapping, margin + size);
    lseek(descriptor, start + (off_t)size, SEEK_SET);
    source->at = source->end;
    source->drained = false;
    return ml_reading(source->reader) ? mapping + margin : NULL;
}

ml_source ml_file_source(ml_reader *reader, int *descriptor)
{
    ml_source source = {.reader = reader, .produce = read_file, .map = map_file};
    source.state = descriptor;
    ml_open_window(&source);
    return source;
}

static size_t read_memory(ml_source *source, char *into, size_t room)
{
    ml_buffer *rest = source->state;
    size_t count = ml_min(room, rest->size);
    memcpy(into, rest->data, count);
    rest->data = (char *)rest->data + count;
    rest->size -= count;
    return count;
}

ml_source ml_memory_source(ml_reader *reader, ml_buffer *rest)
{
    ml_source source = {.reader = reader, .produce = read_memory, .state = rest};
    ml_open_window(&source);
    return source;
}

size_t ml_refill(ml_source *source, size_t wanted)
{
    size_t available = (size_t)(source->end - source->at);
    memmove(source->window, source->at, available);
    while (available < ml_min(wanted, ML_LOOKAHEAD) && !source->drained) {
        size_t count = source->produce(source, source->window + available,
                                       ml_min(STEP, ML_LOOKAHEAD - available));
        source->drained = count == 0;
        available += count;
    }
    source->window[available] = '\0';
    source->at = source->window;
    source->end = source->window + available;
    return available;
}

bool ml_comes_next(ml_source *source, const char *bytes, size_t size)
{
    return ml_peek(source, size) >= size && memcmp(source->at, bytes, size) == 0;
}

bool ml_take(ml_source *source, void *into, size_t size)
{
    size_t done = source->window ? ml_min(size, ml_peek(source, size < STEP ? size : 0)) : 0;
    if (done > 0) {
        memcpy(into, source->at, done);
        source->at += done;
    }
    while (done < size && ml_reading(source->reader)) {
        size_t count = source->produce(source, (char *)into + done, size - done);
        if (count == 0)
            refuse_as_cut(source);
        done += count;
    }
    return ml_reading(source->reader);
}
