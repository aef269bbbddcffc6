/* --info: what each entry is, and the range of its values. */
#include <math.h>

#include "tensor-cat/parts.h"

void summarise(cell_summary *s, const double *values, size_t count)
{
    for (const double *value = values; value < values + count; value++) {
        if (isnan(*value))
            continue;
        bool first = s->observed++ == 0;
        s->least = first || *value < s->least ? *value : s->least;
        s->most = first || *value > s->most ? *value : s->most;
        double size = fabs(*value);
        if (size > s->unit) {
            s->squares = 1 + s->squares * (s->unit / size) * (s->unit / size);
            s->unit = size;
        } else if (size > 0 && isfinite(size)) {
            s->squares += (size / s->unit) * (size / s->unit);
        }
    }
}

void describe(const ml_entry *entry)
{
    const char *name = entry->name;
    const ml_tensor *values = &entry->values;
    if (entry->kind == ML_NUMBER || entry->kind == ML_TEXT) {
        cli_put(entry);
        return;
    }
    if (values->order > 1)
        cli_put_text(cli_format("%s_shape", name), ml_shape_text(values).text);
    else
        cli_put_count(cli_format("%s_shape", name),
                      values->order ? values->shape[0] : entry->text_count);
    if (entry->text_count > 0)
        cli_put_text(cli_format("%s_%s", name, entry->kind == ML_TABLE ? "header" : "texts"),
                     cli_join((cli_texts){entry->text_count, entry->texts}, " "));
    if (!ml_has_values(entry))
        return;
    cell_summary all = {.least = NAN, .most = NAN};
    summarise(&all, values->data, ml_tensor_size(values));
    cli_put_count(cli_format("%s_missing", name), ml_tensor_size(values) - all.observed);
    cli_put_number(cli_format("%s_min", name), all.least);
    cli_put_number(cli_format("%s_max", name), all.most);
    cli_put_number(cli_format("%s_norm", name), all.unit * sqrt(all.squares));
}
