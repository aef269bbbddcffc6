/* The names of a tensor's modes and the labels of their indices. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "cli/labels.h"
#include "io/annotations.h"
#include "io/text/labels.h"
#include "tensor-plot/choose.h"

static cli_texts given_names;

void rename_modes(cli_texts names)
{
    given_names = names;
}

const char *mode_name(size_t mode)
{
    if (mode < given_names.count && *given_names.values[mode])
        return given_names.values[mode];
    const ml_entry *name = cli_find(ml_mode_name_entry(mode));
    return name && ml_is_one_text(name) && *name->texts[0] ? name->texts[0] : NULL;
}

cli_texts mode_labels(size_t mode, size_t size)
{
    static const ml_entry *converted[ML_MAX_ORDER]; /* once, since each index asks */
    if (!converted[mode])
        converted[mode] = cli_as_labels(cli_find(ml_labels_name(mode)));
    const ml_entry *labels = converted[mode];
    if (labels && labels->text_count == size)
        return (cli_texts){size, labels->texts};
    return (cli_texts){0};
}

const char *index_name(size_t mode, size_t size, size_t index)
{
    cli_texts labels = mode_labels(mode, size);
    const char *label = labels.count ? labels.values[index] : cli_format("%zu", index + 1);
    if (isnan(ml_label_value(label)))
        return label;
    if (mode_name(mode))
        return cli_format("%s %s", mode_name(mode), label);
    return mode ? cli_format("mode %zu at %s", mode + 1, label) : cli_format("sample %s", label);
}

/* The label that is spelt so, or else one of the same value; SIZE_MAX if there is none. */
static size_t find_label(cli_texts labels, const char *word)
{
    for (size_t i = 0; i < labels.count; i++)
        if (strcmp(labels.values[i], word) == 0)
            return i;
    for (size_t i = 0; i < labels.count; i++)
        if (ml_same_label(labels.values[i], word))
            return i;
    return SIZE_MAX;
}

/* As for tensor-cat --slice, a whole number is an index if it can be. */
static size_t find_index(size_t mode, size_t size, const char *word)
{
    cli_texts labels = mode_labels(mode, size);
    size_t labelled = find_label(labels, word);
    size_t number = word[strspn(word, "0123456789")] ? 0 : strtoull(word, NULL, 10);
    if (number >= 1 && number <= size) {
        if (labelled != SIZE_MAX && !ml_same_label(labels.values[number - 1], word))
            cli_warn("--sample %s is taken as a number, and gives '%s'; for the sample of that "
                     "name give %zu",
                     word, labels.values[number - 1], labelled + 1);
        return number - 1;
    }
    if (labelled == SIZE_MAX)
        cli_fail(CLI_EXIT_INPUT, "mode %zu has no sample '%s'; give a number from 1 to %zu%s%s",
                 mode + 1, word, size, labels.count ? ", or one of " : "", cli_join(labels, ", "));
    return labelled;
}

/* A label that holds commas is taken whole. */
cli_counts find_indices(size_t mode, size_t size, cli_texts lists)
{
    size_t room = 0, count = 0;
    for (size_t k = 0; k < lists.count; k++)
        room += strlen(lists.values[k]) + 1;
    size_t *indices = cli_alloc(room, sizeof *indices);
    for (const char *const *list = lists.values; list < lists.values + lists.count; list++) {
        bool whole = find_label(mode_labels(mode, size), *list) != SIZE_MAX;
        cli_texts words = whole ? (cli_texts){1, list} : cli_split(*list, ',');
        for (size_t i = 0; i < words.count; i++)
            indices[count++] = find_index(mode, size, words.values[i]);
    }
    return (cli_counts){count, indices};
}

bool are_positions(cli_texts labels)
{
    double previous = NAN, first_step = NAN;
    range all = NO_RANGE;
    for (size_t i = 0; i < labels.count; i++) {
        double value = ml_label_value(labels.values[i]);
        first_step = i == 1 ? value - previous : first_step;
        if (!isfinite(value) || (i > 0 && !((value - previous) * first_step > 0)))
            return false;
        previous = value;
        widen(&all, value);
    }
    return labels.count == 1 || !is_flat(all); /* bar codes differ only in their last digits */
}

gsl_vector use_mode(axis *a, size_t mode, size_t size, cli_texts labels)
{
    bool numeric = are_positions(labels);
    gsl_vector positions = new_vector(size);
    for (size_t i = 0; i < size; i++)
        positions.data[i] = numeric ? ml_label_value(labels.values[i]) : (double)i + 1;
    a->names = numeric ? (cli_texts){0} : labels;
    a->discrete = !numeric && (labels.count || size <= MOST_DISCRETE_ROWS);
    a->label = mode_name(mode)  ? mode_name(mode)
               : a->names.count ? NULL
                                : cli_format(numeric ? "mode %zu" : "index in mode %zu", mode + 1);
    return positions;
}
