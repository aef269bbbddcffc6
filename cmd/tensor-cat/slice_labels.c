/* The names of stacked slices: as short as they can be and still differ. */
#include <string.h>

#include "io/bytes/unicode.h"
#include "io/text/labels.h"
#include "tensor-cat/stack.h"

enum { MOST_LEVELS = 16 };

static bool is_named(const stack_part *part)
{
    const char *equals = strchr(part->operand, '=');
    return equals && strncmp(part->source, part->operand, strlen(part->operand)) != 0;
}

/* The last `levels` parts of the file's path, or the NAME of NAME=FILE. */
static char *file_label(const stack_part *part, size_t levels, bool with_extension)
{
    const char *path = part->operand, *start = path + strlen(path);
    if (is_named(part))
        return (char *)cli_format("%.*s", (int)strcspn(path, "="), path);
    while (start > path && (start[-1] != '/' || --levels > 0))
        start--;
    char *label = (char *)cli_format("%s", start), *name = basename(label);
    for (bool again = !with_extension; again;) {
        char *dot = strrchr(name, '.');
        again = dot && dot > name && strcmp(dot, ".gz") == 0;
        if (dot && dot > name)
            *dot = '\0';
    }
    if (!ml_is_utf8(label))
        for (char *c = label; *c; c++)
            *c = (char)((unsigned char)*c < 0x80 ? *c : '_');
    return label;
}

static const char *label_of(const stack_part *part, size_t detail, bool with_extension)
{
    if (!part->sample)
        return file_label(part, detail + 1, with_extension);
    return detail == 0
               ? part->sample
               : cli_format("%s/%s", file_label(part, detail, with_extension), part->sample);
}

static const char **distinct(const char *const *labels, size_t count)
{
    const char **texts = ml_distinct_texts(cli_work(), labels, count);
    cli_check(cli_work()->status);
    return texts;
}

/* Marks the labels that come more than once, and returns whether there are any. */
static bool find_clashes(const char *const *labels, size_t count, bool *clashing)
{
    const char **reversed = cli_alloc(count, sizeof *reversed);
    for (size_t i = 0; i < count; i++)
        reversed[i] = labels[count - 1 - i];
    const char **later = distinct(labels, count), **earlier = distinct(reversed, count);
    bool any = false;
    for (size_t i = 0; i < count; i++) {
        clashing[i] = later[i] != labels[i] || earlier[count - 1 - i] != labels[i];
        any |= clashing[i];
    }
    return any;
}

/* Labels that clash take in one directory after another. NULL if that is not enough. */
static const char **lengthened(const stack_part *parts, size_t count, bool with_extension)
{
    const char **labels = cli_alloc(count, sizeof *labels);
    bool *clashing = cli_alloc(count, sizeof *clashing);
    for (size_t i = 0; i < count; i++)
        labels[i] = label_of(&parts[i], 0, false);
    for (size_t detail = !with_extension; find_clashes(labels, count, clashing); detail++) {
        if (detail > MOST_LEVELS)
            return NULL;
        for (size_t i = 0; i < count; i++)
            labels[i] = clashing[i] ? label_of(&parts[i], detail, with_extension) : labels[i];
    }
    return labels;
}

const char *const *slice_labels(const stack_part *parts, size_t count)
{
    const char **labels = lengthened(parts, count, false);
    labels = labels ? labels : lengthened(parts, count, true);
    if (labels)
        return labels;
    cli_warn("a file or a name is given twice; the repeated labels get .1, .2, ... after them");
    labels = cli_alloc(count, sizeof *labels);
    for (size_t i = 0; i < count; i++)
        labels[i] = label_of(&parts[i], 0, false);
    return distinct(labels, count);
}
