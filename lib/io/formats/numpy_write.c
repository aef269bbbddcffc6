#include <string.h>

#include "io/bytes/unicode.h"
#include "io/formats/numpy.h"
#include "io/formats/writers.h"

static void put_npy_header(ml_sink *sink, const char *type, const ml_tensor *tensor)
{
    enum { PREFIX = ML_NPY_MAGIC_SIZE + 4 };
    char text[512];
    int used = sprintf(text, "{'descr': '%s', 'fortran_order': False, 'shape': (", type);
    for (size_t n = 0; n < tensor->order; n++)
        used += sprintf(text + used, n ? ", %zu" : "%zu", tensor->shape[n]);
    used += sprintf(text + used, "%s), }", tensor->order == 1 ? "," : "");
    int padding = ML_NPY_ALIGNMENT - 1 - (PREFIX + used) % ML_NPY_ALIGNMENT;
    used += sprintf(text + used, "%*s\n", padding, "");
    ml_put(sink, ML_NPY_MAGIC "\1\0", ML_NPY_MAGIC_SIZE + 2);
    ml_put_integer(sink, (uint64_t)used, 2);
    ml_put_text(sink, text);
}

/* The values of an entry, or its texts if it has no values. */
static void put_npy(ml_sink *sink, const ml_entry *entry)
{
    if (ml_has_values(entry)) {
        put_npy_header(sink, ML_BIG_ENDIAN ? ">f8" : "<f8", &entry->values);
        ml_put(sink, entry->values.data, ml_tensor_size(&entry->values) * sizeof(double));
        return;
    }
    size_t width = 1;
    for (size_t i = 0; i < entry->text_count; i++)
        width = ml_max(width, ml_utf8_length(entry->texts[i]));
    char type[32];
    snprintf(type, sizeof type, "<U%zu", width);
    put_npy_header(
        sink, type,
        &(ml_tensor){.order = entry->kind == ML_TEXT_LIST, .shape = {entry->text_count}});
    for (size_t i = 0; i < entry->text_count; i++) {
        const char *text = entry->texts[i];
        for (size_t k = 0; k < width; k++)
            ml_put_integer(sink, *text ? ml_utf8_next(&text) : 0, 4);
    }
}

typedef struct {
    ml_entry content;
    char name[ML_MAX_NAME + sizeof ML_COLUMNS_SUFFIX ".npy"];
    uint64_t size, offset;
    uint32_t crc;
} member;

enum { ZIP_VERSION = 45, UTF8_NAMES = 1 << 11, JANUARY_1980 = 0x21, PADDING_TAG = 0xD935 };

static bool needs_zip64(const member *m)
{
    return m->size >= UINT32_MAX || m->offset >= UINT32_MAX;
}

/* The fields that a member's own header and its line in the directory have in common. The date is
 * fixed, so that the same result gives the same bytes. */
static void put_description(ml_sink *sink, const member *m, size_t extra_size)
{
    ml_put_integer(sink, ZIP_VERSION, 2);
    ml_put_integer(sink, UTF8_NAMES, 2);
    ml_put_integer(sink, 0, 4); /* stored; at midnight */
    ml_put_integer(sink, JANUARY_1980, 2);
    ml_put_integer(sink, m->crc, 4);
    for (int packed_and_not = 0; packed_and_not < 2; packed_and_not++)
        ml_put_integer(sink, needs_zip64(m) ? UINT32_MAX : m->size, 4);
    ml_put_integer(sink, strlen(m->name), 2);
    ml_put_integer(sink, extra_size, 2);
}

/* The two sizes, and in the directory the offset as well. */
static void put_extra64(ml_sink *sink, const member *m, size_t field_size)
{
    const uint64_t values[] = {m->size, m->size, m->offset};
    ml_put_integer(sink, ML_ZIP_EXTRA64, 2);
    ml_put_integer(sink, field_size - 4, 2);
    for (size_t i = 0; i < (field_size - 4) / 8; i++)
        ml_put_integer(sink, values[i], 8);
}

/* The content is measured first, so that the header is complete even in a pipe. An extra field
 * pads it to where a reader can map the values. */
static void put_member(ml_sink *sink, ml_sink *meter, member *m)
{
    meter->size = meter->crc = 0;
    put_npy(meter, &m->content);
    ml_flush(meter);
    m->size = meter->size;
    m->crc = meter->crc;
    m->offset = sink->size;

    size_t extra64 = needs_zip64(m) ? 20 : 0;
    size_t padding = -(m->offset + 30 + strlen(m->name) + extra64 + 6) % ML_NPY_ALIGNMENT;
    ml_put_integer(sink, ML_ZIP_MEMBER, 4);
    put_description(sink, m, extra64 + 6 + padding);
    ml_put_text(sink, m->name);
    if (extra64)
        put_extra64(sink, m, extra64);
    ml_put_integer(sink, PADDING_TAG, 2);
    ml_put_integer(sink, 2 + padding, 2);
    ml_put_integer(sink, ML_NPY_ALIGNMENT, 2 + padding);
    put_npy(sink, &m->content);
}

static void put_listing(ml_sink *sink, const member *m)
{
    size_t extra64 = needs_zip64(m) ? 28 : 0;
    ml_put_integer(sink, ML_ZIP_LISTING, 4);
    ml_put_integer(sink, ZIP_VERSION, 2);
    put_description(sink, m, extra64);
    ml_put_integer(sink, 0, 10); /* no comment, the first disk, no attributes */
    ml_put_integer(sink, extra64 ? UINT32_MAX : m->offset, 4);
    ml_put_text(sink, m->name);
    if (extra64)
        put_extra64(sink, m, extra64);
}

static void put_end(ml_sink *sink, size_t count, uint64_t directory)
{
    uint64_t end = sink->size;
    if (directory >= UINT32_MAX) {
        ml_put_integer(sink, ML_ZIP_END64, 4);
        ml_put_integer(sink, 44, 8); /* the size of the rest of this record */
        ml_put_integer(sink, ZIP_VERSION, 2);
        ml_put_integer(sink, ZIP_VERSION, 2 + 8); /* on the first disk */
        ml_put_integer(sink, count, 8);
        ml_put_integer(sink, count, 8);
        ml_put_integer(sink, end - directory, 8);
        ml_put_integer(sink, directory, 8);
        ml_put_integer(sink, ML_ZIP_LOCATOR64, 4 + 4);
        ml_put_integer(sink, end, 8);
        ml_put_integer(sink, 1, 4); /* disks */
    }
    ml_put_integer(sink, ML_ZIP_END, 4 + 4);
    ml_put_integer(sink, count, 2);
    ml_put_integer(sink, count, 2);
    ml_put_integer(sink, end - directory, 4);
    ml_put_integer(sink, ml_min(directory, UINT32_MAX), 4);
    ml_put_integer(sink, 0, 2); /* no comment */
}

void ml_write_npz(ml_sink *sink, const ml_bundle *bundle)
{
    member *members = ml_alloc(sink->work, 2 * bundle->count, sizeof *members);
    ml_sink *meter = ml_open_sink(sink->work, NULL);
    size_t count = 0;
    for (size_t i = 0; i < bundle->count && !ml_failed(sink->work); i++) {
        const ml_entry *entry = &bundle->entries[i];
        for (int part = 0; part < (entry->kind == ML_TABLE ? 2 : 1); part++) {
            member *m = &members[count++];
            m->content = *entry;
            m->content.kind = part ? ML_TEXT_LIST : entry->kind;
            int length = sprintf(m->name, "%s%s", entry->name, part ? ML_COLUMNS_SUFFIX : "");
            if (part && (length > ML_MAX_NAME || ml_bundle_find(bundle, m->name)))
                ml_fail(sink->work, ML_ERROR_INPUT,
                        "in npz the table %s needs the name %s for its columns, which is taken or "
                        "too long; rename it",
                        entry->name, m->name);
            sprintf(m->name + length, ".npy");
        }
    }
    if (ml_failed(sink->work))
        return;
    for (size_t i = 0; i < count; i++)
        put_member(sink, meter, &members[i]);
    uint64_t directory = sink->size;
    for (size_t i = 0; i < count; i++)
        put_listing(sink, &members[i]);
    put_end(sink, count, directory);
}

void ml_write_npy(ml_sink *sink, const ml_bundle *bundle)
{
    put_npy(sink, bundle->entries);
}
