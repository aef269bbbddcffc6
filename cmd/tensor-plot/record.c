#include "tensor-plot/record.h"

#include <string.h>

/* A table without a header has numbers for names. */
static const char *column_name(const char *entry, size_t index, const char *otherwise)
{
    const ml_entry *names = cli_find(entry);
    if (!names || ml_has_values(names) || index >= names->text_count)
        return otherwise;
    const char *name = names->texts[index];
    return name[strspn(name, "0123456789")] ? name : cli_format("%s (column %s)", otherwise, name);
}

const char *input_name(size_t input, const char *otherwise)
{
    return column_name("input_columns", input - 1, otherwise);
}

const char *output_name(void)
{
    return column_name("output_column", 0, "output");
}

const char *in_time_unit(const char *quantity)
{
    return cli_has("time_unit") ? cli_format("%s (%s)", quantity, cli_text("time_unit")) : quantity;
}

/* Only a whole model shows that there was no sample time. */
const char *frequency_unit(void)
{
    if (!cli_has("time_unit"))
        return cli_has("model") && !cli_has("sample_time") ? "cycles per sample"
                                                           : "cycles per unit of time";
    const char *unit = cli_text("time_unit");
    return strcmp(unit, "s") == 0 ? "Hz" : cli_format("cycles per %s", unit);
}
