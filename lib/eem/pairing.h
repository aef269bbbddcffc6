/* Which blank, or which absorbance spectrum, belongs to each sample. */
#ifndef ML_EEM_PAIRING_H
#define ML_EEM_PAIRING_H

#include "core/work.h"

typedef struct {
    size_t count;
    const char *const *names; /* or NULL */
} ml_name_list;

/* The index of each sample's partner, which messages call `what`; NULL after a failure.
 *
 * Names pair if they are the same but for a beginning and an ending that all of their list share,
 * as s1PEM and s1ABS do. Lists of one length whose names are unrelated pair in order. Anything but
 * equal names gets a warning, and a sample that is left over is refused. */
const size_t *ml_pair_samples(ml_work *work, ml_name_list samples, ml_name_list partners,
                              const char *what);

#endif
