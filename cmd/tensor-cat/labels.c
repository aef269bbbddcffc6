/* Between entries and an array with the labels of its modes. */
#include <string.h>

#include "cli/labels.h"
#include "io/text/labels.h"
#include "tensor-cat/parts.h"

labelled_array with_labels(const ml_entry *entry)
{
    labelled_array array = {.name = entry->name, .tensor = entry->values};
    for (size_t n = 0; n < array.tensor.order; n++) {
        const ml_entry *given = cli_find(ml_labels_name(n)), *labels = cli_as_labels(given);
        bool is_header = entry->kind == ML_TABLE && n == 1;
        if (!labels || given == entry || is_header || labels->kind != ML_TEXT_LIST ||
            labels->text_count != array.tensor.shape[n])
            continue;
        array.labels[n] = labels->texts;
        array.numeric[n] = ml_has_values(given);
    }
    if (entry->kind == ML_TABLE) {
        array.labels[1] = entry->texts;
        array.column_mode = 2;
    }
    return array;
}

bool is_part_of(const labelled_array *array, const ml_entry *entry)
{
    bool part =
        entry->name == array->name || (array->weights && strcmp(entry->name, CLI_WEIGHTS) == 0);
    for (size_t n = 0; n < array->tensor.order; n++)
        part |= array->numeric[n] ? strcmp(entry->name, ml_labels_name(n)) == 0
                                  : entry->kind == ML_TEXT_LIST && entry->texts == array->labels[n];
    return part || is_in_record(array, entry);
}

static ml_entry labels_entry(const labelled_array *array, size_t mode)
{
    size_t count = array->tensor.shape[mode];
    if (!array->numeric[mode])
        return (ml_entry){ml_labels_name(mode), ML_TEXT_LIST, .texts = array->labels[mode],
                          .text_count = count};
    double *values = cli_alloc(count, sizeof *values);
    for (size_t i = 0; i < count; i++)
        values[i] = ml_label_value(array->labels[mode][i]);
    return (ml_entry){ml_labels_name(mode), ML_ARRAY, .values = {1, {count}, values}};
}

void put_labelled(labelled_array array, void (*put)(const ml_entry *))
{
    const ml_tensor *tensor = &array.tensor;
    bool table = tensor->order == 2 && array.column_mode == 2;
    if (table)
        put(&(ml_entry){array.name, ML_TABLE, *tensor, array.labels[1], tensor->shape[1], NULL});
    else
        put(&(ml_entry){array.name, tensor->order ? ML_ARRAY : ML_NUMBER, .values = *tensor});
    for (size_t n = 0; n < tensor->order - table; n++)
        if (array.labels[n]) {
            ml_entry labels = labels_entry(&array, n);
            put(&labels);
        }
    if (array.weights)
        put_labelled(*array.weights, put);
    put_record(&array, put);
}
