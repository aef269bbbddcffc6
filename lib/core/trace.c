#include "core/trace.h"

ml_trace *ml_trace_new(ml_work *work, size_t iterations)
{
    size_t capacity = ml_min(iterations, 1000000) + 1;
    ml_trace *trace = ml_alloc(work, 1, sizeof *trace);
    double *values = ml_doubles(work, capacity);
    if (ml_failed(work))
        return NULL;
    *trace = (ml_trace){.values = values, .capacity = capacity};
    return trace;
}

void ml_trace_add(ml_trace *trace, double value)
{
    if (trace && trace->count < trace->capacity)
        trace->values[trace->count++] = value;
}

gsl_matrix *ml_trace_table(ml_work *work, const ml_trace *trace, double factor)
{
    gsl_matrix *table = ml_failed(work) ? NULL : ml_matrix(work, trace->count, 2);
    for (size_t i = 0; table && i < trace->count; i++) {
        gsl_matrix_set(table, i, 0, (double)i);
        gsl_matrix_set(table, i, 1, factor * trace->values[i]);
    }
    return table;
}
