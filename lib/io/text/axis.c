#include "io/text/axis.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static const char *key_text(const ml_axis *axis, size_t number)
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
    while (slots[at] && strcmp(key_text(axis, slots[at] - 1), key) != 0)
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
            *find_slot(axis, key_text(axis, number)) = number + 1;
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
           strncasecmp(name, "index", 5) == 0 || strncasecmp(name, "idx", 3) == 0;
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

void ml_settle_axis(ml_scanner *s, ml_axis *axis, size_t mode, const char *name)
{
    size_t count = axis->keys.count;
    axis->index = ml_alloc(s->reader->work, count, sizeof *axis->index);
    numeric_key *keys = ml_alloc(s->reader->work, count, sizeof *keys);
    if (!keys)
        return;
    bool numeric = count > 0;
    for (size_t i = 0; i < count; i++) {
        keys[i] = (numeric_key){ml_read_cell(s->powers, key_text(axis, i), s->decimal).value, i};
        numeric &= isfinite(keys[i].value) != 0;
    }
    if (numeric)
        qsort(keys, count, sizeof *keys, by_value);
    axis->labelled = !numeric || !are_indices(keys, count, name);

    ml_text_list labels = {0};
    for (size_t i = 0; i < count && ml_reading(s->reader); i++) {
        const numeric_key *key = &keys[i];
        bool respelt = numeric && i > 0 && key->value == key[-1].value; /* 2 and 2.0 */
        if (axis->labelled && !respelt)
            ml_add_text(s->reader, &labels, key_text(axis, key->number));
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
