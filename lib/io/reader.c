#include "io/reader.h"

#include <stdarg.h>
#include <string.h>

#include "io/bytes/unicode.h"

static void report(ml_reader *reader, bool fatal, size_t line, const char *format,
                   va_list arguments)
{
    char message[sizeof reader->work->context->message], place[24] = "";
    ml_vformat(reader->work, message, sizeof message, format, arguments);
    if (line)
        snprintf(place, sizeof place, ":%zu", line);
    if (fatal)
        ml_fail(reader->work, ML_ERROR_INPUT, "%s%s: %s", reader->name, place, message);
    else
        ml_warn(reader->work, "%s%s: %s", reader->name, place, message);
}

void ml_refuse(ml_reader *reader, size_t line, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    report(reader, true, line, format, arguments);
    va_end(arguments);
}

void ml_remark(ml_reader *reader, size_t line, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    report(reader, false, line, format, arguments);
    va_end(arguments);
}

void ml_append(ml_reader *reader, ml_buffer *buffer, const void *bytes, size_t size)
{
    void *room = ml_extend(reader, buffer, size);
    if (room)
        memcpy(room, bytes, size);
}

void ml_add_text(ml_reader *reader, ml_text_list *list, const char *text)
{
    size_t start = list->bytes.size;
    bool foreign = !ml_is_utf8(text);
    for (char bytes[ML_UTF8_MAX]; foreign && *text;)
        ml_append(reader, &list->bytes, bytes, ml_utf8_put(ml_next_or_windows(&text), bytes));
    ml_append(reader, &list->bytes, text, strlen(text) + 1);
    if (list->bytes.size - start > ML_MAX_FIELD + 1)
        ml_refuse(reader, 0, "a text is past the limit of %d bytes; shorten it", ML_MAX_FIELD);
    if (!ml_reading(reader))
        return;
    list->count++;
    if (foreign && !reader->guessed_code_page)
        ml_remark(reader, 0,
                  "the text is not UTF-8, and '%.60s' was read as Windows-1252; name another code "
                  "page with {--encoding|the option encoding}",
                  (char *)list->bytes.data + start);
    reader->guessed_code_page |= foreign;
}

void ml_store_texts(ml_reader *reader, ml_text_list *list, ml_entry *entry)
{
    ml_buffer pointers = {0};
    ml_extend(reader, &pointers, ml_size_product(list->count, sizeof(char *)));
    const char *text = ml_store(reader, &list->bytes);
    const char **texts = ml_store(reader, &pointers);
    for (size_t i = 0; texts && i < list->count; i++, text += strlen(text) + 1)
        texts[i] = text;
    entry->texts = texts;
    entry->text_count = texts ? list->count : 0;
    list->count = 0;
}

/* A copy in the bundle, with '_' for each byte that a name cannot hold. */
static const char *store_name(ml_reader *reader, size_t line, const char *given)
{
    ml_text_list copy = {0};
    ml_add_text(reader, &copy, *given ? given : "_");
    char *name = ml_store(reader, &copy.bytes);
    if (!name)
        return NULL;
    for (size_t i = 0; name[i]; i++)
        if (!ml_fits_name(name[i], i))
            name[i] = '_';
    if (strlen(name) > ML_MAX_NAME)
        ml_refuse(reader, line, "the name '%.40s...' is past the limit of %d bytes; shorten it",
                  name, ML_MAX_NAME);
    else if (ml_bundle_find(reader->bundle, name))
        ml_refuse(reader, line, "a second entry is named %s; rename or remove one", name);
    else if (strcmp(name, given) != 0)
        ml_remark(reader, line, "the entry '%s' is named %s from here on", given, name);
    return name;
}

void ml_add_entry(ml_reader *reader, size_t line, ml_entry entry)
{
    if (reader->bundle->count == ML_MAX_ENTRIES)
        ml_refuse(reader, line,
                  "more than %d entries, which is the limit; stack them into one array",
                  ML_MAX_ENTRIES);
    entry.name = entry.name ? store_name(reader, line, entry.name) : NULL;
    entry.source = reader->name;
    ml_append(reader, &reader->entries, &entry, sizeof entry);
    reader->bundle->entries = reader->entries.data;
    reader->bundle->count = reader->entries.size / sizeof entry;
}

void ml_add_text_list(ml_reader *reader, const char *name, ml_text_list *list)
{
    ml_entry entry = {.name = name, .kind = ML_TEXT_LIST};
    ml_store_texts(reader, list, &entry);
    ml_add_entry(reader, 0, entry);
}

void ml_rename_input(ml_reader *reader, const char *name)
{
    ml_buffer copy = {0};
    ml_append(reader, &copy, name, strlen(name) + 1);
    const char *stored = ml_store(reader, &copy);
    reader->name = stored ? stored : reader->name;
}

void ml_hand_over_sample(ml_reader *reader, const char *name, void (*read)(ml_reader *, void *),
                         void *state)
{
    if (!ml_reading(reader))
        return;
    ml_mark mark = ml_work_mark(reader->work);
    ml_bundle sample = {0};
    ml_reader part = {
        .work = reader->work, .options = reader->options, .name = reader->name, .bundle = &sample};
    read(&part, state);
    sample.entries = ml_store(&part, &part.entries);
    if (ml_reading(reader) && sample.count > 0) /* it may have handed over samples of its own */
        reader->options->take_sample(name, &sample, reader->options->sample_data);
    ml_bundle_free(&sample);
    ml_release(reader->work, mark);
}

/* The matrix that the list has the column names for, or NULL. */
static ml_entry *table_of(const ml_bundle *bundle, const ml_entry *list)
{
    size_t length = list->name ? strlen(list->name) : 0, suffix = strlen(ML_COLUMNS_SUFFIX);
    if (list->kind != ML_TEXT_LIST || list->text_count == 0 || length <= suffix ||
        strcmp(list->name + length - suffix, ML_COLUMNS_SUFFIX) != 0)
        return NULL;
    char name[ML_MAX_NAME + 1];
    snprintf(name, sizeof name, "%.*s", (int)(length - suffix), list->name);
    const ml_entry *matrix = ml_bundle_find(bundle, name);
    if (!matrix || !ml_has_values(matrix) || matrix->kind == ML_TABLE || matrix->values.order > 2)
        return NULL;
    size_t columns = matrix->values.order == 2 ? matrix->values.shape[1] : 1;
    return columns == list->text_count ? (ml_entry *)matrix : NULL;
}

void ml_attach_column_names(ml_reader *reader)
{
    ml_bundle *bundle = reader->bundle;
    ml_entry *entries = reader->entries.data;
    for (size_t i = bundle->count; ml_reading(reader) && i-- > 0;) {
        ml_entry *table = table_of(bundle, &entries[i]);
        if (!table)
            continue;
        table->kind = ML_TABLE;
        table->texts = entries[i].texts;
        table->text_count = entries[i].text_count;
        size_t rows = table->values.order ? table->values.shape[0] : 1;
        table->values = (ml_tensor){2, {rows, table->text_count}, table->values.data};
        memmove(entries + i, entries + i + 1, (--bundle->count - i) * sizeof *entries);
        reader->entries.size -= sizeof *entries;
    }
}
