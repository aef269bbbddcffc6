/* What the writers of formats with room for one array share. */
#include "io/formats/writers.h"

static const char *name_of(const ml_entry *entry)
{
    return entry->name ? entry->name : "the unnamed array";
}

/* The first few, for a message. */
static const char *entry_names(ml_work *work, const ml_bundle *bundle)
{
    enum { MOST_SHOWN = 40 };
    const char *text = "";
    for (size_t i = 0; i < ml_min(bundle->count, MOST_SHOWN); i++)
        text = ml_printed(work, "%s%s%s", text, i ? ", " : "", name_of(&bundle->entries[i]));
    return bundle->count > MOST_SHOWN ? ml_printed(work, "%s, ...", text) : text;
}

const ml_tensor *ml_sole_array(ml_work *work, const ml_bundle *bundle, const char *format)
{
    const ml_entry *found = NULL;
    size_t others = 0;
    for (size_t i = 0; i < bundle->count; i++) {
        const ml_entry *entry = &bundle->entries[i];
        if (!found && ml_has_values(entry) && entry->values.order > 0)
            found = entry;
        else
            others += !ml_is_labels_name(entry->name);
    }
    if (!found || others > 0)
        ml_fail(work, ML_ERROR_OPTION, "%s holds one array; choose it{ with --only,|} from %s",
                format, entry_names(work, bundle));
    else if (ml_tensor_size(&found->values) == 0)
        ml_fail(work, ML_ERROR_INPUT, "%s is empty, which %s cannot hold; use csv", name_of(found),
                format);
    return found && !ml_failed(work) ? &found->values : NULL;
}
