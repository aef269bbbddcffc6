/* The record of scaling and centring: sample_scale, slice_scale2, ... and centring1, ... */
#include <string.h>

#include "io/annotations.h"
#include "io/models/entries.h"

/* Without data if the bundle lacks it. */
static ml_tensor take_array(ml_work *work, const ml_bundle *bundle, const char *name)
{
    const ml_entry *entry = ml_bundle_find(bundle, name);
    if (!entry || !ml_has_values(entry))
        return (ml_tensor){0};
    ml_tensor copy = entry->values;
    double *values = ml_doubles(work, ml_tensor_size(&copy));
    if (values && entry->values.data)
        memcpy(values, entry->values.data, ml_tensor_size(&copy) * sizeof *values);
    copy.data = values;
    return copy;
}

static ml_preprocessing take_preprocessing(ml_work *work, const ml_bundle *bundle)
{
    ml_centring *steps = ml_alloc(work, bundle->count, sizeof *steps);
    ml_preprocessing record = {.centrings = steps};
    for (size_t n = 0; n < ML_MAX_ORDER; n++)
        if (ml_bundle_find(bundle, ml_scale_entry(n)))
            record.scale[n] = ml_saved_vector(work, bundle, ml_scale_entry(n));
    for (size_t k = 0; k < bundle->count && !ml_failed(work); k++) {
        ml_tensor means = take_array(work, bundle, ml_centring_entry(work, k));
        if (!means.data)
            break;
        steps[record.centring_count++] =
            (ml_centring){means, take_array(work, bundle, ml_centring_scale_entry(work, k))};
    }
    return record;
}

ml_status ml_preprocessing_from_bundle(ml_context *context, const ml_bundle *bundle,
                                       ml_preprocessing *record, ml_memory **memory)
{
    ml_work work = ml_work_open(context);
    ml_preprocessing taken = take_preprocessing(&work, bundle);
    *record = ml_failed(&work) ? (ml_preprocessing){0} : taken;
    return ml_hand_over(&work, memory);
}
