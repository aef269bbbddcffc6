/* What Octave's `save` writes by default. Each variable has "# key: value" lines for its name, type
 * and size, and then its values, or the variables that it holds. */
#include <stdlib.h>
#include <string.h>

#include "io/formats/text.h"
#include "io/formats/variables.h"
#include "io/walk.h"

typedef struct {
    ml_scanner *scanner;
    ml_reader *reader;
    size_t depth;
    size_t variables; /* so far, at any depth */
    bool dense_table; /* the last one was written as rows of numbers */
    bool leaving_out; /* inside a variable that is left out */
} octave_file;

/* Moves to the start of the next line that is not empty. False at the end. */
static bool more_lines(ml_scanner *s)
{
    if (s->column > 0)
        ml_skip_line(s);
    while (ml_peek(s->source, 1) && strchr("\r\n", *s->source->at))
        ml_skip_line(s);
    return ml_peek(s->source, 1) && ml_reading(s->reader);
}

/* The value of the next line, if it has this key; otherwise NULL, and nothing is taken. */
static const char *optional(octave_file *f, const char *key)
{
    ml_scanner *s = f->scanner;
    char start[32];
    size_t length = (size_t)snprintf(start, sizeof start, "# %s: ", key);
    if (!more_lines(s) || !ml_comes_next(s->source, start, length))
        return NULL;
    ml_peek(s->source, ML_MAX_NAME + length);
    const char *value = s->source->at + length;
    snprintf(s->field, ML_MAX_FIELD, "%.*s", (int)strcspn(value, "\r\n"), value);
    ml_skip_line(s);
    return s->field;
}

static void refuse_lack(octave_file *f, const char *what)
{
    ml_refuse(f->reader, f->scanner->line,
              "Octave's %s should come here; the file is cut short or was edited, so save it again",
              what);
}

static const char *required(octave_file *f, const char *key)
{
    const char *value = optional(f, key);
    if (!value)
        refuse_lack(f, key);
    return value ? value : "";
}

static size_t count_of(octave_file *f, const char *key)
{
    return strtoull(required(f, key), NULL, 10);
}

static void take_numbers(octave_file *f, double *values, size_t count)
{
    ml_scanner *s = f->scanner;
    for (size_t done = 0; done < count && ml_reading(f->reader);) {
        if (!s->row_open && ml_scan_row(s) != ML_ROW_FIELDS)
            refuse_lack(f, "numbers");
        done += ml_scan_values(s, values + done, count - done);
    }
}

/* From 1 to `most`, and returned from 0. */
static size_t take_index(octave_file *f, size_t least, size_t most)
{
    double index = 0;
    take_numbers(f, &index, 1);
    if (!(index >= (double)least && index <= (double)most))
        refuse_lack(f, "index");
    return ml_reading(f->reader) ? (size_t)index - least : 0;
}

/* "rows" and "columns", after which the values stand in rows; or "ndims", and they stand by
 * columns. */
static ml_tensor take_shape(octave_file *f, bool *by_columns)
{
    ml_tensor shape = {.order = 2};
    const char *order = optional(f, "ndims");
    *by_columns = order != NULL;
    if (!order) {
        shape.shape[0] = count_of(f, "rows");
        shape.shape[1] = count_of(f, "columns");
        return shape;
    }
    shape.order = strtoull(order, NULL, 10);
    if (shape.order > ML_MAX_ORDER) {
        ml_refuse(f->reader, f->scanner->line,
                  "an array has more than %d modes, which is the limit; merge some", ML_MAX_ORDER);
        shape.order = 0;
    }
    for (size_t n = 0; n < shape.order; n++)
        shape.shape[n] = take_index(f, 0, UINT32_MAX);
    return shape;
}

static void read_dense(octave_file *f, bool scalar, ml_entry *entry)
{
    bool by_columns = false;
    ml_tensor shape = scalar ? (ml_tensor){0} : take_shape(f, &by_columns);
    double *values = ml_start_variable(f->reader, shape, entry);
    take_numbers(f, values, ml_tensor_size(&shape));
    if (by_columns && ml_reading(f->reader))
        ml_reorder_from_fortran(f->reader->work, &entry->values, values);
    f->dense_table = !by_columns;
}

/* The row, the column and the value of each cell; or for a diagonal matrix only the values. */
static void read_sparse(octave_file *f, bool diagonal, ml_entry *entry)
{
    size_t count = diagonal ? 0 : count_of(f, "nnz"), rows = count_of(f, "rows");
    size_t columns = count_of(f, "columns");
    double *values = ml_start_variable(f->reader, (ml_tensor){2, {rows, columns}, NULL}, entry);
    count = diagonal ? ml_min(rows, columns) : count;
    for (size_t k = 0; k < count && ml_reading(f->reader); k++) {
        size_t i = diagonal ? k : take_index(f, 1, rows),
               j = diagonal ? k : take_index(f, 1, columns);
        take_numbers(f, values + i * columns + j, 1);
    }
}

static void read_range(octave_file *f, ml_entry *entry)
{
    enum { BASE, LIMIT, STEP };
    double range[3] = {0};
    ml_skip_line(f->scanner); /* a comment that names these three */
    take_numbers(f, range, 3);
    double steps = (range[LIMIT] - range[BASE]) / range[STEP] * (1 + 1e-14);
    if (!(steps < UINT32_MAX))
        refuse_lack(f, "range");
    size_t count = steps >= 0 && ml_reading(f->reader) ? (size_t)steps + 1 : 0;
    double *values = ml_start_variable(f->reader, (ml_tensor){2, {1, count}, NULL}, entry);
    for (size_t i = 0; values && i < count; i++)
        values[i] = range[BASE] + (double)i * range[STEP];
}

/* Each row is so many bytes, which may hold line ends. */
static void read_rows(octave_file *f, ml_text_list *list)
{
    ml_scanner *s = f->scanner;
    size_t rows = count_of(f, "elements");
    for (size_t i = 0; i < rows && ml_reading(f->reader); i++) {
        size_t length = count_of(f, "length");
        if (length > ML_MAX_FIELD || !ml_take(s->source, s->field, length)) {
            refuse_lack(f, "text");
            return;
        }
        while (rows > 1 && length > 0 && s->field[length - 1] == ' ')
            length--;
        s->field[length] = '\0';
        ml_add_text(f->reader, list, s->field);
    }
    if (rows == 0)
        ml_add_text(f->reader, list, "");
}

static bool is_text_type(const char *type)
{
    return strstr(type, "string") != NULL;
}

static const char *take_type(octave_file *f)
{
    const char *type = required(f, "type");
    return ml_printed(f->reader->work, "%s", type + (strncmp(type, "global ", 7) == 0 ? 7 : 0));
}

static void read_value(octave_file *f, const char *name, const char *type);

static void add_texts(octave_file *f, const char *name, ml_text_list *rows)
{
    if (!f->leaving_out)
        ml_add_char_variable(f->reader, name, rows);
    free(rows->bytes.data);
}

/* The texts wait, since they are one list only if the cell array holds nothing else. */
static void read_cells(octave_file *f, const char *name)
{
    bool by_columns = false;
    ml_tensor shape = take_shape(f, &by_columns);
    ml_text_list texts = {0};
    bool only_texts = true;
    for (size_t i = 0; i < ml_tensor_size(&shape) && ml_reading(f->reader); i++) {
        required(f, "name");
        const char *type = take_type(f);
        if (only_texts && is_text_type(type)) {
            read_rows(f, &texts);
            continue;
        }
        const char *text = texts.bytes.data;
        for (size_t k = 0; only_texts && k < texts.count; k++, text += strlen(text) + 1) {
            ml_text_list one = {0};
            ml_add_text(f->reader, &one, text);
            add_texts(f, ml_printed(f->reader->work, "%s%zu", name, k + 1), &one);
        }
        only_texts = false;
        read_value(f, ml_printed(f->reader->work, "%s%zu", name, i + 1), type);
    }
    if (only_texts && !f->leaving_out)
        ml_add_text_list(f->reader, name, &texts);
    free(texts.bytes.data);
}

static void read_fields(octave_file *f, const char *name, size_t count)
{
    for (size_t i = 0; i < count && ml_reading(f->reader); i++) {
        const char *field = ml_printed(f->reader->work, "%s_%s", name, required(f, "name"));
        read_value(f, field, take_type(f));
    }
}

/* Arrays of structures, objects and functions say with "length" how many variables they hold. */
static void leave_out(octave_file *f, const char *name, const char *type)
{
    bool nested = f->leaving_out;
    if (!nested)
        ml_leave_out(f->reader, name, ml_printed(f->reader->work, "of the type '%s'", type));
    f->leaving_out = true;
    while (more_lines(f->scanner) && !ml_comes_next(f->scanner->source, "# name: ", 8)) {
        const char *length = optional(f, "length");
        if (length)
            read_fields(f, name, strtoull(length, NULL, 10));
        else
            ml_skip_line(f->scanner);
    }
    f->leaving_out = nested;
}

/* False if the type is not one of real numbers. */
static bool read_numbers(octave_file *f, const char *name, const char *type)
{
    ml_entry entry = {.name = name};
    bool scalar = strstr(type, "scalar") || strcmp(type, "bool") == 0;
    if (strstr(type, "complex") || strstr(type, "permutation"))
        return false;
    if (strstr(type, "sparse") || strstr(type, "diagonal"))
        read_sparse(f, strstr(type, "diagonal"), &entry);
    else if (strstr(type, "range"))
        read_range(f, &entry);
    else if (scalar || strstr(type, "matrix"))
        read_dense(f, scalar, &entry);
    else
        return false;
    if (strstr(type, "int64"))
        ml_warn_if_rounded(f->reader, &entry);
    if (f->scanner->row_open)
        refuse_lack(f, "next variable");
    if (!f->leaving_out)
        ml_add_entry(f->reader, 0, entry);
    return true;
}

static void read_value(octave_file *f, const char *name, const char *type)
{
    bool by_columns = false;
    ml_text_list rows = {0};
    f->variables++;
    if (++f->depth > ML_DEEPEST_VARIABLE) {
        ml_refuse(f->reader, f->scanner->line, "the variables are nested too deeply; save a part");
    } else if (strcmp(type, "cell") == 0) {
        read_cells(f, name);
    } else if (strcmp(type, "scalar struct") == 0) {
        take_shape(f, &by_columns);
        read_fields(f, name, count_of(f, "length"));
    } else if (is_text_type(type) && !ml_comes_next(f->scanner->source, "# ndims", 7)) {
        read_rows(f, &rows);
        add_texts(f, name, &rows);
    } else if (!read_numbers(f, name, type)) {
        leave_out(f, name, type);
    }
    f->depth--;
}

void ml_read_octave(ml_scanner *s)
{
    octave_file f = {.scanner = s, .reader = s->reader};
    s->separator = ' ';
    s->decimal = '.';
    while (more_lines(s)) {
        if (ml_comes_next(s->source, "# Created by", 12)) { /* again, after save -append */
            ml_skip_line(s);
            continue;
        }
        const char *name = ml_printed(s->reader->work, "%s", required(&f, "name"));
        read_value(&f, name, take_type(&f));
    }
    ml_bundle *bundle = s->reader->bundle;
    if (bundle->count == 0)
        ml_refuse(s->reader, 0, "the file holds no real array; save the data with double()");
    /* A lone matrix is a bare table to every other program, and so takes a name as those do. */
    if (f.variables == 1 && f.dense_table && bundle->count == 1)
        ((ml_entry *)bundle->entries)->name = NULL;
    ml_attach_column_names(s->reader);
}
