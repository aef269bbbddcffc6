/* The bundle as CSV; see multilin-stream(5). */
#include <stdlib.h>
#include <string.h>

#include "io/formats/text.h"

bool ml_parse_heading(const char *comment, ml_heading *heading)
{
    *heading = (ml_heading){0};
    size_t length = 0;
    while (ml_fits_name(comment[length], length))
        length++;
    if (length == 0 || length > ML_MAX_NAME || comment[length] != ':')
        return false;
    memcpy(heading->name, comment, length);
    const char *c = comment + length;
    do {
        c += 1 + strspn(c + 1, " ");
        if (!ml_is_digit(*c))
            return false;
        char *end = NULL;
        size_t size = strtoull(c, &end, 10);
        if (heading->tensor.order < ML_MAX_ORDER)
            heading->tensor.shape[heading->tensor.order] = size;
        heading->tensor.order++;
        c = end + strspn(end, " ");
    } while (*c == 'x' || *c == 'X');
    heading->texts = heading->tensor.order == 1 && strcmp(c, "text") == 0;
    return heading->texts || *c == '\0';
}

bool ml_is_stamp(const char *comment)
{
    return strncmp(comment, "multilin", 8) == 0 &&
           (!comment[8] || (comment[8] == ' ' && ml_is_digit(comment[9])));
}

/* Moves to a row that the entry still needs. */
static bool next_row(ml_scanner *s, const ml_heading *heading, size_t done, size_t size)
{
    ml_heading other;
    ml_row_kind kind = ml_scan_row(s);
    while (kind == ML_ROW_COMMENT && !ml_parse_heading(s->field, &other) &&
           strcmp(s->field, "end") != 0)
        kind = ml_scan_row(s);
    if (kind != ML_ROW_FIELDS)
        ml_refuse(s->reader, s->line,
                  "%s is cut short after %zu of its %zu values; check the program that wrote it, "
                  "or its heading ({--layout table|ML_LAYOUT_TABLE} takes that for a comment)",
                  heading->name, done, size);
    return ml_reading(s->reader);
}

static void refuse_width(ml_scanner *s, const char *name, size_t width, bool more)
{
    if (!more && ml_peek(s->source, 1) == 0)
        ml_refuse(s->reader, s->line,
                  "%s is cut short in this row; check the program that wrote it", name);
    ml_refuse(s->reader, s->line,
              "%s needs %zu field%s in this row, and there are %s; check its heading, and quote a "
              "text that holds the separator",
              name, width, width == 1 ? "" : "s", more ? "more" : "fewer");
}

static void read_texts(ml_scanner *s, const ml_heading *heading)
{
    ml_text_list list = {0};
    size_t count = heading->tensor.shape[0];
    while (list.count < count && next_row(s, heading, list.count, count) && ml_scan_field(s)) {
        ml_add_text(s->reader, &list, ml_unguarded(s->field));
        if (!ml_scan_row_end(s))
            refuse_width(s, heading->name, 1, true);
    }
    ml_add_text_list(s->reader, heading->name, &list);
}

/* The scanner holds the first name. */
static void read_column_names(ml_scanner *s, ml_entry *table)
{
    ml_text_list names = {0};
    size_t width = table->values.shape[1];
    do
        ml_add_text(s->reader, &names, ml_unguarded(s->field));
    while (names.count < width && ml_scan_field(s));
    if (names.count < width || !ml_scan_row_end(s))
        refuse_width(s, table->name, width, names.count == width);
    ml_store_texts(s->reader, &names, table);
    table->kind = ML_TABLE;
}

/* A matrix is a table if its first row starts with a text. Returns the row that follows. */
static ml_row_kind read_array(ml_scanner *s, const ml_heading *heading)
{
    size_t line = s->line;
    ml_entry entry = {.name = heading->name, .kind = ML_ARRAY, .values = heading->tensor};
    double *values = ml_store_values(s->reader, line, &entry.values);
    size_t order = entry.values.order, size = ml_tensor_size(&entry.values), done = 0;
    size_t width = order > 1 ? entry.values.shape[order - 1] : 1;
    while (values && done < size && next_row(s, heading, done, size)) {
        size_t count = 0;
        if (order == 2 && done == 0 && entry.kind == ML_ARRAY && ml_scan_field(s)) {
            if (ml_field_cell(s).kind == ML_CELL_TEXT) {
                read_column_names(s, &entry);
                continue;
            }
            values[count++] = ml_field_value(s);
        }
        count += ml_scan_values(s, values + done + count, width - count);
        /* A vector typed by hand may run along the line. */
        while (order == 1 && done + count < size && ml_scan_field(s) && s->field[0])
            values[done + count++] = ml_field_value(s);
        if (count < width || !ml_scan_row_end(s))
            refuse_width(s, entry.name, width, count >= width);
        done += count;
        if (ml_reading(s->reader))
            done += width * ml_scan_plain_rows(s, values + done, width, (size - done) / width);
    }
    ml_row_kind following = ml_scan_row(s);
    if (order == 2 && size == 0 && width > 0 && following == ML_ROW_FIELDS && ml_scan_field(s)) {
        read_column_names(s, &entry);
        following = ml_scan_row(s);
    }
    ml_add_entry(s->reader, line, entry);
    return following;
}

/* name,value */
static void read_single(ml_scanner *s)
{
    ml_reader *reader = s->reader;
    char name[ML_MAX_NAME + 2];
    ml_scan_field(s);
    snprintf(name, sizeof name, "%s", s->field);
    const ml_bundle *bundle = reader->bundle;
    if (bundle->count > 0 && bundle->entries[bundle->count - 1].values.order > 0 &&
        ml_read_cell(s->powers, name, 0).kind != ML_CELL_TEXT)
        ml_refuse(reader, s->line,
                  "%s has more rows than its heading says; correct the heading, or give {--layout "
                  "table|ML_LAYOUT_TABLE} if it is a comment",
                  bundle->entries[bundle->count - 1].name);
    if (!ml_scan_field(s))
        refuse_width(s, name, 2, false);

    ml_cell cell = ml_field_cell(s);
    ml_entry entry = {.name = name, .kind = cell.kind == ML_CELL_TEXT ? ML_TEXT : ML_NUMBER};
    if (entry.kind == ML_TEXT) {
        ml_text_list text = {0};
        ml_add_text(reader, &text, ml_unguarded(s->field));
        ml_store_texts(reader, &text, &entry);
    } else {
        double *value = ml_store_values(reader, s->line, &entry.values);
        if (value)
            *value = cell.value;
    }
    if (!ml_scan_row_end(s))
        refuse_width(s, name, 2, true);
    ml_add_entry(reader, s->line, entry);
}

static void refuse_as_cut(ml_scanner *s)
{
    ml_refuse(s->reader, s->line,
              "the stream is cut short: its last line, '# end', is not there; check the program "
              "that wrote it");
}

/* Streams may follow one another, as `cat` joins them. */
void ml_read_csv_bundle(ml_scanner *s)
{
    bool needs_end = false;
    for (ml_row_kind kind = ml_scan_row(s); kind != ML_ROW_END;) {
        ml_heading heading;
        if (kind == ML_ROW_FIELDS) {
            read_single(s);
        } else if (ml_is_stamp(s->field)) {
            unsigned long version = strtoul(s->field + strlen("multilin"), NULL, 10);
            if (version > ML_STREAM_VERSION)
                ml_refuse(s->reader, s->line,
                          "this stream has format version %lu, and only version %d can be read; "
                          "upgrade Multilin",
                          version, ML_STREAM_VERSION);
            if (needs_end)
                refuse_as_cut(s);
            needs_end = true;
        } else if (!ml_parse_heading(s->field, &heading)) {
            needs_end &= strcmp(s->field, "end") != 0;
        } else if (heading.tensor.order > ML_MAX_ORDER) {
            ml_refuse(s->reader, s->line,
                      "%s has order %zu, past the limit of %d; merge some modes", heading.name,
                      heading.tensor.order, ML_MAX_ORDER);
        } else if (heading.texts) {
            read_texts(s, &heading);
        } else {
            kind = read_array(s, &heading);
            continue;
        }
        kind = ml_scan_row(s);
    }
    if (needs_end)
        refuse_as_cut(s);
}
