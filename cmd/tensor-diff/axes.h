/* The rows on which the factors of two CP models can be compared. */
#ifndef TENSOR_DIFF_AXES_H
#define TENSOR_DIFF_AXES_H

#include "io/bundle.h"

typedef struct {
    const gsl_matrix *U;
    const ml_entry *labels; /* of its rows, or NULL */
} labelled_factor;

/* Replaces both factors by their rows for the labels that they share. False, with both unchanged,
 * if they share too few to compare. With `measured`, labels that are numbers are points of an axis,
 * and the finer grid is interpolated onto the coarser. */
bool share_rows(labelled_factor *a, labelled_factor *b, bool measured);

/* Whether the factors have as many rows, and no label of one stands elsewhere in the other. Numbers
 * must be the same but for rounding. */
bool rows_keep_their_places(const labelled_factor *a, const labelled_factor *b);

/* Whether two factors of as many rows hold the scores of the same samples, as far as they show. */
bool have_the_same_scores(const gsl_matrix *a, const gsl_matrix *b);

#endif
