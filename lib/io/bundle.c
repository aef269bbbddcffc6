#include "io/bundle.h"

#include <string.h>

#include "io/bytes/unicode.h"

const ml_entry *ml_bundle_find(const ml_bundle *bundle, const char *name)
{
    for (size_t i = 0; i < bundle->count; i++)
        if (bundle->entries[i].name && strcmp(bundle->entries[i].name, name) == 0)
            return &bundle->entries[i];
    return NULL;
}

bool ml_fits_name(char byte, size_t position)
{
    if ((unsigned char)byte <= ' ' || strchr(",;:|\"=/\\\x7f", byte))
        return false;
    return position > 0 || !strchr("#%'+-@", byte);
}

bool ml_is_name(const char *name)
{
    size_t length = 0;
    while (ml_fits_name(name[length], length))
        length++;
    return name[length] == '\0' && length > 0 && length <= ML_MAX_NAME && ml_is_utf8(name);
}

const char *ml_labels_name(size_t mode)
{
    static const char *const names[ML_MAX_ORDER] = {"labels1", "labels2", "labels3", "labels4",
                                                    "labels5", "labels6", "labels7", "labels8"};
    return names[mode];
}

bool ml_is_labels_name(const char *name)
{
    for (size_t mode = 0; name && mode < ML_MAX_ORDER; mode++)
        if (strcmp(name, ml_labels_name(mode)) == 0)
            return true;
    return false;
}

const char *ml_factor_name(size_t mode)
{
    static const char *const names[ML_MAX_ORDER] = {"U1", "U2", "U3", "U4", "U5", "U6", "U7", "U8"};
    return names[mode];
}

const char *ml_printed(ml_work *work, const char *format, ...)
{
    va_list arguments, again;
    va_start(arguments, format);
    va_copy(again, arguments);
    size_t size = (size_t)vsnprintf(NULL, 0, format, arguments) + 1;
    char *text = ml_alloc(work, size, 1);
    if (text)
        vsnprintf(text, size, format, again);
    va_end(again);
    va_end(arguments);
    return text ? text : "";
}

bool ml_same_shape(const ml_tensor *a, const ml_tensor *b)
{
    return a->order == b->order && memcmp(a->shape, b->shape, a->order * sizeof(size_t)) == 0;
}

bool ml_same_content(const ml_entry *a, const ml_entry *b)
{
    if (a->kind != b->kind || a->text_count != b->text_count)
        return false;
    for (size_t i = 0; i < a->text_count; i++)
        if (strcmp(a->texts[i], b->texts[i]) != 0)
            return false;
    if (!ml_has_values(a))
        return true;
    size_t bytes = ml_tensor_size(&a->values) * sizeof(double);
    return ml_same_shape(&a->values, &b->values) &&
           (bytes == 0 || memcmp(a->values.data, b->values.data, bytes) == 0);
}

ml_short_text ml_entry_text(const ml_entry *entry)
{
    ml_short_text out;
    size_t order = entry->values.order;
    if (entry->kind == ML_NUMBER || entry->kind == ML_TEXT)
        snprintf(out.text, sizeof out.text, "a %s", entry->kind == ML_TEXT ? "text" : "number");
    else if (entry->kind == ML_TEXT_LIST)
        snprintf(out.text, sizeof out.text, "a list of %zu texts", entry->text_count);
    else if (order == 1)
        snprintf(out.text, sizeof out.text, "a vector of %zu", entry->values.shape[0]);
    else
        snprintf(out.text, sizeof out.text, "a %.160s %s", ml_shape_text(&entry->values).text,
                 entry->kind == ML_TABLE ? "table" : (order == 2 ? "matrix" : "tensor"));
    return out;
}
