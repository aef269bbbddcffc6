/* --stack: the files become the slices of a new first mode. One is in memory at a time. */
#include <string.h>

#include "io/bytes/unicode.h"
#include "io/text/cell.h"
#include "tensor-cat/parts.h"

static const char *const *copy_texts(const char *const *texts, size_t count)
{
    const char **copy = texts ? cli_alloc(count, sizeof *copy) : NULL;
    for (size_t i = 0; texts && i < count; i++)
        copy[i] = cli_format("%s", texts[i]);
    return copy;
}

/* The NAME of NAME=FILE, or the file's name without its directory and extension. */
static const char *slice_label(const char *operand, const ml_entry *entry)
{
    if (strcmp(operand, entry->source) != 0 && strchr(operand, '='))
        return cli_format("%s", entry->name);
    const char *name = basename(operand), *dot = strrchr(name, '.');
    char *label = (char *)cli_format("%.*s", dot && dot > name ? (int)(dot - name) : -1, name);
    if (!ml_is_utf8(label))
        for (char *c = label; *c; c++)
            *c = (char)((unsigned char)*c < 0x80 ? *c : '_');
    return label;
}

/* 250 and 250.0 are the same wavelength. */
static bool same_label(const char *a, const char *b)
{

    return strcmp(a, b) == 0 || ml_read_cell(NULL, a, 0).value == ml_read_cell(NULL, b, 0).value;
}

static void check_axes(const labelled_array *stack, const labelled_array *part, const char *file,
                       const char *first_file)
{
    ml_tensor expected = {.order = stack->tensor.order - 1};
    memcpy(expected.shape, stack->tensor.shape + 1, expected.order * sizeof(size_t));
    if (!ml_same_shape(&part->tensor, &expected))
        cli_fail(CLI_EXIT_INPUT,
                 "%s: its values are %s, and those of %s are %s; stack files with the same axes, "
                 "or check --header and --row-labels",
                 file, ml_shape_text(&part->tensor).text, first_file,
                 ml_shape_text(&expected).text);
    for (size_t n = 0; n < expected.order; n++) {
        const char *const *ours = part->labels[n], *const *theirs = stack->labels[n + 1];
        const char *axis =
            expected.order > 2 ? cli_format("mode %zu, index", n + 1) : (n == 0 ? "row" : "column");
        if (!ours != !theirs)
            cli_fail(CLI_EXIT_INPUT,
                     "%s: %s 1 has %s label, unlike in %s; stack files with the same axes, or "
                     "check --header and --row-labels",
                     file, axis, ours ? "a" : "no", first_file);
        for (size_t i = 0; ours && i < expected.shape[n]; i++)
            if (!same_label(ours[i], theirs[i]))
                cli_fail(CLI_EXIT_INPUT,
                         "%s: %s %zu is labelled '%.60s', and in %s '%.60s'; stack files with the "
                         "same axes%s",
                         file, axis, i + 1, ours[i], first_file, theirs[i],
                         n == 0 ? ", or give --row-labels no if these are values" : "");
    }
}

static labelled_array start_stack(const labelled_array *first, size_t count, const char *file)
{
    labelled_array stack = {.name = "A", .tensor = {first->tensor.order + 1, {count}, NULL}};
    if (stack.tensor.order > ML_MAX_ORDER)
        cli_fail(CLI_EXIT_INPUT, "%s: a stack of these would be past the limit of %d modes", file,
                 ML_MAX_ORDER);
    for (size_t n = 0; n < first->tensor.order; n++) {
        stack.tensor.shape[n + 1] = first->tensor.shape[n];
        stack.labels[n + 1] = copy_texts(first->labels[n], first->tensor.shape[n]);
    }
    stack.tensor.data = stack.own = cli_alloc(ml_tensor_size(&stack.tensor), sizeof(double));
    if (first->weights) {
        set_weights(&stack, stack.tensor);
        renew(stack.weights);
    }
    return stack;
}

static void warn_of_unseen_header(const labelled_array *stack)
{
    const size_t *shape = stack->tensor.shape;
    if (stack->tensor.order != 3 || stack->labels[2] || shape[0] < 2 || cli_given("header"))
        return;
    const double *row = stack->own;
    bool rising = shape[2] > 2;
    for (size_t k = 2; k < shape[2]; k++)
        rising &= row[k] > row[k - 1];
    for (size_t i = 1; rising && i < shape[0]; i++)
        rising =
            memcmp(row + 1, row + i * shape[1] * shape[2] + 1, (shape[2] - 1) * sizeof *row) == 0;
    if (rising)
        cli_warn("the first row is the same in all files, yet was read as values; give --header "
                 "yes if it is an axis");
}

labelled_array stack_operands(void)
{
    cli_texts operands = cli_operands();
    if (operands.count == 0)
        cli_fail(CLI_EXIT_USAGE,
                 "--stack needs a file for each slice, as in: tensor-cat --stack *.csv");
    cli_read_options()->axes_expected = true;
    const char **names = cli_alloc(operands.count, sizeof *names);
    labelled_array stack = {0};
    for (size_t i = 0; i < operands.count; i++) {
        cli_read_operand(i);
        const ml_entry *entry = cli_only_array("A");
        labelled_array part = with_labels(entry);
        attach_weights(&part);
        if (i == 0)
            stack = start_stack(&part, operands.count, entry->source);
        check_axes(&stack, &part, entry->source, operands.values[0]);
        size_t size = ml_tensor_size(&part.tensor);
        memcpy(stack.own + i * size, part.tensor.data, size * sizeof(double));
        if (!part.weights != !stack.weights)
            cli_fail(CLI_EXIT_INPUT, "%s has %s%s, unlike %s; give weights to all or to none",
                     entry->source, part.weights ? "" : "no ", CLI_WEIGHTS, operands.values[0]);
        if (part.weights)
            spread_weights(&part.weights->tensor, &part.tensor, stack.weights->own + i * size);
        names[i] = slice_label(operands.values[i], entry);
        cli_release_operand(i);
    }
    stack.labels[0] = names;
    warn_of_unseen_header(&stack);
    return stack;
}
