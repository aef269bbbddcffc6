/* Which columns of a long table hold its keys and its value. */
#include <stdlib.h>
#include <string.h>

#include "io/formats/text.h"
#include "io/text/ascii.h"

typedef struct {
    ml_reader *reader;
    const ml_table_plan *plan;
    const char **names; /* NULL without a header */
    size_t first, end;  /* the columns after the row numbers */
} table_columns;

bool ml_names_value(const char *name)
{
    return ml_is_word(name, "value") || ml_is_word(name, "values") || ml_is_word(name, "val");
}

/* The first few, for a message. */
static const char *column_names(const table_columns *t)
{
    const char *text = "";
    for (size_t j = t->first; t->names && j < ml_min(t->end, t->first + 12); j++)
        text = ml_printed(t->reader->work, "%s%s%.24s", text, *text ? ", " : ", or one of ",
                          t->names[j]);
    return text;
}

/* A name in its exact case comes first, then one in another case, then a number. */
static size_t find_column(const table_columns *t, const char *wanted)
{
    for (int exact = 1; t->names && exact >= 0; exact--) {
        size_t found = SIZE_MAX;
        for (size_t j = t->first; j < t->end; j++) {
            if (exact ? strcmp(t->names[j], wanted) != 0 : !ml_is_word(t->names[j], wanted))
                continue;
            if (found != SIZE_MAX)
                ml_refuse(t->reader, t->plan->header_line,
                          "two columns are named '%.60s'; give the number of one", wanted);
            found = j;
        }
        if (found != SIZE_MAX)
            return found;
    }
    char *rest = NULL;
    size_t number = strtoull(wanted, &rest, 10);
    if (ml_is_digit(*wanted) && !*rest && number >= 1 && number <= t->end - t->first)
        return t->first + number - 1;
    ml_refuse(t->reader, t->plan->header_line,
              "there is no column '%.60s'; give a number from 1 to %zu%s", wanted,
              t->end - t->first, column_names(t));
    return t->first;
}

static bool is_key(const ml_long_columns *chosen, size_t column)
{
    for (size_t n = 0; n < chosen->order; n++)
        if (chosen->keys[n] == column)
            return true;
    return false;
}

static void add_key(const table_columns *t, ml_long_columns *chosen, size_t column)
{
    if (is_key(chosen, column) || column == chosen->value) {
        ml_refuse(
            t->reader, t->plan->header_line,
            "column %zu is given twice in {--keys and --value|keys and value}; name each once",
            column + 1 - t->first);
    } else if (chosen->order == ML_MAX_ORDER) {
        ml_refuse(t->reader, t->plan->first_line,
                  "a list of cells has from 1 to %d indices and a value in each row, not %zu "
                  "fields; choose with {--keys|the option keys}, or give {--layout "
                  "table|ML_LAYOUT_TABLE} for a matrix",
                  ML_MAX_ORDER, t->end - t->first);
    } else {
        chosen->names[chosen->order] = t->names ? t->names[column] : NULL;
        chosen->keys[chosen->order++] = column;
    }
}

/* The last column named "value"; or else the last, unless stated keys leave a choice. */
static size_t find_value(const table_columns *t, const ml_long_columns *chosen)
{
    size_t last = t->first, named = SIZE_MAX;
    for (size_t j = t->first; j < t->end; j++)
        if (!is_key(chosen, j)) {
            last = j;
            named = t->names && ml_names_value(t->names[j]) ? j : named;
        }
    if (named == SIZE_MAX && chosen->order > 0 && chosen->order + 1 != t->end - t->first)
        ml_refuse(t->reader, t->plan->header_line,
                  "it is not clear which column holds the values; give {--value|the option value} "
                  "a number from 1 to %zu%s",
                  t->end - t->first, column_names(t));
    return named == SIZE_MAX ? last : named;
}

ml_long_columns ml_choose_columns(ml_reader *reader, const ml_table_plan *plan,
                                  const ml_text_list *names)
{
    const ml_read_options *options = reader->options;
    table_columns t = {reader, plan, NULL, plan->row_labels,
                       names->count ? names->count : plan->width};
    t.names = names->count ? ml_alloc(reader->work, names->count, sizeof *t.names) : NULL;
    const char *name = names->bytes.data;
    for (size_t j = 0; t.names && j < names->count; j++, name += strlen(name) + 1)
        t.names[j] = name;
    ml_long_columns chosen = {.value = SIZE_MAX, .width = t.end};
    if (t.end < t.first + 2)
        ml_refuse(reader, plan->first_line,
                  "a list of cells has from 1 to %d indices and a value in each row, not 1 field; "
                  "give {--layout table|ML_LAYOUT_TABLE} for a matrix",
                  ML_MAX_ORDER);
    if (options->value && ml_reading(reader))
        chosen.value = find_column(&t, options->value);
    for (const char *key = options->keys; key && ml_reading(reader);) {
        size_t length = strcspn(key, ",");
        add_key(&t, &chosen, find_column(&t, ml_printed(reader->work, "%.*s", (int)length, key)));
        key = key[length] ? key + length + 1 : NULL;
    }
    if (!options->value)
        chosen.value = find_value(&t, &chosen);
    for (size_t j = t.first; !options->keys && j < t.end && ml_reading(reader); j++)
        if (j != chosen.value)
            add_key(&t, &chosen, j);
    return chosen;
}
