/* A MAT-file of version 5 (MathWorks, MAT-File Format, chapter 1). It is written here and not by
 * libmatio, which needs a file that it can seek in and a transposed copy of each array. */
#include <endian.h>
#include <string.h>

#include "io/bytes/unicode.h"
#include "io/formats/writers.h"
#include "io/walk.h"

enum {
    INT8 = 1,
    INT32 = 5,
    UINT32 = 6,
    DOUBLE = 9,
    MATRIX = 14,
    UTF8 = 16,
    UTF16 = 17
}; /* elements */
enum { CELL_CLASS = 1, CHAR_CLASS = 4, DOUBLE_CLASS = 6 };
enum { TAG = 8, LONGEST_NAME = 63 };

static size_t padded(size_t size)
{
    return (size + 7) / 8 * 8;
}

static void put_tag(ml_sink *sink, unsigned type, size_t size)
{
    ml_put_integer(sink, type, 4);
    ml_put_integer(sink, size, 4);
}

static void put_string(ml_sink *sink, unsigned type, const char *text)
{
    put_tag(sink, type, strlen(text));
    ml_put_text(sink, text);
    ml_put_integer(sink, 0, padded(strlen(text)) - strlen(text));
}

/* The bytes of an array's element after its tag and before its content. */
static size_t header_size(const char *name, size_t order)
{
    return TAG + 8 + TAG + padded(4 * order) + TAG + padded(strlen(name));
}

static void put_header(ml_sink *sink, const char *name, unsigned class, const ml_tensor *tensor,
                       size_t content_size)
{
    put_tag(sink, MATRIX, header_size(name, tensor->order) + content_size);
    put_tag(sink, UINT32, 8);
    ml_put_integer(sink, class, 8);
    put_tag(sink, INT32, 4 * tensor->order);
    for (size_t n = 0; n < tensor->order; n++)
        ml_put_integer(sink, tensor->shape[n], 4);
    ml_put_integer(sink, 0, 4 * (tensor->order % 2));
    put_string(sink, INT8, name);
}

static uint32_t highest_character(const char *text)
{
    uint32_t highest = 0;
    while (*text) {
        uint32_t code = ml_utf8_next(&text);
        highest = code > highest ? code : highest;
    }
    return highest;
}

/* Octave takes the length of UTF-8 for a count of bytes, and cuts the text short. So other text
 * than ASCII is written in UTF-16, unless it has characters of two units, which SciPy would
 * miscount. */
static bool needs_utf16(const char *text)
{
    uint32_t highest = highest_character(text);
    return highest > 0x7F && highest <= 0xFFFF;
}

static size_t text_size(const char *text)
{
    return TAG + padded(needs_utf16(text) ? 2 * ml_utf8_length(text) : strlen(text));
}

static void put_text(ml_sink *sink, const char *name, const char *text)
{
    size_t length = ml_utf8_length(text);
    put_header(sink, name, CHAR_CLASS, &(ml_tensor){2, {length > 0, length}, NULL},
               text_size(text));
    if (!needs_utf16(text)) {
        put_string(sink, UTF8, text);
        return;
    }
    put_tag(sink, UTF16, 2 * length);
    while (*text)
        ml_put_integer(sink, ml_utf8_next(&text), 2);
    ml_put_integer(sink, 0, padded(2 * length) - 2 * length);
}

static void put_texts(ml_sink *sink, const char *name, const ml_entry *entry)
{
    size_t size = 0;
    for (size_t i = 0; i < entry->text_count; i++)
        size += TAG + header_size("", 2) + text_size(entry->texts[i]);
    put_header(sink, name, CELL_CLASS, &(ml_tensor){2, {entry->text_count, 1}, NULL}, size);
    for (size_t i = 0; i < entry->text_count; i++)
        put_text(sink, "", entry->texts[i]);
}

/* A vector becomes a column. */
static void put_values(ml_sink *sink, const char *name, ml_tensor tensor)
{
    while (tensor.order < 2)
        tensor.shape[tensor.order++] = 1;
    size_t count = ml_tensor_size(&tensor);
    put_header(sink, name, DOUBLE_CLASS, &tensor, TAG + count * sizeof(double));
    put_tag(sink, DOUBLE, count * sizeof(double));
    for (ml_walk walk = ml_walk_over(&tensor, true); count > 0 && !ml_failed(sink->work); count--) {
        uint64_t bits = 0;
        memcpy(&bits, &tensor.data[ml_next_offset(&walk)], sizeof bits);
        ml_put(sink, &(uint64_t){htole64(bits)}, sizeof bits);
    }
}

static const char *columns_name(ml_work *work, const ml_entry *table)
{
    return ml_printed(work, "%s" ML_COLUMNS_SUFFIX, table->name);
}

/* isalpha() would follow the caller's locale. */
static bool is_variable_name(const char *name)
{
    size_t length = strspn(name, "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789_");
    return !name[length] && length <= LONGEST_NAME && !ml_is_digit(*name) && *name != '_';
}

static void check(ml_work *work, const ml_bundle *bundle, const ml_entry *entry)
{
    bool table = entry->kind == ML_TABLE;
    const char *longest = table ? columns_name(work, entry) : entry->name;
    if (!is_variable_name(longest) || (table && ml_bundle_find(bundle, longest)))
        ml_fail(work, ML_ERROR_INPUT,
                "MATLAB cannot have a variable named %s; rename it{ with NAME=FILE|}", longest);
    for (size_t i = 0; i < entry->text_count; i++)
        if (highest_character(entry->texts[i]) > 0xFFFF) {
            ml_warn(work,
                    "'%.60s' in %s has a character past U+FFFF, and Octave cuts such a text short",
                    entry->texts[i], entry->name);
            break;
        }
    if (ml_tensor_size(&entry->values) > (INT32_MAX - 256) / sizeof(double))
        ml_fail(work, ML_ERROR_INPUT,
                "%s is past the 2 GB that a variable of such a MAT-file holds; write npy, or "
                "parts of it{ with --slice|}",
                entry->name);
}

void ml_write_matlab(ml_sink *sink, const ml_bundle *bundle)
{
    for (size_t i = 0; i < bundle->count; i++)
        check(sink->work, bundle, &bundle->entries[i]);
    if (ml_failed(sink->work))
        return;
    ml_put_text(sink, ml_printed(sink->work, "%-116s", "MATLAB 5.0 MAT-file, written by Multilin"));
    ml_put(sink, "\0\0\0\0\0\0\0\0\0\1IM", 12); /* no subsystem, version 1, little-endian */
    for (const ml_entry *entry = bundle->entries; entry < bundle->entries + bundle->count;
         entry++) {
        if (entry->kind == ML_TEXT)
            put_text(sink, entry->name, entry->texts[0]);
        else if (entry->kind == ML_TEXT_LIST)
            put_texts(sink, entry->name, entry);
        else
            put_values(sink, entry->name, entry->values);
        if (entry->kind == ML_TABLE)
            put_texts(sink, columns_name(sink->work, entry), entry);
    }
}
