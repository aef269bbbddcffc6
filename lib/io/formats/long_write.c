/* A long table: a row for each cell, with its labels or indices and its value. */
#include <stdlib.h>
#include <string.h>

#include "io/formats/writers.h"
#include "io/walk.h"

static int by_text(const void *a, const void *b)
{
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

/* The labels of a mode, if each names one index. */
static const char *const *distinct_labels(ml_work *work, const ml_bundle *bundle,
                                          const ml_tensor *tensor, size_t n)
{
    const ml_entry *labels = ml_bundle_find(bundle, ml_labels_name(n));
    for (size_t i = 0; n == 1 && i < bundle->count; i++)
        if (bundle->entries[i].kind == ML_TABLE)
            labels = &bundle->entries[i];
    size_t count = tensor->shape[n];
    if (!labels || labels->text_count != count)
        return NULL;
    const char **sorted = ml_alloc(work, count, sizeof *sorted);
    if (!sorted)
        return NULL;
    qsort(memcpy(sorted, labels->texts, count * sizeof *sorted), count, sizeof *sorted, by_text);
    for (size_t i = 1; i < count; i++)
        if (by_text(&sorted[i - 1], &sorted[i]) == 0) {
            ml_warn(work,
                    "mode %zu has the label '%.60s' twice, so its indices are written instead",
                    n + 1, sorted[i]);
            return NULL;
        }
    return labels->texts;
}

void ml_write_long_table(ml_sink *sink, const ml_bundle *bundle)
{
    const ml_tensor *tensor = ml_sole_array(sink->work, bundle, "long");
    if (!tensor)
        return;
    const char *const *labels[ML_MAX_ORDER];
    for (size_t n = 0; n < tensor->order; n++) {
        labels[n] = distinct_labels(sink->work, bundle, tensor, n);
        ml_put(sink, (const char[]){(char)('i' + n), ','}, 2);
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
