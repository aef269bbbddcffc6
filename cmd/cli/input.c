/* The entries of the input, as the kinds that a program needs. */
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "cli/internal.h"
#include "io/annotations.h"
#include "io/text/decimal.h"
#include "linalg/linalg.h"

static const ml_bundle *input = &(ml_bundle){0};

const ml_bundle *cli_input(void)
{
    return input;
}

void cli_use(const ml_bundle *bundle)
{
    input = bundle;
}

const ml_entry *cli_find(const char *name)
{
    const ml_entry *entry = ml_bundle_find(input, name);
    (entry ? cli_note_use : cli_note_absence)(name);
    return entry;
}

bool cli_has(const char *name)
{
    return ml_bundle_find(input, name) != NULL;
}

static const ml_entry *required(const char *name)
{
    const ml_entry *entry = cli_find(name);
    if (!entry)
        cli_fail(CLI_EXIT_INPUT,
                 "%s%sthe entry %s is needed, and the input has %s%s; add %s=FILE, or --keep to "
                 "the program before",
                 cli.sole_file ? cli.sole_file : "", cli.sole_file ? ": " : "", name,
                 input->count ? "only " : "no entries", cli_join(cli_names(input), ", "), name);
    return entry;
}

static _Noreturn void refuse_kind(const ml_entry *entry, const char *needed, const char *advice)
{
    bool several_files = cli_operands().count > 1;
    cli_fail(CLI_EXIT_INPUT, "%s: %s is %s, where %s is needed; %s%s", entry->source, entry->name,
             ml_entry_text(entry).text, needed,
             several_files ? "check the order of the files or give them as NAME=FILE, or " : "",
             advice ? advice : cli_format("see %s --help", cli.program->name));
}

static void require_values(const ml_entry *entry, bool right_shape, const char *needed,
                           const char *advice)
{
    if (!ml_has_values(entry) || !right_shape)
        refuse_kind(entry, needed, advice);
    if (ml_tensor_size(&entry->values) == 0)
        cli_fail(CLI_EXIT_INPUT, "%s: %s is %s, which holds no values; check what wrote it",
                 entry->source, entry->name, ml_entry_text(entry).text);
}

static const ml_tensor *as_tensor(const ml_entry *entry, size_t least_order, size_t most_order)
{
    size_t order = entry->values.order;
    const char *orders = least_order == most_order    ? ""
                         : most_order >= ML_MAX_ORDER ? " or more"
                                                      : cli_format(" to %zu", most_order);
    require_values(entry, order >= least_order && order <= most_order,
                   cli_format("a tensor of order %zu%s", least_order, orders),
                   order > 2 ? "take a part of it with tensor-cat --slice"
                             : "give --shape I,J,K if these are its values, or --layout long if "
                               "they list its cells, or stack matrices with tensor-cat --stack");
    return &entry->values;
}

const ml_tensor *cli_tensor(const char *name, size_t least_order, size_t most_order)
{
    return as_tensor(required(name), least_order, most_order);
}

static bool holds_only_weights(void)
{
    for (size_t i = 0; i < input->count; i++)
        if (input->entries[i].values.order > 0 && strcmp(input->entries[i].name, CLI_WEIGHTS) != 0)
            return false;
    return true;
}

/* The only entry with an order in the range, or NULL if there is none. */
static const ml_entry *only_entry(const char *name, size_t least_order, size_t most_order)
{
    const ml_entry *found = NULL;
    for (const ml_entry *entry = input->entries; entry < input->entries + input->count; entry++) {
        if (entry->values.order < least_order || entry->values.order > most_order ||
            (ml_is_preprocessing(entry) && input->count > 1) ||
            (strcmp(entry->name, CLI_WEIGHTS) == 0 && !holds_only_weights()))
            continue;
        if (found)
            cli_fail(CLI_EXIT_INPUT,
                     "%s: no entry is named %s, and both %s and %s could be meant; pick one with "
                     "tensor-cat --only NAME",
                     entry->source, name, found->name, entry->name);
        found = entry;
    }
    if (found)
        cli_note_use(found->name);
    return found;
}

static const ml_entry *highest_entry(const char *name)
{
    const ml_entry *entry = cli_find(name);
    for (size_t order = 3; !entry && order >= 1; order--)
        entry = only_entry(name, order, ML_MAX_ORDER);
    return entry ? entry : required(name);
}

const ml_tensor *cli_only_tensor(const char *name, size_t least_order, size_t most_order)
{
    return as_tensor(highest_entry(name), least_order, most_order);
}

const ml_entry *cli_array(const char *name)
{
    const ml_entry *entry = required(name);
    require_values(entry, entry->values.order > 0, "an array", NULL);
    return entry;
}

const ml_entry *cli_only_array(const char *name)
{
    return cli_array(highest_entry(name)->name);
}

static const gsl_matrix *as_matrix(const ml_entry *entry)
{
    const ml_tensor *values = &entry->values;
    require_values(entry, values->order <= 2, "a matrix", NULL);
    size_t columns = values->order == 2 ? values->shape[1] : 1;
    gsl_matrix *A = cli_alloc(1, sizeof *A);
    *A = ml_as_matrix(values->data, ml_tensor_size(values) / columns, columns);
    return A;
}

const gsl_matrix *cli_matrix(const char *name)
{
    return as_matrix(required(name));
}

static const gsl_vector *lasting(gsl_vector view)
{
    return memcpy(cli_alloc(1, sizeof view), &view, sizeof view);
}

const gsl_vector *cli_vector(const char *name)
{
    const ml_entry *entry = required(name);
    const ml_tensor *values = &entry->values;
    size_t long_modes = 0;
    for (size_t n = 0; n < values->order; n++)
        long_modes += values->shape[n] > 1;
    require_values(entry, long_modes <= 1, "a vector",
                   values->order == 2 ? "take one column J with tensor-cat --slice 2:J" : NULL);
    return lasting(ml_as_vector(values->data, ml_tensor_size(values)));
}

double cli_number(const char *name)
{
    const ml_entry *entry = required(name);
    require_values(entry, ml_tensor_size(&entry->values) == 1, "a number", NULL);
    return entry->values.data[0];
}

double cli_number_or(const char *name, double if_absent)
{
    return cli_has(name) ? cli_number(name) : if_absent;
}

const char *cli_text(const char *name)
{
    const ml_entry *entry = required(name);
    if (!ml_is_one_text(entry))
        refuse_kind(entry, "a text", NULL);
    return entry->texts[0];
}

const ml_entry *cli_only_table(const char *name)
{
    const ml_entry *entry = cli_find(name);
    for (size_t order = 2; !entry && order >= 1; order--)
        entry = only_entry(name, order, order);
    entry = entry ? entry : required(name);
    require_values(entry, entry->values.order <= 2, "a table", NULL);
    return entry;
}

/* A name in its exact case comes first, then one in another case, then a number. */
size_t cli_find_column(const ml_entry *table, const char *column)
{
    int (*const comparisons[])(const char *, const char *) = {strcmp, strcasecmp};
    for (size_t pass = 0; pass < 2; pass++) {
        size_t found = SIZE_MAX;
        for (size_t j = 0; j < table->text_count; j++) {
            if (comparisons[pass](table->texts[j], column) != 0)
                continue;
            if (found != SIZE_MAX)
                cli_fail(CLI_EXIT_INPUT,
                         "%s: columns %zu and %zu are both named '%s'; give the number of one",
                         table->source, found + 1, j + 1, column);
            found = j;
        }
        if (found != SIZE_MAX)
            return found;
    }
    char *end = NULL;
    size_t number = strtoull(column, &end, 10);
    bool valid = ml_is_digit(*column) && !*end && number >= 1 && number <= as_matrix(table)->size2;
    return valid ? number - 1 : SIZE_MAX;
}

const gsl_vector *cli_column(const ml_entry *table, const char *column)
{
    const gsl_matrix *rows = as_matrix(table);
    size_t j = cli_find_column(table, column);
    cli_texts names = {table->text_count, table->texts};
    if (j == SIZE_MAX)
        cli_fail(CLI_EXIT_INPUT, "%s: there is no column '%s'; %sgive a number from 1 to %zu%s%s",
                 table->source, column, cli_suggestion(column, names, ""), rows->size2,
                 names.count ? ", or one of " : "", cli_join(names, ", "));
    return lasting(ml_column(rows, j));
}
