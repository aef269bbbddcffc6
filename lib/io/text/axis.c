#include "io/text/axis.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "io/bytes/unicode.h"
#include "io/text/ascii.h"
#include "io/text/labels.h"

const char *ml_axis_text(const ml_axis *axis, size_t number)
{
    return (const char *)axis->keys.bytes.data + ((const size_t *)axis->starts.data)[number];
}

/* The slot that holds the key, or the empty one where it belongs. */
static uint32_t *find_slot(const ml_axis *axis, const char *key)
{
    uint32_t *slots = axis->slots.data;
    size_t mask = axis->slots.size / sizeof *slots - 1;
    uint64_t hash = ml_hash(key);
    size_t at = (hash ^ hash >> 32) & mask;
    while (slots[at] && strcmp(ml_axis_text(axis, slots[at] - 1), key) != 0)
        at = (at + 1) & mask;
    return &slots[at];
}

uint32_t ml_axis_key(ml_reader *reader, ml_axis *axis, const char *key)
{
    size_t count = axis->keys.count;
    if (2 * count * sizeof(uint32_t) >= axis->slots.size) {
        if (!ml_extend(reader, &axis->slots, ml_max(axis->slots.size, 256)))
            return 0;
        memset(axis->slots.data, 0, axis->slots.size);
        for (uint32_t number = 0; number < count; number++)
            *find_slot(axis, ml_axis_text(axis, number)) = number + 1;
    }
    uint32_t *slot = find_slot(axis, key);
    if (*slot)
        return *slot - 1;
    size_t start = axis->keys.bytes.size;
    ml_append(reader, &axis->starts, &start, sizeof start);
    ml_append(reader, &axis->keys.bytes, key, strlen(key) + 1);
    *slot = (uint32_t)++axis->keys.count;
    return *slot - 1;
}

typedef struct {
    double value;
    size_t number;
} numeric_key;

static int by_value(const void *left, const void *right)
{
    const numeric_key *a = left, *b = right;
    if (a->value != b->value)
        return a->value < b->value ? -1 : 1;
    return (a->number > b->number) - (a->number < b->number);
}

static bool is_index_name(const char *name)
{
    return (*name && !name[1] && strchr("ijklmnopIJKLMNOP", *name)) ||
           ml_starts_with_word(name, "index") || ml_starts_with_word(name, "idx");
}

/* Whole numbers are indices if they leave no gap from 0 or 1 on, or if the column says so.
 * Wavelengths and doses are whole numbers too. */
static bool are_indices(const numeric_key *sorted, size_t count, const char *name)
{
    bool gapless = sorted[0].value <= 1;
    for (size_t i = 0; i < count; i++) {
        double value = sorted[i].value;
        if (value < 0 || value > UINT32_MAX || value != floor(value))
            return false;
        gapless &= i == 0 || value <= sorted[i - 1].value + 1;
    }
    return gapless || (name ? is_index_name(name) : sorted[0].value <= 1);
}

/* In scratch memory, and sorted if all are numbers and `*numeric` asks for it. */
static numeric_key *sorted_keys(ml_reader *reader, ml_axis *axis, char decimal, bool *numeric)
{
    size_t count = axis->keys.count;
    axis->index = ml_alloc(reader->work, count, sizeof *axis->index);
    numeric_key *keys = ml_alloc(reader->work, count, sizeof *keys);
    *numeric &= keys && count > 0;
    for (size_t i = 0; keys && i < count; i++) {
        keys[i] = (numeric_key){ml_read_cell(NULL, ml_axis_text(axis, i), decimal).value, i};
        *numeric &= isfinite(keys[i].value) != 0;
    }
    if (keys && *numeric)
        qsort(keys, count, sizeof *keys, by_value);
    return keys;
}

const char **ml_order_axis(ml_reader *reader, ml_axis *axis, bool rising)
{
    const numeric_key *keys = sorted_keys(reader, axis, '.', &rising);
    const char **texts = ml_alloc(reader->work, axis->keys.count, sizeof *texts);
    for (size_t i = 0; keys && texts && i < axis->keys.count; i++) {
        axis->index[keys[i].number] = i;
        texts[i] = ml_axis_text(axis, keys[i].number);
    }
    return texts;
}

/* "Ab" beside "ab " is more often a slip than a second sample. */
static void warn_of_near_keys(ml_reader *reader, const ml_axis *axis, size_t mode)
{
    enum { MOST_WARNINGS = 5 };
    ml_axis folded = {0};
    size_t *first = ml_alloc(reader->work, axis->keys.count, sizeof *first), warnings = 0;
    for (size_t i = 0; i < axis->keys.count && warnings < MOST_WARNINGS && ml_reading(reader);
         i++) {
        const char *key = ml_axis_text(axis, i);
        char *plain = ml_is_utf8(key) ? reader->options->fold_text(key) : NULL;
        size_t known = folded.keys.count,
               number = ml_axis_key(reader, &folded, plain ? plain : key);
        free(plain);
        if (number == known) {
            first[number] = i;
        } else if (ml_reading(reader)) {
            ml_remark(reader, 0,
                      "the keys '%.60s' and '%.60s' of mode %zu differ only in case, blanks or "
                      "Unicode form, yet count as two; spell them alike if they are one",
                      ml_axis_text(axis, first[number]), key, mode + 1);
            warnings++;
        }
    }
    ml_free_axis(&folded);
}

void ml_settle_axis(ml_scanner *s, ml_axis *axis, size_t mode, const char *name)
{
    size_t count = axis->keys.count;
    bool numeric = true;
    const numeric_key *keys = sorted_keys(s->reader, axis, s->decimal, &numeric);
    if (!keys)
        return;
    if (!numeric && s->reader->options->fold_text)
        warn_of_near_keys(s->reader, axis, mode);
    axis->labelled = !numeric || !are_indices(keys, count, name);

    ml_text_list labels = {0};
    for (size_t i = 0; i < count && ml_reading(s->reader); i++) {
        const numeric_key *key = &keys[i];
        bool respelt = numeric && i > 0 && key->value == key[-1].value; /* 2 and 2.0 */
        const char *text = ml_axis_text(axis, key->number);
        if (axis->labelled && (!respelt || ml_is_rounded_label(text, key->value)))
            ml_add_text(s->reader, &labels, text);
        axis->index[key->number] = axis->labelled ? labels.count - 1 : (size_t)key->value;
    }
    if (axis->labelled)
        ml_add_text_list(s->reader, ml_labels_name(mode), &labels);
}

void ml_free_axis(ml_axis *axis)
{
    free(axis->keys.bytes.data);
    free(axis->starts.data);
    free(axis->slots.data);
}
