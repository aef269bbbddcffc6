/* The value of a cost function at the start and after each iteration. */
#ifndef ML_CORE_TRACE_H
#define ML_CORE_TRACE_H

#include "core/work.h"

typedef struct {
    double *values;
    size_t count, capacity;
} ml_trace;

/* Room for so many iterations, up to a million; later ones go unrecorded. */
ml_trace *ml_trace_new(ml_work *work, size_t iterations);

/* Does nothing if trace is NULL. */
void ml_trace_add(ml_trace *trace, double value);

/* A table of the iteration number, from 0, and `factor` times the value. */
gsl_matrix *ml_trace_table(ml_work *work, const ml_trace *trace, double factor);

#endif
