#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "io/bytes/unicode.h"
#include "io/formats/numpy.h"
#include "io/text/decimal.h"
#include "io/walk.h"

typedef struct {
    const char *what;
    char kind;   /* NumPy's letter: f, i, u, b, U, S, ... */
    size_t size; /* bytes of an element */
    bool big_endian, fortran_order;
    ml_tensor tensor;
} npy_header;

/* The value of a key in the header, which is a Python dictionary; "" if it is not there. */
static const char *value_of(const char *dictionary, const char *key)
{
    const char *found = strstr(dictionary, key);
    if (!found)
        return "";
    found += strlen(key);
    return found + strspn(found, "'\": ");
}

static bool parse_shape(const char *text, ml_tensor *tensor)
{
    if (*text++ != '(')
        return false;
    for (text += strspn(text, " "); ml_is_digit(*text); tensor->order++) {
        char *end = NULL;
        size_t size = strtoull(text, &end, 10);
        if (tensor->order < ML_MAX_ORDER)
            tensor->shape[tensor->order] = size;
        text = end + strspn(end, "L, ");
    }
    return *text == ')';
}

static bool parse_type(const char *text, npy_header *header)
{
    if (!*text || !strchr("<>|=", *text) || !text[1])
        return false;
    header->big_endian = *text == '>' || (*text == '=' && ML_BIG_ENDIAN);
    header->kind = text[1];
    header->size = ml_size_product(strtoull(text + 2, NULL, 10), header->kind == 'U' ? 4 : 1);
    return true;
}

/* Why the type cannot be read, or NULL. */
static const char *objection(const npy_header *header)
{
    size_t size = header->size;
    bool machine_word = size == 1 || size == 2 || size == 4 || size == 8;
    bool long_double = size == sizeof(long double) && header->big_endian == ML_BIG_ENDIAN;
    switch (header->kind) {
    case 'f':
        return (machine_word && size > 1) || long_double
                   ? NULL
                   : "has floats that this machine lacks; save it with .astype(float)";
    case 'i':
    case 'u':
    case 'b':
        return machine_word ? NULL : "has integers of an unknown size; save it again";
    case 'U':
    case 'S':
        if (size / (header->kind == 'U' ? 4 : 1) > ML_MAX_FIELD)
            return "has texts past the limit of 65536 bytes; shorten them";
        if (size == 0 && ml_tensor_size(&header->tensor) > ML_MAX_FIELD)
            return "holds nothing but empty texts; leave it out";
        return header->tensor.order <= 1 ? NULL : "is a matrix of texts; save numbers, or a list";
    case 'c':
        return "is complex, and only real data can be fitted; save its .real or its abs()";
    case 'O':
        return "holds pickled Python objects; save it with .astype(float) or .astype(str)";
    default:
        return "holds neither real numbers nor texts; save it with .astype(float)";
    }
}

static void parse_header(ml_reader *reader, const char *text, npy_header *header)
{
    const char *type = value_of(text, "descr"), *order = value_of(text, "fortran_order");
    header->fortran_order = *order == 'T';
    if (*type == '[')
        ml_refuse(reader, 0, "%s is a structured array; save each field as an array of its own",
                  header->what);
    else if (!parse_type(type, header) || (*order != 'T' && *order != 'F') ||
             !parse_shape(value_of(text, "shape"), &header->tensor))
        ml_refuse(reader, 0, "%s has a damaged .npy header; save it again", header->what);
    else if (header->tensor.order > ML_MAX_ORDER)
        ml_refuse(reader, 0, "%s has order %zu, past the limit of %d; merge some modes",
                  header->what, header->tensor.order, ML_MAX_ORDER);
    else if (objection(header))
        ml_refuse(reader, 0, "%s %s", header->what, objection(header));
}

static bool read_header(ml_source *source, npy_header *header)
{
    ml_reader *reader = source->reader;
    unsigned char start[ML_NPY_MAGIC_SIZE + 2], length_bytes[4] = {0};
    if (!ml_take(source, start, sizeof start))
        return false;
    int version = start[ML_NPY_MAGIC_SIZE];
    if (memcmp(start, ML_NPY_MAGIC, ML_NPY_MAGIC_SIZE) != 0)
        ml_refuse(reader, 0, "%s is not in the .npy format; save it again", header->what);
    else if (version < 1 || version > 3)
        ml_refuse(reader, 0, "%s has .npy version %d; save it as version 1, 2 or 3", header->what,
                  version);
    ml_take(source, length_bytes, version == 1 ? 2 : 4);
    size_t length = ml_unpack(length_bytes, sizeof length_bytes, false);
    if (length > ML_MAX_FIELD)
        ml_refuse(reader, 0, "%s has a header of %zu bytes, past the limit of %d; save it again",
                  header->what, length, ML_MAX_FIELD);
    char *text = ml_alloc(reader->work, length + 1, 1);
    if (text && ml_take(source, text, length))
        parse_header(reader, text, header);
    return ml_reading(reader);
}

static double from_half(uint64_t bits)
{
    int exponent = (int)(bits >> 10 & 31);
    double fraction = (double)(bits & 1023);
    double magnitude = exponent == 31 ? (fraction == 0 ? INFINITY : NAN)
                       : exponent     ? ldexp(1024 + fraction, exponent - 25)
                                      : ldexp(fraction, -24);
    return bits >> 15 ? -magnitude : magnitude;
}

/* The element at `bytes`. The size is a constant at each call, so the unpacking is one load. */
static inline double convert(const npy_header *header, const unsigned char *bytes, size_t size)
{
    uint64_t bits = 0;
    memcpy((char *)&bits + (ML_BIG_ENDIAN ? sizeof bits - size : 0), bytes, size);
    size_t spare = 64 - 8 * size;
    if (header->big_endian != ML_BIG_ENDIAN)
        bits = __builtin_bswap64(bits) >> spare;
    if (header->kind == 'i')
        return (double)((int64_t)(bits << spare) >> spare);
    if (header->kind != 'f')
        return (double)bits;
    if (size == 2)
        return from_half(bits);
    union {
        uint64_t bits;
        double value;
    } wide = {bits};
    union {
        uint32_t bits;
        float value;
    } narrow = {(uint32_t)bits};
    return size == 8 ? wide.value : narrow.value;
}

static inline double element(const npy_header *header, const unsigned char *bytes)
{
    long double extended = 0;
    switch (header->size) {
    case 1:
        return convert(header, bytes, 1);
    case 2:
        return convert(header, bytes, 2);
    case 4:
        return convert(header, bytes, 4);
    case 8:
        return convert(header, bytes, 8);
    default:
        memcpy(&extended, bytes, sizeof extended);
        return (double)extended;
    }
}

/* A block at a time, each value straight to its place. */
static void read_converted(ml_source *source, const npy_header *header, double *values)
{
    unsigned char block[1 << 15];
    ml_walk walk = ml_walk_over(&header->tensor, true);
    size_t count = ml_tensor_size(&header->tensor);
    bool huge = false;
    for (size_t done = 0; done < count;) {
        size_t part = ml_min(count - done, sizeof block / header->size);
        if (!ml_take(source, block, part * header->size))
            return;
        for (size_t i = 0; i < part; i++, done++) {
            double value = element(header, block + i * header->size);
            huge |= fabs(value) >= 2 / DBL_EPSILON;
            values[header->fortran_order ? ml_next_offset(&walk) : done] = value;
        }
    }
    if (huge && header->kind != 'f')
        ml_remark(source->reader, 0, "%s has integers from 2^53 up, which are rounded to doubles",
                  header->what);
}

static void read_numbers(ml_source *source, npy_header *header)
{
    header->fortran_order &= header->tensor.order > 1;
    bool native = header->kind == 'f' && header->size == sizeof(double) &&
                  header->big_endian == ML_BIG_ENDIAN && !header->fortran_order;
    size_t bytes = ml_size_product(ml_tensor_size(&header->tensor), sizeof(double));
    header->tensor.data = native ? ml_map(source, bytes) : NULL;
    double *values =
        header->tensor.data ? NULL : ml_store_values(source->reader, 0, &header->tensor);
    if (values && native)
        ml_take(source, values, bytes);
    else if (values)
        read_converted(source, header, values);
}

/* Each text is padded with zeros: bytes for the kind S, UTF-32 for U. */
static void read_texts(ml_source *source, const npy_header *header, ml_entry *entry)
{
    ml_reader *reader = source->reader;
    unsigned char *raw = ml_alloc(reader->work, header->size + 1, 1);
    char *text = header->kind == 'U' ? ml_alloc(reader->work, header->size + 1, 1) : (char *)raw;
    ml_text_list list = {0};
    size_t count = ml_tensor_size(&header->tensor);
    while (list.count < count && ml_take(source, raw, header->size)) {
        for (size_t i = 0, used = 0; header->kind == 'U' && i < header->size; i += 4) {
            uint32_t code = (uint32_t)ml_unpack(raw + i, 4, header->big_endian);
            if (ml_is_character(code))
                used += ml_utf8_put(code, text + used);
            else
                ml_refuse(reader, 0, "%s has a text that is not Unicode; save it again",
                          header->what);
            text[used] = '\0';
        }
        ml_add_text(reader, &list, text);
    }
    ml_store_texts(reader, &list, entry);
}

ml_entry ml_read_npy(ml_source *source, const char *what)
{
    ml_mark mark = ml_work_mark(source->reader->work);
    npy_header header = {.what = what};
    ml_entry entry = {0};
    bool readable = read_header(source, &header);
    if (readable && (header.kind == 'U' || header.kind == 'S')) {
        entry.kind = header.tensor.order ? ML_TEXT_LIST : ML_TEXT;
        read_texts(source, &header, &entry);
    } else if (readable) {
        read_numbers(source, &header);
        entry.kind = header.tensor.order ? ML_ARRAY : ML_NUMBER;
        entry.values = header.tensor;
    }
    ml_release(source->reader->work, mark);
    return entry;
}
