/* One object with a member for each entry. Arrays are nested lists, a table is an object of
 * columns, and what JSON has no number for is null. */
#include <math.h>

#include "io/formats/writers.h"
#include "io/text/labels.h"
#include "io/walk.h"

static void put_string(ml_sink *sink, const char *text)
{
    ml_put_text(sink, "\"");
    for (; *text; text++) {
        char escaped[8] = {*text};
        if (*text == '"' || *text == '\\')
            snprintf(escaped, sizeof escaped, "\\%c", *text);
        else if ((unsigned char)*text < ' ')
            snprintf(escaped, sizeof escaped, "\\u%04x", (unsigned)*text);
        ml_put_text(sink, escaped);
    }
    ml_put_text(sink, "\"");
}

/* The part of the array at the walk's offset that its modes from `mode` on span. */
static void put_nested(ml_sink *sink, const double *values, ml_walk *walk, size_t mode)
{
    if (mode == walk->order) {
        double value = values[ml_next_offset(walk)];
        if (isfinite(value))
            ml_put_number(sink, value);
        else
            ml_put_text(sink, "null");
        return;
    }
    ml_put_text(sink, "[");
    for (size_t i = 0; i < walk->shape[mode] && !ml_failed(sink->work); i++) {
        ml_put_text(sink, i ? "," : "");
        put_nested(sink, values, walk, mode + 1);
    }
    ml_put_text(sink, "]");
}

/* A reader of JSON keeps only one of two members with the same name. */
static const char *const *member_names(ml_work *work, const ml_entry *table)
{
    const char **names = ml_distinct_texts(work, table->texts, table->text_count);
    for (size_t j = 0; names && j < table->text_count; j++)
        if (names[j] != table->texts[j]) {
            ml_warn(work, "%s has several columns named '%.60s', so in JSON the second is '%.70s'",
                    table->name, table->texts[j], names[j]);
            break;
        }
    return names;
}

static void put_value(ml_sink *sink, const ml_entry *entry)
{
    if (entry->kind == ML_NUMBER || entry->kind == ML_ARRAY) {
        ml_walk walk = ml_walk_over(&entry->values, false);
        put_nested(sink, entry->values.data, &walk, 0);
    } else if (entry->kind == ML_TEXT) {
        put_string(sink, entry->texts[0]);
    } else {
        bool table = entry->kind == ML_TABLE;
        ml_walk by_columns = ml_walk_over(&entry->values, true);
        const char *const *texts = table ? member_names(sink->work, entry) : entry->texts;
        ml_put_text(sink, table ? "{" : "[");
        for (size_t j = 0; texts && j < entry->text_count; j++) {
            ml_put_text(sink, j ? "," : "");
            put_string(sink, texts[j]);
            if (table) {
                ml_put_text(sink, ":");
                put_nested(sink, entry->values.data, &by_columns, 1);
            }
        }
        ml_put_text(sink, table ? "}" : "]");
    }
}

void ml_write_json(ml_sink *sink, const ml_bundle *bundle)
{
    ml_put_text(sink, "{");
    for (size_t i = 0; i < bundle->count; i++) {
        ml_put_text(sink, i ? ",\n  " : "\n  ");
        put_string(sink, bundle->entries[i].name);
        ml_put_text(sink, ": ");
        put_value(sink, &bundle->entries[i]);
    }
    ml_put_text(sink, "\n}\n");
}
