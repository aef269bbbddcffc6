/* --stack: the files, or the samples in them, become the slices of a new first mode. One file is
 * in memory at a time. */
#include <stdlib.h>
#include <string.h>

#include "io/text/labels.h"
#include "tensor-cat/stack.h"

/* What has been gathered so far. The values grow in place, and last until the program ends. */
static ml_buffer parts, values, weights;

static void *extend(ml_buffer *buffer, size_t size)
{
    ml_reader reader = {.work = cli_work(), .options = cli_read_options(), .name = "--stack"};
    void *room = ml_extend(&reader, buffer, size);
    cli_check(cli_work()->status);
    return room;
}

static const char *const *copy_texts(const char *const *texts, size_t count)
{
    const char **copy = texts ? cli_alloc(count, sizeof *copy) : NULL;
    for (size_t i = 0; texts && i < count; i++)
        copy[i] = cli_format("%s", texts[i]);
    return copy;
}

static void check_shape(const stack_part *first, const labelled_array *part, const char *file)
{
    bool labelled = true, is_sheet = *file && file[strlen(file) - 1] == ']';
    for (size_t n = 0; n < part->tensor.order; n++)
        labelled &= part->labels[n] != NULL;
    if (!ml_same_shape(&part->tensor, &first->shape))
        cli_fail(CLI_EXIT_INPUT,
                 "%s: its values are %s, and those of %s are %s; stack files with the same axes, "
                 "or %s%s",
                 file, ml_shape_text(&part->tensor).text, first->source,
                 ml_shape_text(&first->shape).text,
                 labelled ? "give --regrid" : "check --header and --row-labels",
                 is_sheet ? ", or choose the sheets with --sheet" : "");
}

static void check_axes(const stack_part *first, const labelled_array *part, const char *file)
{
    check_shape(first, part, file);
    for (size_t n = 0; n < first->shape.order; n++) {
        const char *const *ours = part->labels[n], *const *theirs = first->labels[n];
        const char *axis = first->shape.order > 2 ? cli_format("mode %zu, index", n + 1)
                                                  : (n == 0 ? "row" : "column");
        if (!ours != !theirs)
            cli_fail(CLI_EXIT_INPUT,
                     "%s: %s 1 has %s label, unlike in %s; stack files with the same axes, or "
                     "check --header and --row-labels",
                     file, axis, ours ? "a" : "no", first->source);
        for (size_t i = 0; ours && i < first->shape.shape[n]; i++)
            if (!ml_same_label(ours[i], theirs[i]))
                cli_fail(CLI_EXIT_INPUT,
                         "%s: %s %zu is labelled '%.60s', and in %s '%.60s'; stack files with the "
                         "same axes, or give --regrid%s",
                         file, axis, i + 1, ours[i], first->source, theirs[i],
                         n == 0 ? ", or --row-labels no if these are values" : "");
    }
}

static void check_part(const stack_part *first, const labelled_array *part, const char *file)
{
    if (!part->weights != !weights.data)
        cli_fail(CLI_EXIT_INPUT, "%s has %s%s, unlike %s; give weights to all or to none", file,
                 part->weights ? "" : "no ", CLI_WEIGHTS, first->source);
    if (!cli_given("regrid") || part->tensor.order != first->shape.order)
        check_axes(first, part, file);
}

/* Adds the array of the input. `sample` is its name inside the operand, or NULL. */
static void add_part(const char *operand, const char *sample)
{
    const ml_entry *entry = cli_only_array("A");
    labelled_array array = with_labels(entry);
    attach_weights(&array);
    note_slice(entry->source);
    bool first = parts.size == 0;
    if (!first)
        check_part(parts.data, &array, entry->source);
    if (array.tensor.order == ML_MAX_ORDER)
        cli_fail(CLI_EXIT_INPUT, "%s: a stack of these would be past the limit of %d modes",
                 entry->source, ML_MAX_ORDER);
    stack_part *part = extend(&parts, sizeof *part);
    *part = (stack_part){.operand = operand,
                         .source = cli_format("%s", entry->source),
                         .sample = sample ? cli_format("%s", sample) : NULL,
                         .shape = array.tensor};
    for (size_t n = 0; n < array.tensor.order && (first || cli_given("regrid")); n++)
        part->labels[n] = copy_texts(array.labels[n], array.tensor.shape[n]);
    size_t bytes = ml_tensor_size(&array.tensor) * sizeof(double);
    memcpy(extend(&values, bytes), array.tensor.data, bytes);
    if (array.weights)
        spread_weights(&array.weights->tensor, &array.tensor, extend(&weights, bytes));
}

static void take_sample(const char *name, const ml_bundle *sample, void *operand)
{
    ml_entry *entries = cli_alloc(sample->count, sizeof *entries);
    for (size_t i = 0; i < sample->count; i++) {
        entries[i] = sample->entries[i];
        entries[i].name = entries[i].name ? entries[i].name : "A";
    }
    const ml_bundle *before = cli_input(), named = {sample->count, entries, NULL};
    cli_use(&named);
    add_part(operand, name);
    cli_use(before);
}

/* Whether the values from the second on, `step` apart, rise or fall, and alike in every slice. */
static bool is_shared_axis(const ml_tensor *stack, size_t count, size_t step)
{
    const double *line = stack->data;
    bool rising = count > 2, falling = count > 3, shared = true;
    for (size_t k = 2; k < count; k++) {
        rising &= line[k * step] > line[(k - 1) * step];
        falling &= line[k * step] < line[(k - 1) * step];
    }
    for (size_t i = 1; (rising || falling) && i < stack->shape[0]; i++)
        for (size_t k = 1; k < count; k++)
            shared &= line[k * step] == line[i * stack->shape[1] * stack->shape[2] + k * step];
    return (rising || falling) && shared;
}

static void warn_of_unseen_axes(const labelled_array *stack)
{
    const size_t *shape = stack->tensor.shape;
    if (stack->tensor.order != 3 || shape[0] < 2)
        return;
    if (!stack->labels[2] && !cli_given("header") && is_shared_axis(&stack->tensor, shape[2], 1))
        cli_warn("the first row is the same in all files, yet was read as values; give --header "
                 "yes if it is an axis");
    if (!stack->labels[1] && !cli_given("row-labels") && shape[2] > 1 &&
        is_shared_axis(&stack->tensor, shape[1], shape[2]))
        cli_warn("the first column is the same in all files, yet was read as values; give "
                 "--row-labels yes if it is an axis");
}

static labelled_array stacked(const stack_part *first, size_t count)
{
    labelled_array stack = {.name = "A", .tensor = {first->shape.order + 1, {count}, NULL}};
    for (size_t n = 0; n < first->shape.order; n++) {
        stack.tensor.shape[n + 1] = first->shape.shape[n];
        stack.labels[n + 1] = first->labels[n];
    }
    stack.tensor.data = stack.own = values.data;
    if (weights.data) {
        set_weights(&stack, stack.tensor);
        stack.weights->tensor.data = weights.data;
    }
    return stack;
}

labelled_array stack_operands(void)
{
    cli_texts operands = cli_operands();
    if (operands.count == 0)
        cli_fail(CLI_EXIT_USAGE,
                 "--stack needs a file for each slice, as in: tensor-cat --stack *.csv");
    ml_read_options *reading = cli_read_options();
    reading->axes_expected = true;
    reading->take_sample = take_sample;
    for (size_t i = 0; i < operands.count; i++) {
        size_t before = parts.size;
        reading->sample_data = (char *)operands.values[i];
        cli_read_operand(i);
        if (parts.size == before)
            add_part(operands.values[i], NULL);
        cli_release_operand(i);
    }
    size_t count = parts.size / sizeof(stack_part);
    labelled_array stack = stacked(parts.data, count);
    if (cli_given("regrid"))
        regrid(&stack, parts.data);
    stack.labels[0] = slice_labels(parts.data, count);
    warn_of_unseen_axes(&stack);
    return stack;
}
