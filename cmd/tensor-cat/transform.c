/* --slice, --center, --scale and --permute. Missing cells stay missing and count for nothing. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "io/text/decimal.h"
#include "io/walk.h"
#include "tensor-cat/parts.h"

/* An array as seen from one mode: cell (o, i, k) is at (o * size + i) * inner + k. */
typedef struct {
    size_t outer, size, inner;
} mode_view;

static mode_view view_from(const labelled_array *array, size_t mode, const char *option)
{
    const ml_tensor *tensor = &array->tensor;
    if (mode < 1 || mode > tensor->order)
        cli_fail(CLI_EXIT_USAGE, "--%s: %s is %s, and has no mode %zu; modes count from 1", option,
                 array->name, ml_shape_text(tensor).text, mode);
    size_t size = tensor->shape[mode - 1], inner = ml_stride(tensor, mode - 1);
    return (mode_view){ml_tensor_size(tensor) / (size * inner), size, inner};
}

static double *renew(labelled_array *array)
{
    array->tensor.data = array->own = cli_alloc(ml_tensor_size(&array->tensor), sizeof(double));
    return array->own;
}

static double *changeable(labelled_array *array)
{
    const double *old = array->tensor.data;
    size_t size = ml_tensor_size(&array->tensor);
    for (size_t cell = 0; cell < size; cell++)
        if (isinf(old[cell]))
            cli_fail(CLI_EXIT_INPUT, "the cell %s of %s is infinite; correct it, or write NaN",
                     ml_cell_text(&array->tensor, cell).text, array->name);
    return array->own ? array->own : memcpy(renew(array), old, size * sizeof *old);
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
    mode_view view = view_from(array, mode, "slice");
    cli_texts parts = cli_split(colon + 1, ',');
    index_range *ranges = cli_alloc(parts.count, sizeof *ranges);
    size_t count = 0;
    for (size_t r = 0; r < parts.count; r++) {
        ranges[r] = parse_range(array, mode, parts.values[r]);
        count += ranges[r].last - ranges[r].first + 1;
    }
    const double *from = array->tensor.data;
    const char *const *old_labels = array->labels[mode - 1];
    const char **labels = old_labels ? cli_alloc(count, sizeof *labels) : NULL;
    array->tensor.shape[mode - 1] = count;
    array->picked[mode - 1] = parts.count == 1 && ranges->single;
    array->labels[mode - 1] = labels;
    double *to = renew(array);
    for (size_t o = 0; o < view.outer; o++)
        for (const index_range *range = ranges; range < ranges + parts.count; range++) {
            size_t first = range->first - 1, length = range->last - first;
            to = mempcpy(to, from + (o * view.size + first) * view.inner,
                         length * view.inner * sizeof *to);
            if (labels && o == 0)
                labels = mempcpy(labels, old_labels + first, length * sizeof *labels);
        }
}

/* Centring across a mode (Bro and Smilde, J. Chemom. 17, 2003): each of its fibres loses its mean.
 */
void centre(labelled_array *array, size_t mode)
{
    mode_view view = view_from(array, mode, "center");
    double *values = changeable(array);
    enum { WIDTH = 256 }; /* fibres at a time, side by side in memory */
    for (size_t o = 0; o < view.outer; o++)
        for (size_t first = 0; first < view.inner; first += WIDTH) {
            double *block = values + o * view.size * view.inner + first;
            size_t width = ml_min(WIDTH, view.inner - first);
            double mean[WIDTH], count[WIDTH];
            for (size_t k = 0; k < width; k++)
                mean[k] = count[k] = 0;
            for (size_t i = 0; i < view.size; i++)
                for (size_t k = 0; k < width; k++)
                    if (!isnan(block[i * view.inner + k]))
                        mean[k] += (block[i * view.inner + k] - mean[k]) / ++count[k];
            for (size_t i = 0; i < view.size; i++)
                for (size_t k = 0; k < width; k++)
                    block[i * view.inner + k] -= mean[k];
        }
}

/* Scaling within a mode (the same paper): each of its slices gets a root mean square of 1. */
void scale(labelled_array *array, size_t mode)
{
    mode_view view = view_from(array, mode, "scale");
    double *values = changeable(array);
    cell_summary *slices = cli_alloc(view.size, sizeof *slices);
    size_t runs = view.outer * view.size;
    for (size_t run = 0; run < runs; run++)
        summarise(&slices[run % view.size], values + run * view.inner, view.inner);
    for (size_t run = 0; run < runs; run++) {
        const cell_summary *s = &slices[run % view.size];
        double rms = s->unit > 0 ? s->unit * sqrt(s->squares / (double)s->observed) : 1;
        for (size_t k = 0; k < view.inner; k++)
            values[run * view.inner + k] /= rms;
    }
    for (size_t i = 0; i < view.size; i++)
        if (slices[i].unit == 0) {
            cli_warn("slice %zu of mode %zu has nothing but zeros to scale, and stays as it is",
                     i + 1, mode);
            break;
        }
}

static void check_permutation(const labelled_array *array, cli_counts order)
{
    unsigned seen = 0;
    for (size_t n = 0; n < order.count; n++)
        seen |= order.values[n] <= ML_MAX_ORDER ? 1U << (order.values[n] - 1) : 0;
    size_t modes = array->tensor.order;
    if (order.count > 0 && (order.count != modes || seen != (1U << modes) - 1))
        cli_fail(CLI_EXIT_USAGE, "--permute: %s is %s; list each mode from 1 to %zu once",
                 array->name, ml_shape_text(&array->tensor).text, modes);
}

void arrange(labelled_array *array, cli_counts order)
{
    check_permutation(array, order);
    const labelled_array old = *array;
    ml_walk walk = {0};
    *array = (labelled_array){.name = old.name, .tensor.data = old.tensor.data, .own = old.own};
    for (size_t n = 0; n < old.tensor.order; n++) {
        size_t mode = order.count ? order.values[n] - 1 : n, place = walk.order;
        if (old.picked[mode])
            continue;
        array->tensor.order = ++walk.order;
        array->tensor.shape[place] = walk.shape[place] = old.tensor.shape[mode];
        walk.stride[place] = ml_stride(&old.tensor, mode);
        array->labels[place] = old.labels[mode];
        array->column_mode = old.column_mode == mode + 1 ? place + 1 : array->column_mode;
    }
    if (order.count == 0)
        return;
    double *values = renew(array);
    for (size_t cell = 0, size = ml_tensor_size(&old.tensor); cell < size; cell++)
        values[cell] = old.tensor.data[ml_next_offset(&walk)];
}
