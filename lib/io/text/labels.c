#include "io/text/labels.h"

#include <math.h>
#include <search.h>
#include <string.h>

#include "io/text/cell.h"

double ml_label_value(const char *label)
{
    return ml_read_cell(NULL, label, 0).value;
}

bool ml_is_rounded_label(const char *label, double value)
{
    return fabs(value) >= 0x1p53 && !label[strspn(label, "+-0123456789")];
}

bool ml_same_label(const char *a, const char *b)
{
    if (strcmp(a, b) == 0)
        return true;
    double value = ml_label_value(a);
    return value == ml_label_value(b) &&
           !(ml_is_rounded_label(a, value) && ml_is_rounded_label(b, value));
}

size_t ml_find_label(const ml_entry *labels, const char *label, size_t *index)
{
    size_t matches = 0, passes = isnan(ml_label_value(label)) ? 1 : 2;
    for (size_t pass = 0; pass < passes && matches == 0; pass++)
        for (size_t i = labels->text_count; i-- > 0;)
            if (pass == 0 ? strcmp(labels->texts[i], label) == 0
                          : ml_same_label(labels->texts[i], label)) {
                matches++;
                *index = i;
            }
    return matches;
}

bool ml_same_labels(const ml_entry *a, const ml_entry *b)
{
    if (ml_has_values(a) || ml_has_values(b) || a->text_count != b->text_count)
        return ml_same_content(a, b);
    for (size_t i = 0; i < a->text_count; i++)
        if (!ml_same_label(a->texts[i], b->texts[i]))
            return false;
    return true;
}

/* What is stored with the text, which is `data` if the text is new. The table has room. */
static void *enter(struct hsearch_data *table, const char *text, void *data)
{
    ENTRY *found = NULL;
    hsearch_r((ENTRY){(char *)text, data}, ENTER, &found, table);
    return found->data;
}

const char **ml_distinct_texts(ml_work *work, const char *const *texts, size_t count)
{
    const char **distinct = ml_alloc(work, count, sizeof *distinct);
    size_t *repetitions = ml_alloc(work, count, sizeof *repetitions);
    struct hsearch_data table = {0};
    if (repetitions && !hcreate_r(3 * count + 1, &table))
        ml_fail(work, ML_ERROR_MEMORY, "out of memory for %zu names", count);
    if (!repetitions || ml_failed(work))
        return NULL;
    for (size_t i = 0; i < count; i++)
        enter(&table, texts[i], &repetitions[i]);
    for (size_t i = 0; i < count; i++) {
        size_t *first = enter(&table, texts[i], NULL);
        distinct[i] = texts[i];
        while (!ml_failed(work) && enter(&table, distinct[i], &repetitions[i]) != &repetitions[i])
            distinct[i] = ml_printed(work, "%s.%zu", texts[i], ++*first);
    }
    hdestroy_r(&table);
    return ml_failed(work) ? NULL : distinct;
}
