#include "io/models/entries.h"

#include <math.h>
#include <string.h>

static const ml_entry *required(ml_work *work, const ml_bundle *bundle, const char *name)
{
    const ml_entry *entry = ml_bundle_find(bundle, name);
    if (!entry)
        ml_fail(work, ML_ERROR_INPUT, "the model lacks the entry %s; save it again, whole", name);
    return ml_failed(work) ? NULL : entry;
}

static bool require_kind(ml_work *work, const ml_entry *entry, bool right, const char *needed)
{
    if (!right)
        ml_fail(work, ML_ERROR_INPUT, "%s: %s is %s, where %s is needed; check what wrote it",
                entry->source ? entry->source : "the model", entry->name, ml_entry_text(entry).text,
                needed);
    return right;
}

static size_t value_count(const ml_entry *entry)
{
    return ml_has_values(entry) ? ml_tensor_size(&entry->values) : 0;
}

/* A vector counts as one column. */
gsl_matrix *ml_saved_matrix(ml_work *work, const ml_bundle *bundle, const char *name)
{
    const ml_entry *entry = required(work, bundle, name);
    size_t count = entry ? value_count(entry) : 0;
    if (!entry || !require_kind(work, entry, count > 0 && entry->values.order <= 2, "a matrix"))
        return NULL;
    size_t columns = entry->values.order == 2 ? entry->values.shape[1] : 1;
    gsl_matrix *A = ml_matrix(work, count / columns, columns);
    if (A)
        memcpy(A->data, entry->values.data, count * sizeof(double));
    return A;
}

/* A number, a row or a column will do. */
gsl_vector *ml_saved_vector(ml_work *work, const ml_bundle *bundle, const char *name)
{
    const ml_entry *entry = required(work, bundle, name);
    if (!entry)
        return NULL;
    size_t count = value_count(entry), long_modes = 0;
    for (size_t n = 0; n < entry->values.order; n++)
        long_modes += entry->values.shape[n] > 1;
    require_kind(work, entry, count > 0 && long_modes <= 1, "a vector");
    gsl_vector *v = ml_vector(work, count);
    if (v)
        memcpy(v->data, entry->values.data, count * sizeof(double));
    return v;
}

double ml_saved_number(ml_work *work, const ml_bundle *bundle, const char *name)
{
    const ml_entry *entry = required(work, bundle, name);
    bool found = entry && require_kind(work, entry, value_count(entry) == 1, "a number");
    return found ? entry->values.data[0] : NAN;
}

const char *ml_saved_text(ml_work *work, const ml_bundle *bundle, const char *name)
{
    const ml_entry *entry = required(work, bundle, name);
    bool found = entry && require_kind(work, entry, ml_is_one_text(entry), "a text");
    return found ? entry->texts[0] : "";
}

static void add(ml_saving *saving, ml_entry entry)
{
    ml_bundle *bundle = &saving->bundle;
    if (bundle->count == saving->room) {
        ml_entry *larger = ml_alloc(saving->work, 2 * saving->room + 1, sizeof *larger);
        if (!larger)
            return;
        for (size_t i = 0; i < bundle->count; i++)
            larger[i] = bundle->entries[i];
        bundle->entries = larger;
        saving->room = 2 * saving->room + 1;
    }

    ((ml_entry *)bundle->entries)[bundle->count++] = entry;
}

void ml_save_matrix(ml_saving *saving, const char *name, const gsl_matrix *A)
{
    const gsl_matrix *copy = ml_matrix_copy(saving->work, A);
    if (copy)
        add(saving, (ml_entry){name, ML_ARRAY, .values = {2, {A->size1, A->size2}, copy->data}});
}

void ml_save_vector(ml_saving *saving, const char *name, const gsl_vector *v)
{
    const gsl_vector *copy = ml_vector_copy(saving->work, v);
    if (copy)
        add(saving, (ml_entry){name, ML_ARRAY, .values = {1, {v->size}, copy->data}});
}

void ml_save_number(ml_saving *saving, const char *name, double value)
{
    double *copy = ml_doubles(saving->work, 1);
    if (!copy)
        return;
    *copy = value;
    add(saving, (ml_entry){name, ML_NUMBER, .values.data = copy});
}

void ml_save_text(ml_saving *saving, const char *name, const char *text)
{
    const char **texts = ml_alloc(saving->work, 1, sizeof *texts);
    if (!texts)
        return;
    *texts = text;
    add(saving, (ml_entry){name, ML_TEXT, .texts = texts, .text_count = 1});
}

ml_status ml_hand_over(ml_work *work, ml_memory **memory)
{
    ml_keep(work, NULL);
    return ml_work_close(work, memory);
}
