/* The text formats of other tensor software: Tensor Toolbox, FROSTT, and a long table. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "io/walk.h"
#include "tensor-cat/parts.h"

static const ml_tensor *only_array(const ml_bundle *bundle, const char *format)
{
    const ml_entry *found = NULL;
    size_t others = 0;
    for (const ml_entry *entry = bundle->entries; entry < bundle->entries + bundle->count; entry++)
        if (!found && entry->values.order > 0)
            found = entry;
        else
            others += !ml_is_labels_name(entry->name);
    if (!found || others > 0)
        cli_fail(CLI_EXIT_USAGE, "%s holds one array; choose it with --only, from %s", format,
                 cli_join(cli_names(bundle), ", "));
    if (ml_tensor_size(&found->values) == 0)
        cli_fail(CLI_EXIT_INPUT, "%s is empty, which %s cannot hold; use csv", found->name, format);
    return &found->values;
}

static void put_sizes(ml_sink *sink, const char *kind, const ml_tensor *tensor)
{
    ml_put_text(sink, cli_format("%s\n%zu\n", kind, tensor->order));
    for (size_t n = 0; n < tensor->order; n++)
        ml_put_text(sink,
                    cli_format("%zu%c", tensor->shape[n], n + 1 < tensor->order ? ' ' : '\n'));
}

/* A ktensor, if the bundle has weights and factors that fit them. */
static bool put_model(ml_sink *sink, const ml_bundle *bundle)
{
    const ml_entry *weights = ml_bundle_find(bundle, "weights"), *factors[ML_MAX_ORDER];
    size_t rank = weights && ml_has_values(weights) ? ml_tensor_size(&weights->values) : 0;
    ml_tensor whole = {0};
    for (; rank > 0 && whole.order < ML_MAX_ORDER; whole.order++) {
        const ml_entry *U = ml_bundle_find(bundle, cli_format("U%zu", whole.order + 1));
        if (!U)
            break;
        if (U->values.order < 1 || ml_tensor_size(&U->values) != U->values.shape[0] * rank)
            return false;
        factors[whole.order] = U;
        whole.shape[whole.order] = U->values.shape[0];
    }
    if (whole.order == 0)
        return false;
    put_sizes(sink, "ktensor", &whole);
    ml_put_text(sink, cli_format("%zu\n", rank));
    ml_put_row(sink, weights->values.data, rank, ' ');
    for (size_t n = 0; n < whole.order; n++) {
        put_sizes(sink, "matrix", &(ml_tensor){.order = 2, .shape = {whole.shape[n], rank}});
        for (size_t i = 0; i < whole.shape[n]; i++)
            ml_put_row(sink, factors[n]->values.data + i * rank, rank, ' ');
    }
    return true;
}

/* A matrix is written as a tensor too: the kind "matrix" is read in two different orders. */
void write_toolbox(ml_sink *sink, const ml_bundle *bundle)
{
    if (put_model(sink, bundle))
        return;
    const ml_tensor *tensor = only_array(bundle, "ttb");
    put_sizes(sink, "tensor", tensor);
    ml_walk walk = ml_walk_over(tensor, true);
    for (size_t left = ml_tensor_size(tensor); left > 0 && !ml_failed(sink->work); left--)
        ml_put_row(sink, &tensor->data[ml_next_offset(&walk)], 1, ' ');
}

/* Zeros are left out, but for the last cell, which states the shape. */
void write_coordinates(ml_sink *sink, const ml_bundle *bundle)
{
    const ml_tensor *tensor = only_array(bundle, "tns");
    ml_put_text(sink, ML_COORDINATES_MARK);
    ml_walk walk = ml_walk_over(tensor, false);
    for (size_t left = ml_tensor_size(tensor); left > 0 && !ml_failed(sink->work); left--) {
        double row[ML_MAX_ORDER + 1];
        for (size_t n = 0; n < tensor->order; n++)
            row[n] = (double)walk.index[n] + 1;
        double value = row[tensor->order] = tensor->data[ml_next_offset(&walk)];
        if (value != 0 || signbit(value) || left == 1)
            ml_put_row(sink, row, tensor->order + 1, ' ');
    }
}

static int by_text(const void *a, const void *b)
{
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

/* The labels of a mode, if each names one index. */
static const char *const *distinct_labels(const ml_bundle *bundle, const ml_tensor *tensor,
                                          size_t n)
{
    const ml_entry *labels = ml_bundle_find(bundle, ml_labels_name(n));
    for (size_t i = 0; n == 1 && i < bundle->count; i++)
        if (bundle->entries[i].kind == ML_TABLE)
            labels = &bundle->entries[i];
    size_t count = tensor->shape[n];
    if (!labels || labels->text_count != count)
        return NULL;
    const char **sorted = cli_alloc(count, sizeof *sorted);
    qsort(memcpy(sorted, labels->texts, count * sizeof *sorted), count, sizeof *sorted, by_text);
    for (size_t i = 1; i < count; i++)
        if (by_text(&sorted[i - 1], &sorted[i]) == 0) {
            cli_warn("mode %zu has the label '%.60s' twice, so its indices are written instead",
                     n + 1, sorted[i]);
            return NULL;
        }
    return labels->texts;
}

void write_long_table(ml_sink *sink, const ml_bundle *bundle)
{
    const ml_tensor *tensor = only_array(bundle, "long");
    const char *const *labels[ML_MAX_ORDER];
    for (size_t n = 0; n < tensor->order; n++) {
        labels[n] = distinct_labels(bundle, tensor, n);
        ml_put_text(sink, cli_format("%c,", (int)('i' + n)));
    }
    ml_put_text(sink, "value\n");
    ml_walk walk = ml_walk_over(tensor, false);
    for (size_t left = ml_tensor_size(tensor); left > 0 && !ml_failed(sink->work); left--) {
        for (size_t n = 0; n < tensor->order; n++) {
            if (labels[n])
                ml_put_field(sink, labels[n][walk.index[n]], false);
            else
                ml_put_number(sink, (double)walk.index[n] + 1);
            ml_put_text(sink, ",");
        }
        ml_put_row(sink, &tensor->data[ml_next_offset(&walk)], 1, ',');
    }
}
