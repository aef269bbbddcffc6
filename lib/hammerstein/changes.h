/* How often the inputs of a record change, which tells a step test from a richer experiment. */
#ifndef ML_HAMMERSTEIN_CHANGES_H
#define ML_HAMMERSTEIN_CHANGES_H

#include "hammerstein/basis.h"

/* The instants at which any input starts to move. The noise of a measured input is no move, and a
 * step that takes some samples is one. */
size_t ml_count_changes(ml_work *work, const gsl_matrix *u, const ml_levels *levels);

/* Whether an input jitters to the end, after a far larger move early in the record. */
bool ml_jitters_after_step(const gsl_matrix *u);

#endif
