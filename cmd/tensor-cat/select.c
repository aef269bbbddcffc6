/* --slice, --range and --drop: some of the indices of a mode. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "io/text/decimal.h"
#include "io/text/labels.h"
#include "tensor-cat/parts.h"

/* Keeps these indices of the mode, counted from 0, with their labels and scales. */
static void cut(labelled_array *array, size_t mode, const size_t *indices, size_t count)
{
    mode_view view = view_from(array, mode, "slice");
    const double *from = array->tensor.data;
    const char *const *old_labels = array->labels[mode - 1];
    const char **labels = old_labels ? cli_alloc(count, sizeof *labels) : NULL;
    for (size_t i = 0; labels && i < count; i++)
        labels[i] = old_labels[indices[i]];
    array->labels[mode - 1] = labels;
    const double *old_scale = array->scale[mode - 1];
    double *divisors = old_scale ? cli_alloc(count, sizeof *divisors) : NULL;
    for (size_t i = 0; divisors && i < count; i++)
        divisors[i] = old_scale[indices[i]];
    array->scale[mode - 1] = divisors;
    array->tensor.shape[mode - 1] = count;
    double *to = renew(array);
    for (size_t o = 0; o < view.outer; o++)
        for (size_t i = 0; i < count; i++)
            to = mempcpy(to, from + (o * view.size + indices[i]) * view.inner,
                         view.inner * sizeof *to);
}

/* The same, and in the arrays beside it that do not repeat along the mode. */
static void keep(labelled_array *array, size_t mode, const size_t *indices, size_t count)
{
    cut(array, mode, indices, count);
    if (array->weights && array->weights->tensor.shape[mode - 1] > 1)
        cut(array->weights, mode, indices, count);
    for (labelled_array *part = array->centring; part; part = part->centring)
        if (part->tensor.shape[mode - 1] > 1)
            cut(part, mode, indices, count);
}

/* "MODE:WORD,WORD,..." */
typedef struct {
    const char *option, *list;
    size_t mode, size;
    const char *const *labels; /* of the mode, or NULL */
    cli_texts words;
} selection;

/* The first index from `start` on that has the label; or the size. Another spelling of a number
 * counts only if no label is spelt as given, since 1.1 and 1.10 may be two samples. */
static size_t find_label(const selection *s, const char *label, size_t start)
{
    bool spelt = false;
    for (size_t i = 0; s->labels && i < s->size && !spelt; i++)
        spelt = strcmp(s->labels[i], label) == 0;
    while (s->labels && start < s->size &&
           (spelt ? strcmp(s->labels[start], label) != 0 : !ml_same_label(s->labels[start], label)))
        start++;
    return s->labels ? start : s->size;
}

/* A label that holds commas is taken whole, unless it is digits alone. */
static selection parse_selection(const labelled_array *array, const char *text, const char *option,
                                 const char *form)
{
    char *colon = NULL;
    selection s = {.option = option, .mode = strtoull(text, &colon, 10)};
    if (!ml_is_digit(*text) || (*colon != ':' && *colon != '=') || !colon[1])
        cli_fail(CLI_EXIT_USAGE, "--%s takes a mode and %s, not '%s'", option, form, text);
    s.size = view_from(array, s.mode, option).size;
    s.labels = array->labels[s.mode - 1];
    s.list = colon + 1;
    bool whole = isnan(ml_label_value(s.list)) && find_label(&s, s.list, 0) < s.size;
    s.words = cli_split(s.list, whole ? '\n' : ',');
    return s;
}

typedef struct {
    size_t first, last; /* from 1; 0 if the word is not such a range */
    bool single;
} index_range;

/* "5", "2-14", "2:14", "-14" or "2-". */
static index_range parse_indices(const char *word, size_t size)
{
    char *end = (char *)word;
    index_range range = {.first = ml_is_digit(*word) ? strtoull(word, &end, 10) : 1};
    range.single = *end != '-' && *end != ':';
    range.last = range.single ? range.first : size;
    if (!range.single && ml_is_digit(*++end))
        range.last = strtoull(end, &end, 10);
    bool valid =
        *word && !*end && range.first >= 1 && range.first <= range.last && range.last <= size;
    return valid ? range : (index_range){0};
}

/* Whether the number of this index is the label of another. */
static bool warn_of_namesake(const selection *s, size_t index)
{
    const char *number = cli_format("%zu", index);
    size_t namesake = find_label(s, number, 0) + 1;
    if (namesake > s->size || ml_same_label(s->labels[index - 1], number))
        return false;
    cli_warn("--slice takes %zu for an index of mode %zu, where the label is '%s', but the label "
             "'%s' is at index %zu; --range and --drop go by labels",
             index, s->mode, s->labels[index - 1], s->labels[namesake - 1], namesake);
    return true;
}

/* Whole numbers are indices, even where they are labels too. */
static index_range slice_range(const labelled_array *array, const selection *s, const char *word)
{
    index_range range = parse_indices(word, s->size);
    size_t namesake = find_label(s, word, 0) + 1;
    bool warned = range.first && warn_of_namesake(s, range.first);
    if (!warned && range.last > range.first && ml_is_digit(word[strlen(word) - 1]))
        warn_of_namesake(s, range.last);
    if (range.first)
        return range;
    if (namesake <= s->size && word[strspn(word, "0123456789")])
        return (index_range){namesake, namesake, true};
    cli_fail(CLI_EXIT_USAGE,
             "--slice: mode %zu of %s has no '%s'; give indices from 1 to %zu, such as %zu:1-%zu%s",
             s->mode, array->name, word, s->size, s->mode, s->size,
             s->labels ? ", or labels that are not numbers; for those that are, use --range" : "");
}

void slice(labelled_array *array, const char *text)
{
    selection s = parse_selection(array, text, "slice", "indices, such as 2:5 or 1:1-3,7");
    index_range *ranges = cli_alloc(s.words.count, sizeof *ranges);
    size_t count = 0;
    for (size_t r = 0; r < s.words.count; r++) {
        ranges[r] = slice_range(array, &s, s.words.values[r]);
        count += ranges[r].last - ranges[r].first + 1;
    }
    size_t *indices = cli_alloc(count, sizeof *indices), *next = indices;
    for (size_t r = 0; r < s.words.count; r++)
        for (size_t index = ranges[r].first; index <= ranges[r].last; index++)
            *next++ = index - 1;
    keep(array, s.mode, indices, count);
    array->picked[s.mode - 1] = s.words.count == 1 && ranges->single;
}

static void keep_the_rest(labelled_array *array, const selection *s, const bool *dropped)
{
    size_t *indices = cli_alloc(s->size, sizeof *indices), count = 0;
    for (size_t i = 0; i < s->size; i++)
        if (!dropped[i])
            indices[count++] = i;
    if (count == 0)
        cli_fail(CLI_EXIT_USAGE,
                 "--%s %zu:%s leaves nothing of that mode, which runs from %s to %s", s->option,
                 s->mode, s->list, s->labels ? s->labels[0] : "1",
                 s->labels ? s->labels[s->size - 1] : cli_format("%zu", s->size));
    keep(array, s->mode, indices, count);
}

void drop(labelled_array *array, const char *text)
{
    selection s = parse_selection(array, text, "drop", "labels, such as 1:blank,s7");
    bool *dropped = cli_alloc(s.size, sizeof *dropped);
    for (size_t w = 0; w < s.words.count; w++) {
        const char *word = s.words.values[w];
        index_range range = s.labels ? (index_range){0} : parse_indices(word, s.size);
        size_t found = find_label(&s, word, 0);
        cli_texts labels = {s.labels ? s.size : 0, s.labels};
        if (!range.first && found == s.size)
            cli_fail(CLI_EXIT_USAGE, "--drop: mode %zu of %s has no '%s'; give %s", s.mode,
                     array->name, word,
                     s.labels
                         ? cli_format("some of its labels: %s", cli_join(labels, ", "))
                         : cli_format("indices from 1 to %zu, since it has no labels", s.size));
        for (; found < s.size; found = find_label(&s, word, found + 1))
            dropped[found] = true;
        for (size_t index = range.first; index > 0 && index <= range.last; index++)
            dropped[index - 1] = true;
    }
    keep_the_rest(array, &s, dropped);
}

void keep_range(labelled_array *array, const char *text)
{
    static const char form[] = "two numbers, such as 2:300,500";
    selection s = parse_selection(array, text, "range", form);
    double ends[2] = {NAN, NAN};
    for (size_t i = 0; s.words.count == 2 && i < 2; i++)
        ends[i] = *s.words.values[i] ? ml_label_value(s.words.values[i]) : i ? INFINITY : -INFINITY;
    if (isnan(ends[0]) || isnan(ends[1]))
        cli_fail(CLI_EXIT_USAGE, "--range takes a mode and %s, not '%s'", form, text);
    if (!s.labels)
        cli_fail(CLI_EXIT_USAGE,
                 "--range: mode %zu of %s has no labels; choose indices with --slice, or check "
                 "--header and --row-labels",
                 s.mode, array->name);
    bool *dropped = cli_alloc(s.size, sizeof *dropped);
    for (size_t i = 0; i < s.size; i++) {
        double value = ml_label_value(s.labels[i]);
        if (isnan(value))
            cli_fail(CLI_EXIT_USAGE,
                     "--range: the label '%s' of mode %zu is not a number; use --slice or --drop",
                     s.labels[i], s.mode);
        dropped[i] = value < fmin(ends[0], ends[1]) || value > fmax(ends[0], ends[1]);
    }
    keep_the_rest(array, &s, dropped);
}
