#include "io/annotations.h"

#include <string.h>

static const char CENTRING[] = "centring";

const char *ml_mode_name_entry(size_t mode)
{
    static const char *const names[ML_MAX_ORDER] = {"mode1", "mode2", "mode3", "mode4",
                                                    "mode5", "mode6", "mode7", "mode8"};
    return names[mode];
}

const char *ml_scale_entry(size_t mode)
{
    static const char *const names[ML_MAX_ORDER] = {"sample_scale", "slice_scale2", "slice_scale3",
                                                    "slice_scale4", "slice_scale5", "slice_scale6",
                                                    "slice_scale7", "slice_scale8"};
    return names[mode];
}

const char *ml_centring_entry(ml_work *work, size_t step)
{
    return ml_printed(work, "%s%zu", CENTRING, step + 1);
}

const char *ml_centring_scale_entry(ml_work *work, size_t step)
{
    return ml_printed(work, "%s%zu_scale", CENTRING, step + 1);
}

static bool is_for_a_mode(const char *name, const char *(*name_for)(size_t mode))
{
    for (size_t mode = 0; mode < ML_MAX_ORDER; mode++)
        if (strcmp(name, name_for(mode)) == 0)
            return true;
    return false;
}

static bool is_of_a_centring(const char *name)
{
    if (strncmp(name, CENTRING, strlen(CENTRING)) != 0)
        return false;
    const char *step = name + strlen(CENTRING), *rest = step + strspn(step, "0123456789");
    return rest > step && (!*rest || strcmp(rest, "_scale") == 0);
}

bool ml_is_preprocessing(const ml_entry *entry)
{
    return entry->name && ml_has_values(entry) &&
           (is_for_a_mode(entry->name, ml_scale_entry) || is_of_a_centring(entry->name));
}

bool ml_is_annotation(const ml_entry *entry)
{
    const char *name = entry->name;
    if (ml_is_labels_name(name) || ml_is_preprocessing(entry))
        return true;
    return name && ml_is_one_text(entry) &&
           (is_for_a_mode(name, ml_mode_name_entry) || strcmp(name, ML_STALE_MODEL) == 0);
}
