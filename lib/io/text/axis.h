/* One mode of a long table: the distinct keys in its column, and the index that each stands for. */
#ifndef ML_IO_TEXT_AXIS_H
#define ML_IO_TEXT_AXIS_H

#include "io/text/scanner.h"

/* Start from zeros. */
typedef struct {
    ml_text_list keys;
    ml_buffer starts; /* size_t: where each key is in `keys` */
    ml_buffer slots;  /* uint32_t: a hash table of key numbers plus one */
    size_t *index;    /* by key number, once the axis is settled */
    bool labelled;    /* the keys are labels, and `index` counts from 0; or they are indices */
} ml_axis;

/* The number of the key, which is added if it is new. */
uint32_t ml_axis_key(ml_reader *reader, ml_axis *axis, const char *key);

const char *ml_axis_text(const ml_axis *axis, size_t number);

/* Sets `index` to the order in which the keys came, or with `rising`, if all are numbers, to
 * theirs. Returns the keys in that order, in scratch memory; NULL after a failure. */
const char **ml_order_axis(ml_reader *reader, ml_axis *axis, bool rising);

/* Decides whether the keys are indices or labels. Labels become an entry: texts in the order in
 * which they came, numbers rising. `name` is the column's, or NULL. */
void ml_settle_axis(ml_scanner *scanner, ml_axis *axis, size_t mode, const char *name);

void ml_free_axis(ml_axis *axis);

#endif
