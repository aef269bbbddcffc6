/* The memory of a bundle. Unlike a workspace it holds mappings, and blocks that grew in place
 * while a pipe was read, so that a tensor is never in memory twice. */
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "io/cgroup.h"
#include "io/reader.h"

enum { SMALL = 16 << 20 }; /* bytes that are not worth a question to the system */

struct ml_storage {
    struct ml_storage *older;
    void *start;
    size_t mapped; /* the length of a mapping; 0 for a block from malloc */
};

static void release(void *start, size_t mapped)
{
    if (mapped)
        munmap(start, mapped);
    else
        free(start);
}

void ml_bundle_free(ml_bundle *bundle)
{
    while (bundle->storage) {
        struct ml_storage *block = bundle->storage;
        bundle->storage = block->older;
        release(block->start, block->mapped);
        free(block);
    }
    *bundle = (ml_bundle){0};
}

static void run_out(ml_reader *reader, size_t bytes)
{
    ml_fail(reader->work, ML_ERROR_MEMORY,
            "%s: out of memory: a block of %s was needed; free some, or raise the limit (ulimit)",
            reader->name, ml_bytes_text((double)bytes).text);
}

static void *adopt(ml_reader *reader, void *start, size_t mapped)
{
    struct ml_storage *block = ml_reading(reader) ? malloc(sizeof *block) : NULL;
    if (!block) {
        run_out(reader, sizeof *block);
        release(start, mapped);
        return NULL;
    }
    *block = (struct ml_storage){reader->bundle->storage, start, mapped};
    reader->bundle->storage = block;
    return start;
}

/* The machine's memory, or the share of it that a container or a batch job has. */
static size_t machine_memory(void)
{
    size_t bytes = ml_size_product((size_t)sysconf(_SC_PHYS_PAGES), (size_t)getpagesize());
    return ml_min(bytes, ml_cgroup_memory(""));
}

static size_t memory_limit(const ml_reader *reader, size_t wanted)
{
    if (reader->options->memory_limit)
        return reader->options->memory_limit;
    return wanted <= SMALL ? SMALL : machine_memory();
}

void *ml_extend(ml_reader *reader, ml_buffer *buffer, size_t size)
{
    if (!ml_reading(reader))
        return NULL;
    size_t needed = ml_size_sum(buffer->size, size);
    if (needed > buffer->capacity || !buffer->data) {
        size_t limit = memory_limit(reader, needed);
        if (needed > limit) {
            ml_refuse(reader, 0,
                      "the data outgrow the memory, which is %s; a float64 .npy file is mapped and "
                      "may be larger",
                      ml_bytes_text((double)limit).text);
            return NULL;
        }
        /* A large block moves by remapping, so small steps cost little. */
        size_t capacity = needed + (needed < SMALL ? needed + 1 : needed / 8);
        void *grown = realloc(buffer->data, capacity);
        if (!grown) {
            run_out(reader, capacity);
            return NULL;
        }
        buffer->data = grown;
        buffer->capacity = capacity;
    }
    void *added = (char *)buffer->data + buffer->size;
    buffer->size = needed;
    return added;
}

void *ml_store(ml_reader *reader, ml_buffer *buffer)
{
    ml_extend(reader, buffer, 0);
    void *start = buffer->data;
    *buffer = (ml_buffer){0};
    return adopt(reader, start, 0);
}

void ml_store_mapping(ml_reader *reader, void *start, size_t length)
{
    adopt(reader, start, length);
}

double *ml_store_values(ml_reader *reader, size_t line, ml_tensor *tensor)
{
    /* An empty mode must not excuse the others: loops run over them all the same. */
    double span = sizeof(double);
    for (size_t n = 0; n < tensor->order; n++)
        span *= (double)ml_max(tensor->shape[n], 1);
    size_t limit = memory_limit(reader, span > SMALL ? SIZE_MAX : SMALL);
    if (span > (double)limit)
        ml_refuse(reader, line,
                  "a dense %s array would take %s, and the memory is %s; check the sizes, or take "
                  "a part of the data",
                  ml_shape_text(tensor).text, ml_bytes_text(span).text,
                  ml_bytes_text((double)limit).text);
    if (!ml_reading(reader))
        return NULL;
    double *values = calloc(ml_max(ml_tensor_size(tensor), 1), sizeof(double));
    if (!values)
        run_out(reader, (size_t)span);
    values = adopt(reader, values, 0);
    tensor->data = values;
    return values;
}
