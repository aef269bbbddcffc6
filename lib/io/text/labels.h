/* Labels are texts, but those that are numbers compare as numbers: 250 is 250.0. */
#ifndef ML_IO_TEXT_LABELS_H
#define ML_IO_TEXT_LABELS_H

#include "io/bundle.h"

/* NaN unless the label is a number. */
double ml_label_value(const char *label);

/* Whether it has more digits than its value holds, as a bar code may. Two such compare as texts. */
bool ml_is_rounded_label(const char *label, double value);

bool ml_same_label(const char *a, const char *b);

/* How many of the entry's labels are this one, and the index of the first. Another spelling of a
 * number counts only if none is spelt as given, since 1.1 and 1.10 may be two samples. */
size_t ml_find_label(const ml_entry *labels, const char *label, size_t *index);

/* Whether two entries hold the same labels. */
bool ml_same_labels(const ml_entry *a, const ml_entry *b);

/* The texts in scratch memory, with ".1", ".2", ... after each repetition, as pandas names columns.
 * One that needs none keeps its address. NULL after a failure. */
const char **ml_distinct_texts(ml_work *work, const char *const *texts, size_t count);

#endif
