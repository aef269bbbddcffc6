/* The table of a record, which may have come as separate vectors. */
#include <string.h>

#include "cli/record.h"
#include "linalg/linalg.h"

/* 0 unless the entry is a vector, a row or a column. */
static size_t length_of(const ml_entry *entry)
{
    if (!entry || !ml_has_values(entry) || entry->values.order == 0 || entry->values.order > 2)
        return 0;
    size_t size = ml_tensor_size(&entry->values);
    bool row = entry->kind == ML_ARRAY && entry->values.shape[0] == 1;
    return row || size == entry->values.shape[0] ? size : 0;
}

static bool is_table(const ml_entry *entry)
{
    return ml_has_values(entry) && entry->values.order == 2 && length_of(entry) == 0;
}

static bool is_column(const char *name)
{
    const ml_bundle *input = cli_input();
    for (const ml_entry *entry = input->entries; entry < input->entries + input->count; entry++)
        if (is_table(entry) && cli_find_column(entry, name) != SIZE_MAX)
            return true;
    return false;
}

/* The vector of this name, unless a table has such a column; or NULL. */
static const ml_entry *named_vector(const char *name)
{
    const ml_entry *named = ml_bundle_find(cli_input(), name);
    return length_of(named) && !is_column(name) ? named : NULL;
}

/* NULL if there is a table. */
static const ml_entry *longest_vector(void)
{
    const ml_bundle *input = cli_input();
    const ml_entry *longest = NULL;
    for (const ml_entry *entry = input->entries; entry < input->entries + input->count; entry++) {
        if (is_table(entry))
            return NULL;
        longest = length_of(entry) > length_of(longest) ? entry : longest;
    }
    return longest;
}

/* The vector that sets the length of the record; NULL if the record is not made of vectors. */
static const ml_entry *leading_vector(cli_record_columns columns)
{
    const char *u = columns.u.count ? columns.u.values[0] : "u";
    const ml_entry *leading = named_vector(u);
    bool u_apart = (columns.u.count > 0 || cli_has(u)) && !is_column(u);
    if (!leading && (columns.y || u_apart))
        leading = named_vector(columns.y ? columns.y : "y");
    return leading ? leading : longest_vector();
}

/* How many columns of this length the entry has. */
static size_t columns_in(const ml_entry *entry, size_t rows)
{
    if (is_table(entry) && entry->values.shape[0] == rows)
        return entry->values.shape[1];
    return length_of(entry) == rows;
}

static void check_length(const char *name, const ml_entry *leading)
{
    const ml_entry *entry = name ? ml_bundle_find(cli_input(), name) : NULL;
    if (entry && ml_has_values(entry) && columns_in(entry, length_of(leading)) == 0)
        cli_fail(CLI_EXIT_INPUT,
                 "%s: %s is %s, and %s has %zu samples; name vectors of the same length",
                 entry->source, name, ml_entry_text(entry).text, leading->name, length_of(leading));
}

/* A table's columns keep their names, and those of a matrix M are M_1, M_2 and so on. */
static const char *column_name(const ml_entry *entry, size_t j)
{
    if (!is_table(entry))
        return entry->name;
    return j < entry->text_count ? entry->texts[j] : cli_format("%s_%zu", entry->name, j + 1);
}

static const ml_entry *join_columns(const ml_entry *leading, const char *input_name)
{
    const ml_entry *entries = cli_input()->entries, *end = entries + cli_input()->count;
    size_t rows = length_of(leading), width = 0, filled = 0;
    for (const ml_entry *entry = entries; entry < end; entry++)
        width += columns_in(entry, rows);
    /* A lone row is one sample of several signals, unless it is named as the input. */
    bool input_row = leading->values.shape[0] < rows && strcmp(leading->name, input_name) == 0;
    if (width == 1 && !input_row)
        return cli_find(leading->name);

    const char **names = cli_alloc(width, sizeof *names);
    gsl_matrix values = ml_as_matrix(cli_alloc(rows, width * sizeof(double)), rows, width);
    for (const ml_entry *entry = entries; entry < end; entry++) {
        gsl_matrix part = ml_as_matrix(entry->values.data, rows, columns_in(entry, rows));
        for (size_t j = 0; j < part.size2; j++) {
            gsl_vector column = ml_column(&part, j);
            gsl_matrix_set_col(&values, filled, &column);
            names[filled++] = column_name(entry, j);
            cli_note_use(entry->name);
        }
    }
    ml_entry *table = cli_alloc(1, sizeof *table);
    *table = (ml_entry){"record", ML_TABLE, {2, {rows, width}, values.data},
                        names,    width,    leading->source};
    return table;
}

/* Beside a matrix, the rows or columns of a MAT-file could all be meant. */
static void ask_for_names_of_vectors(void)
{
    const ml_bundle *input = cli_input();
    const char **names = cli_alloc(input->count, sizeof *names);
    size_t count = 0;
    for (const ml_entry *entry = input->entries; entry < input->entries + input->count; entry++)
        if (length_of(entry) > 1 && entry->values.order == 2)
            names[count++] = entry->name;
    if (count > 1)
        cli_fail(CLI_EXIT_INPUT,
                 "%s: the signals are not clear among the vectors %s; give -u NAME and -y NAME",
                 input->entries->source, cli_join((cli_texts){count, names}, ", "));
}

const ml_entry *cli_record_table(cli_record_columns columns)
{
    if (cli_has("record"))
        return cli_only_table("record");
    const ml_entry *leading = leading_vector(columns);
    if (!leading) {
        ask_for_names_of_vectors();
        return cli_only_table("record");
    }
    for (size_t p = 0; p < columns.u.count; p++)
        check_length(columns.u.values[p], leading);
    check_length(columns.y ? columns.y : "y", leading);
    check_length(columns.time, leading);
    return join_columns(leading, columns.u.count ? columns.u.values[0] : "u");
}
