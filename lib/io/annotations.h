/* The entries that describe a bundle's main array, and are no data of their own: the labels and
 * names of its modes, and the record of its scaling and centring. They travel with it, and with a
 * model of it. */
#ifndef ML_IO_ANNOTATIONS_H
#define ML_IO_ANNOTATIONS_H

#include "io/bundle.h"

/* An extended regular expression for the names of that record. */
#define ML_PREPROCESSING_NAMES "sample_scale|slice_scale[2-8]|centring[0-9]+(_scale)?"

/* What each sample was divided by for Raman units. The scores keep that unit. */
#define ML_RAMAN_AREA "raman_area"

/* Marks a model whose annotations have since been changed to follow other data. */
#define ML_STALE_MODEL "stale_model"

/* For mode 0, "mode1": the text that names it; and "sample_scale": the divisors of its slices. */
const char *ml_mode_name_entry(size_t mode);
const char *ml_scale_entry(size_t mode);

/* For step 0, "centring1" and "centring1_scale", in scratch memory. */
const char *ml_centring_entry(ml_work *work, size_t step);
const char *ml_centring_scale_entry(ml_work *work, size_t step);

bool ml_is_preprocessing(const ml_entry *entry);
bool ml_is_annotation(const ml_entry *entry);

#endif
