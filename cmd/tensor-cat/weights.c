/* The entry cell_weights, which belongs to the cells of the data as labels do to their modes. */
#include <math.h>
#include <string.h>

#include "core/cells.h"
#include "io/walk.h"
#include "tensor-cat/parts.h"

void set_weights(labelled_array *array, ml_tensor weights)
{
    array->weights = cli_alloc(1, sizeof *array->weights);
    *array->weights = (labelled_array){.name = CLI_WEIGHTS, .tensor = weights};
}

void attach_weights(labelled_array *array)
{
    bool is_other =
        strcmp(array->name, CLI_WEIGHTS) == 0 || (cli_has("A") && strcmp(array->name, "A") != 0);
    if (is_other || !cli_has(CLI_WEIGHTS))
        return;
    const ml_entry *entry = cli_array(CLI_WEIGHTS);
    if (!ml_repeats_to(&entry->values, &array->tensor))
        cli_fail(CLI_EXIT_INPUT,
                 "%s: %s is %s, and %s is %s; give the weights the same modes, each of the same "
                 "size or of size 1",
                 entry->source, CLI_WEIGHTS, ml_shape_text(&entry->values).text, array->name,
                 ml_shape_text(&array->tensor).text);
    set_weights(array, entry->values);
}

void spread_weights(const ml_tensor *weights, const ml_tensor *shape, double *into)
{
    ml_walk walk = ml_walk_over(shape, false);
    for (size_t n = 0; n < shape->order; n++)
        walk.stride[n] = weights->shape[n] == 1 ? 0 : ml_stride(weights, n);
    for (size_t cell = 0, size = ml_tensor_size(shape); cell < size; cell++)
        into[cell] = weights->data[ml_next_offset(&walk)];
}

const double *observed_values(const labelled_array *array)
{
    if (!array->weights)
        return array->tensor.data;
    size_t size = ml_tensor_size(&array->tensor);
    double *values = cli_alloc(size, sizeof *values);
    spread_weights(&array->weights->tensor, &array->tensor, values);
    for (size_t cell = 0; cell < size; cell++)
        values[cell] = values[cell] == 0 ? NAN : array->tensor.data[cell];
    return values;
}

void scale_weights(labelled_array *array, size_t mode, const double *divisors)
{
    if (!array->weights || ml_only_marks_missing(&array->weights->tensor))
        return;
    ml_tensor scaled = array->weights->tensor;
    scaled.shape[mode - 1] = array->tensor.shape[mode - 1];
    size_t size = ml_tensor_size(&scaled), inner = ml_stride(&scaled, mode - 1);
    double *values = cli_alloc(size, sizeof *values);
    spread_weights(&array->weights->tensor, &scaled, values);
    for (size_t cell = 0; cell < size; cell++)
        values[cell] *= divisors[cell / inner % scaled.shape[mode - 1]];
    scaled.data = values;
    set_weights(array, scaled);
    cli_warn(
        "%s grow as the slices of mode %zu shrink, so a weighted fit stays the same; to change "
        "the fit, add the weights after --scale",
        CLI_WEIGHTS, mode);
}
