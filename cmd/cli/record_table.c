/* The table of a record, which may have come as separate vectors. */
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

/* The vector that sets the length of the record: the one named, unless a table has such a column;
 * or else the longest, unless there is a table. NULL if the record is not made of vectors. */
static const ml_entry *leading_vector(const char *name)
{
    const ml_bundle *input = cli_input();
    const ml_entry *named = ml_bundle_find(input, name), *longest = NULL;
    bool has_table = false;
    for (const ml_entry *entry = input->entries; entry < input->entries + input->count; entry++) {
        if (is_table(entry) && cli_find_column(entry, name) != SIZE_MAX)
            return NULL;
        has_table |= is_table(entry);
        longest = length_of(entry) > length_of(longest) ? entry : longest;
    }
    return length_of(named) ? named : has_table ? NULL : longest;
}

static void check_length(const char *name, const ml_entry *leading)
{
    const ml_entry *entry = name ? ml_bundle_find(cli_input(), name) : NULL;
    if (entry && ml_has_values(entry) && length_of(entry) != length_of(leading))
        cli_fail(CLI_EXIT_INPUT,
                 "%s: %s is %s, and %s has %zu samples; name vectors of the same length",
                 entry->source, name, ml_entry_text(entry).text, leading->name, length_of(leading));
}

static const ml_entry *join_vectors(const ml_entry *leading)
{
    const ml_bundle *input = cli_input();
    const char **names = cli_alloc(input->count, sizeof *names);
    size_t rows = length_of(leading), width = 0;
    for (size_t i = 0; i < input->count; i++)
        if (length_of(&input->entries[i]) == rows)
            names[width++] = input->entries[i].name;
    if (width == 1)
        return cli_find(leading->name);
    gsl_matrix values = ml_as_matrix(cli_alloc(rows, width * sizeof(double)), rows, width);
    for (size_t j = 0; j < width; j++)
        gsl_matrix_set_col(&values, j, cli_vector(names[j]));
    ml_entry *table = cli_alloc(1, sizeof *table);
    *table = (ml_entry){"record", ML_TABLE, {2, {rows, width}, values.data},
                        names,    width,    leading->source};
    return table;
}

const ml_entry *cli_record_table(cli_record_columns columns)
{
    const char *name = columns.u.count ? columns.u.values[0] : columns.y ? columns.y : "u";
    const ml_entry *leading = cli_has("record") ? NULL : leading_vector(name);
    if (!leading)
        return cli_only_table("record");
    for (size_t p = 0; p < columns.u.count; p++)
        check_length(columns.u.values[p], leading);
    check_length(columns.y ? columns.y : "y", leading);
    check_length(columns.time, leading);
    return join_vectors(leading);
}
