#include "cli/labels.h"

#include <math.h>

#include "cli/cli.h"
#include "io/text/decimal.h"
#include "io/text/labels.h"

const ml_entry *cli_as_labels(const ml_entry *entry)
{
    if (!entry || !ml_has_values(entry))
        return entry;
    size_t count = ml_tensor_size(&entry->values);
    for (size_t n = 0; n < entry->values.order; n++)
        if (entry->values.shape[n] != 1 && entry->values.shape[n] != count)
            return NULL;
    ml_powers powers = {0};
    char(*room)[ML_DECIMAL_ROOM] = cli_alloc(count, sizeof *room);
    const char **texts = cli_alloc(count, sizeof *texts);
    for (size_t i = 0; i < count; i++) {
        room[i][ml_print_decimal(&powers, entry->values.data[i], room[i])] = '\0';
        texts[i] = room[i];
    }
    ml_entry *labels = cli_alloc(1, sizeof *labels);
    *labels = (ml_entry){entry->name, ML_TEXT_LIST, .texts = texts, .text_count = count,
                         .source = entry->source};
    return labels;
}

const double *cli_axis(const ml_entry *labels)
{
    double *axis = cli_alloc(labels->text_count, sizeof *axis);
    for (size_t i = 0; i < labels->text_count; i++) {
        axis[i] = ml_label_value(labels->texts[i]);
        if (!isfinite(axis[i]))
            return NULL;
    }
    return axis;
}

bool cli_find_bracket(const double *axis, size_t count, double x, cli_bracket *found)
{
    size_t below = SIZE_MAX, above = SIZE_MAX;
    for (size_t i = 0; i < count; i++) {
        if (axis[i] <= x && (below == SIZE_MAX || axis[i] > axis[below]))
            below = i;
        if (axis[i] >= x && (above == SIZE_MAX || axis[i] < axis[above]))
            above = i;
    }
    if (below == SIZE_MAX || above == SIZE_MAX)
        return false;
    double share = above == below ? 0 : (x - axis[below]) / (axis[above] - axis[below]);
    *found = (cli_bracket){below, above, share};
    return true;
}
