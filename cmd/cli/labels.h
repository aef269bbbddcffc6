/* The labels of a mode, as names and as points on an axis. */
#ifndef CLI_LABELS_H
#define CLI_LABELS_H

#include "io/bundle.h"

/* The entry as a list of texts, also if it holds a vector of numbers, as NumPy's users save
 * wavelengths. NULL if it is NULL or holds a matrix. */
const ml_entry *cli_as_labels(const ml_entry *entry);

/* The labels as numbers, or NULL if one is not finite or no number. */
const double *cli_axis(const ml_entry *labels);

/* For linear interpolation: the nearest points on either side, and the weight of that above. */
typedef struct {
    size_t below, above;
    double share;
} cli_bracket;

/* The points may be in any order. False if x lies outside them. */
bool cli_find_bracket(const double *axis, size_t count, double x, cli_bracket *found);

#endif
