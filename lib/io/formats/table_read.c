/* A bare table: a matrix, with or without column names and row labels. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "io/formats/text.h"
#include "io/text/ascii.h"
#include "io/text/moment.h"
#include "io/walk.h"

enum {
    BATCH = 1024,      /* values that room is made for at a time */
    MOST_PADDING = 64, /* so that memory stays in proportion to the text */
};

typedef struct {
    ml_scanner *scanner;
    uint64_t text_columns;
    ml_text_list names;
    ml_text_list texts[ML_MASK_COLUMNS];
    ml_buffer values;
    size_t rows, width;  /* of the values */
    size_t filled;       /* columns up to the last that has a name or a cell that is not empty */
    size_t ragged_line;  /* the first of another length, which only --shape excuses */
    size_t ragged_width; /* its length */
    size_t gap_line;     /* the first after an empty row that may have stood for missing values */
} table;

static void split_comment(ml_scanner *s, ml_text_list *names)
{
    const char *between = s->separator == ' ' ? " \t" : (const char[]){s->separator, '\0'};
    char *rest = NULL;
    if (*s->field == s->separator) /* the mark itself heads a column, of row numbers */
        ml_add_text(s->reader, names, "#");
    for (char *name = strtok_r(s->field, between, &rest); name;
         name = strtok_r(NULL, between, &rest))
        ml_add_text(s->reader, names, name + strspn(name, " "));
}

ml_text_list ml_read_header(ml_scanner *s, const ml_table_plan *plan)
{
    ml_text_list names = {0};
    while (s->line < plan->first_line && ml_peek(s->source, 1) && ml_reading(s->reader)) {
        ml_check_comment(s);
        if (s->line == plan->header_line && ml_scan_row(s) == ML_ROW_COMMENT)
            split_comment(s, &names);
        for (size_t empty = plan->header_short; ml_scan_field(s);) {
            empty += !*s->field;
            for (; *s->field && empty > 0; empty--)
                ml_add_text(s->reader, &names, "");
            if (*s->field)
                ml_add_text(s->reader, &names, ml_unguarded(s->field));
        }
        ml_skip_line(s);
    }
    return names;
}

/* Appends the values of the row. Returns how many there were, and in *filled how many of them
 * reach to the last that is not empty. */
static size_t read_row(table *t, size_t *filled)
{

    ml_scanner *s = t->scanner;
    size_t count = 0;
    while (s->row_open && ml_reading(s->reader)) {
        size_t column = s->column;
        uint64_t texts_ahead = column < ML_MASK_COLUMNS ? t->text_columns >> column : 0;
        if (texts_ahead & 1) {
            ml_scan_field(s);
            ml_add_text(s->reader, &t->texts[column], ml_unguarded(s->field));
            continue;
        }
        size_t room = texts_ahead ? (size_t)__builtin_ctzll(texts_ahead) : BATCH;
        double *values = ml_extend(s->reader, &t->values, room * sizeof(double));
        if (!values)
            break;
        size_t taken = ml_scan_plain_numbers(s, values, room);
        *filled = taken ? count + taken : *filled;
        if (taken < room && ml_scan_field(s)) {
            values[taken++] = ml_field_value(s);
            *filled = *s->field ? count + taken : *filled;
        }
        count += taken;
        t->values.size -= (room - taken) * sizeof(double);
    }
    for (size_t j = s->column; j < ML_MASK_COLUMNS && t->text_columns >> j; j++)
        if (t->text_columns >> j & 1)
            ml_add_text(s->reader, &t->texts[j], "");
    return count;
}

static void read_plain_rows(table *t)
{
    size_t most = BATCH / t->width, row_size = t->width * sizeof(double);
    for (size_t taken = most; taken == most && most > 0; t->rows += taken) {
        double *values = ml_extend(t->scanner->reader, &t->values, most * row_size);
        if (!values)
            return;
        taken = ml_scan_plain_rows(t->scanner, values, t->width, most);
        t->values.size -= (most - taken) * row_size;
    }
}

/* Rows may differ in their empty fields at the end. Where the first row ends in some, a shorter
 * one may not stop inside the columns that hold values, which is known only at the end. */
static void read_rows(table *t)
{
    ml_scanner *s = t->scanner;
    size_t shortest = SIZE_MAX, shortest_line = 0, longest = 0, longest_line = 0;
    for (; ml_scan_data_row(s); t->rows++) {
        if (t->rows > 0 && !t->gap_line && (t->width == 1 ? s->empty_rows : s->hollow_rows))
            t->gap_line = s->line;
        size_t filled = 0, count = read_row(t, &filled);
        if (t->rows == 0)
            t->width = count;
        if (count < shortest) {
            shortest = count;
            shortest_line = s->line;
        }
        if (filled > longest && longest <= t->width) {
            longest = filled;
            longest_line = s->line;
        }
        /* Keep to the width where only empty fields differ. */
        if (count > t->width && filled <= t->width)
            t->values.size -= (count - t->width) * sizeof(double);
        if (count < t->width && count >= ml_max(longest, t->filled) &&
            count + MOST_PADDING >= t->width) {
            double *padding = ml_extend(s->reader, &t->values, (t->width - count) * sizeof(double));
            for (size_t j = 0; padding && j < t->width - count; j++)
                padding[j] = NAN;
        }
        if (longest == t->width && longest > 0 && !t->text_columns)
            read_plain_rows(t);
    }
    t->filled = ml_max(ml_min(t->filled, t->width), longest);
    if (ml_size_sum(shortest, MOST_PADDING) < t->width)
        t->filled = t->width;
    if (longest > t->width || shortest < t->filled) {
        t->ragged_line = longest > t->width ? longest_line : shortest_line;
        t->ragged_width = longest > t->width ? longest : shortest;
    }
}

static void drop_empty_columns(table *t)
{
    double *values = t->values.data;
    for (size_t i = 1; t->filled < t->width && i < t->rows; i++)
        memmove(values + i * t->filled, values + i * t->width, t->filled * sizeof(double));
    t->width = t->filled;
    t->values.size = t->rows * t->width * sizeof(double);
}

/* The row numbers that pandas and R write say nothing. */
static bool only_numbers_rows(const ml_text_list *labels)
{
    const char *text = labels->bytes.data;
    size_t first = labels->count > 0 && *text == '1';
    for (size_t i = 0; i < labels->count; i++, text += strlen(text) + 1) {
        char number[24];
        snprintf(number, sizeof number, "%zu", first + i);
        if (strcmp(text, number) != 0)
            return false;
    }
    return true;
}

static void warn_of_totals(const table *t)
{
    static const char *const words[] = {"total", "totals", "grand total", "sum", "mean", "average"};
    const ml_text_list *labels = &t->texts[0];
    if (labels->count < 2)
        return;
    const char *last = (char *)memrchr(labels->bytes.data, '\0', labels->bytes.size - 1) + 1;
    for (size_t i = 0; i < sizeof words / sizeof *words; i++)
        if (ml_is_word(last, words[i]))
            ml_remark(t->scanner->reader, 0,
                      "the last row, '%s', is read as data; remove it if it sums up the others",
                      last);
}

/* Nobody expects such a column among the values. */
static bool is_clock_time(const char *text)
{
    ml_moment moment;
    return strchr(text, ':') &&
           (ml_read_moment(text, false, &moment) || ml_read_moment(text, true, &moment));
}

/* The first column of text gives the row labels, and each other one an entry of its own. */
static void add_text_columns(table *t, size_t mode)
{
    ml_reader *reader = t->scanner->reader;
    const char *name = t->names.bytes.data;
    bool labelled = false;
    for (size_t j = 0; j < ML_MASK_COLUMNS && ml_reading(reader); j++) {
        char numbered[24];
        snprintf(numbered, sizeof numbered, "column%zu", j + 1);
        bool named = j < t->names.count && ml_is_name(name) && !ml_is_labels_name(name) &&
                     !ml_bundle_find(reader->bundle, name);
        if (t->texts[j].count > 0 &&
            (reader->options->axes_expected || !only_numbers_rows(&t->texts[j]))) {
            const char *entry = !labelled ? ml_labels_name(mode) : named ? name : numbered;
            if (j > 0 && !is_clock_time(t->texts[j].bytes.data))
                ml_remark(reader, 0,
                          "column %zu holds text, such as '%.40s', so it is not among the values; "
                          "it is the entry %s",
                          j + 1, (const char *)t->texts[j].bytes.data, entry);
            ml_add_text_list(reader, entry, &t->texts[j]);
            labelled = true;
        }
        name = j < t->names.count ? name + strlen(name) + 1 : name;
    }
    if (!labelled && t->texts[0].count > 0 && reader->options->row_numbers_wanted &&
        ml_reading(reader))
        ml_add_text_list(reader, ml_labels_name(mode), &t->texts[0]);
}

static void add_matrix(table *t)
{
    ml_reader *reader = t->scanner->reader;
    ml_entry entry = {.kind = t->names.count ? ML_TABLE : ML_ARRAY,
                      .values = {2, {t->rows, t->width}, ml_store(reader, &t->values)}};
    if (entry.kind == ML_TABLE) {
        ml_text_list names = {0};
        const char *name = t->names.bytes.data;
        for (size_t j = 0; names.count < t->width && ml_reading(reader); j++) {
            if (!(t->text_columns & ml_column_bit(j)))
                ml_add_text(reader, &names, j < t->names.count ? name : "");
            name = j < t->names.count ? name + strlen(name) + 1 : name;
        }
        ml_store_texts(reader, &names, &entry);
    } else if (t->width == 1) {
        entry.values.order = 1;
    }
    ml_add_entry(reader, 0, entry);
    if (ml_reading(reader))
        warn_of_totals(t);
    add_text_columns(t, 0);
}

/* Row labels stay if each row is a slice of the tensor: of the first mode, or in Fortran's order of
 * the last. */
static void add_tensor(table *t)
{
    ml_reader *reader = t->scanner->reader;
    bool fortran = reader->options->order == ML_ORDER_F;
    ml_entry entry = {.kind = ML_ARRAY, .values = reader->options->shape};
    double *values = ml_store(reader, &t->values);
    entry.values.data = values;
    if (values && fortran)
        ml_reorder_from_fortran(reader->work, &entry.values, values);
    ml_add_entry(reader, 0, entry);
    size_t mode = fortran ? entry.values.order - 1 : 0;
    if (!t->ragged_line && t->rows == entry.values.shape[mode])
        add_text_columns(t, mode);
    else if (t->texts[0].count > 0 && !only_numbers_rows(&t->texts[0]))
        ml_remark(reader, 0,
                  "the %zu row labels are left out, since mode %zu of the shape has %zu indices",
                  t->rows, mode + 1, entry.values.shape[mode]);
}

static void add_values(table *t)
{
    ml_reader *reader = t->scanner->reader;
    const ml_read_options *options = reader->options;
    if (!t->ragged_line)
        drop_empty_columns(t);
    if (t->gap_line)
        ml_remark(reader, t->gap_line,
                  "the empty row before this one was left out; write NaN there if it stands for "
                  "missing values");
    if (options->shape.order &&
        ml_tensor_size(&options->shape) == t->values.size / sizeof(double)) {
        add_tensor(t);
    } else if (t->ragged_line) {
        ml_refuse(
            reader, t->ragged_line,
            "this row has %zu value%s and the first has %zu; fill the gaps with NaN, or check "
            "{--separator, --decimal and --skip|the options separator, decimal and skip}",
            t->ragged_width, t->ragged_width == 1 ? "" : "s", ml_min(t->width, t->filled));
    } else if (t->width == 0) {
        ml_refuse(
            reader, 0,
            "no column holds numbers; check the file, or give {--separator|the option separator}");
    } else {
        add_matrix(t);
    }
}

void ml_read_table(ml_scanner *scanner, const ml_table_plan *plan)
{
    table t = {.scanner = scanner,
               .text_columns = plan->text_columns | plan->row_labels,
               .names = ml_read_header(scanner, plan)};
    for (size_t j = 0; j < t.names.count; j++)
        t.filled += !(t.text_columns & ml_column_bit(j));
    size_t named = t.filled;
    read_rows(&t);
    if (named > t.width && !plan->header_comment)
        ml_refuse(scanner->reader, plan->header_line,
                  "the header names %zu columns of values and the first row has %zu; quote names "
                  "that hold the separator, or give {--header no|header = ML_NO}",
                  named, t.width);
    if (ml_reading(scanner->reader))
        add_values(&t);
    free(t.values.data);
    free(t.names.bytes.data);
    for (size_t j = 0; j < ML_MASK_COLUMNS; j++)
        free(t.texts[j].bytes.data);
}
