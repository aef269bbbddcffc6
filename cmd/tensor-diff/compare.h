/* The errors of entries against their references. */
#ifndef TENSOR_DIFF_COMPARE_H
#define TENSOR_DIFF_COMPARE_H

#include "io/bundle.h"

typedef struct {
    const ml_entry *entry, *reference;
    bool done;
} entry_pair;

/* Writes NAME_error for the pairs. Returns the largest, or NaN if nothing was compared. */
double compare(entry_pair *pairs, size_t count, bool exact);

#endif
