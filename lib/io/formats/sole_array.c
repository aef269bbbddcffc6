/* What the writers of formats with room for one array share. */
#include "io/annotations.h"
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
    bool preprocessed = false;
    for (size_t i = 0; i < bundle->count; i++) {
        const ml_entry *entry = &bundle->entries[i];
        if (bundle->count > 1 && ml_is_annotation(entry))
            preprocessed |= ml_is_preprocessing(entry);
        else if (!found && ml_has_values(entry) && entry->values.order > 0)
            found = entry;
        else
            others++;
    }
    if (!found || others > 0)
        ml_fail(work, ML_ERROR_OPTION, "%s holds one array; choose it{ with --only,|} from %s",
                format, entry_names(work, bundle));
    else if (ml_tensor_size(&found->values) == 0)
        ml_fail(work, ML_ERROR_INPUT, "%s is empty, which %s cannot hold; use csv", name_of(found),
                format);
    else if (preprocessed)
        ml_warn(work,
                "%s holds one array, so scores cannot undo its scaling and centring; csv and npz "
                "keep them",
                format);
    return found && !ml_failed(work) ? &found->values : NULL;
}
