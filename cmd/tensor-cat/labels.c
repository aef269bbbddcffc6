/* Between entries and an array with the labels of its modes. */
#include <string.h>

#include "tensor-cat/parts.h"

labelled_array with_labels(const ml_entry *entry)
{
    labelled_array array = {.name = entry->name, .tensor = entry->values};
    for (size_t n = 0; n < array.tensor.order; n++) {
        const ml_entry *labels = cli_find(ml_labels_name(n));
        if (labels && labels->kind == ML_TEXT_LIST && labels->text_count == array.tensor.shape[n])
            array.labels[n] = labels->texts;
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
        part |= entry->kind == ML_TEXT_LIST && entry->texts == array->labels[n];
    return part || is_in_record(array, entry);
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
        if (array.labels[n])
            put(&(ml_entry){ml_labels_name(n), ML_TEXT_LIST, .texts = array.labels[n],
                            .text_count = tensor->shape[n]});
    if (array.weights)
        put_labelled(*array.weights, put);
    put_record(&array, put);
}
