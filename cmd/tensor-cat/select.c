/* --slice: some of the indices of a mode. */
#include <stdlib.h>
#include <string.h>

#include "io/text/decimal.h"
#include "tensor-cat/parts.h"

/* Keeps these indices of the mode, counted from 0, with their labels and weights. */
static void keep(labelled_array *array, size_t mode, const size_t *indices, size_t count)
{
    mode_view view = view_from(array, mode, "slice");
    const double *from = array->tensor.data;
    const char *const *old_labels = array->labels[mode - 1];
    const char **labels = old_labels ? cli_alloc(count, sizeof *labels) : NULL;
    for (size_t i = 0; labels && i < count; i++)
        labels[i] = old_labels[indices[i]];
    array->labels[mode - 1] = labels;
    array->tensor.shape[mode - 1] = count;
    double *to = renew(array);
    for (size_t o = 0; o < view.outer; o++)
        for (size_t i = 0; i < count; i++)
            to = mempcpy(to, from + (o * view.size + indices[i]) * view.inner,
                         view.inner * sizeof *to);
    if (array->weights && array->weights->tensor.shape[mode - 1] > 1)
        keep(array->weights, mode, indices, count);
}

typedef struct {
    size_t first, last;
    bool single;
} index_range;

/* "5", "2-14", "2:14", "-14", "2-", or a label; counted from 1. */
static index_range parse_range(const labelled_array *array, size_t mode, const char *text)
{
    size_t size = array->tensor.shape[mode - 1];
    char *end = (char *)text;
    index_range range = {.first = ml_is_digit(*text) ? strtoull(text, &end, 10) : 1};
    range.single = *end != '-' && *end != ':';
    range.last = range.single ? range.first : size;
    if (!range.single && ml_is_digit(*++end))
        range.last = strtoull(end, &end, 10);
    bool numeric = *text && !*end;
    if (numeric && range.first >= 1 && range.first <= range.last && range.last <= size)
        return range;
    const char *const *labels = array->labels[mode - 1];
    for (size_t i = 0; labels && !numeric && i < size; i++)
        if (strcmp(labels[i], text) == 0)
            return (index_range){i + 1, i + 1, true};
    cli_fail(CLI_EXIT_USAGE,
             "--slice: mode %zu of %s has no '%s'; give indices from 1 to %zu, such as %zu:1-%zu%s",
             mode, array->name, text, size, mode, size,
             labels ? ", or labels that are not numbers" : "");
}

void slice(labelled_array *array, const char *selection)
{
    char *colon = NULL;
    size_t mode = strtoull(selection, &colon, 10);
    if (!ml_is_digit(*selection) || (*colon != ':' && *colon != '=') || !colon[1])
        cli_fail(CLI_EXIT_USAGE,
                 "--slice takes a mode and indices, such as 2:5 or 1:1-3,7, not '%s'", selection);
    view_from(array, mode, "slice");
    cli_texts parts = cli_split(colon + 1, ',');
    index_range *ranges = cli_alloc(parts.count, sizeof *ranges);
    size_t count = 0;
    for (size_t r = 0; r < parts.count; r++) {
        ranges[r] = parse_range(array, mode, parts.values[r]);
        count += ranges[r].last - ranges[r].first + 1;
    }
    size_t *indices = cli_alloc(count, sizeof *indices), *next = indices;
    for (size_t r = 0; r < parts.count; r++)
        for (size_t index = ranges[r].first; index <= ranges[r].last; index++)
            *next++ = index - 1;
    keep(array, mode, indices, count);
    array->picked[mode - 1] = parts.count == 1 && ranges->single;
}
