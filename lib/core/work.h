/* The workspace of one library call: its memory, its threads and its first error.
 *
 * Errors are sticky, which keeps their plumbing out of the mathematics. A routine allocates what
 * it needs, returns at once if ml_failed(), and then computes; after a failure every allocation
 * gives NULL, so each routine called later returns early too. Loops test ml_failed() once a turn.
 *
 *     ml_work work = ml_work_open(context);
 *     solve(&work, ...);
 *     return ml_work_close(&work, &result->memory);
 *
 * A workspace belongs to one thread. Allocate before a parallel region, or see ml_work_each(). */
#ifndef ML_CORE_WORK_H
#define ML_CORE_WORK_H

#include <gsl/gsl_matrix_double.h>
#include <multilin/core.h>
#include <stdarg.h>
#include <stdbool.h>

#include "core/size.h"

#define ML_PRINTF(format_at) __attribute__((format(printf, format_at, (format_at) + 1)))

typedef struct {
    ml_context *context;
    ml_status status;
    ml_doubts doubts; /* raised so far, for the result to carry */
    size_t threads;   /* for num_threads() of our own loops; BLAS calls stay on their thread */
    int callers_threads;
    ml_memory *scratch; /* freed by ml_release() or on closing */
    ml_memory *kept;    /* handed to the result on closing */
} ml_work;

ml_work ml_work_open(ml_context *context);

/* Frees the scratch memory. On success *kept takes over the kept memory; otherwise, or if kept is
 * NULL, that is freed too. */
ml_status ml_work_close(ml_work *work, ml_memory **kept);

/* Runs task(child, i, shared) for each i < count on the threads of work. Each task has a silent
 * one-thread workspace of its own that ends with it; the first failure becomes work's. */
void ml_work_each(ml_work *work, size_t count, void (*task)(ml_work *, size_t, void *),
                  void *shared);

static inline bool ml_failed(const ml_work *work)
{
    return work->status != ML_OK;
}

/* A message reads "what is wrong; what to do". Where the advice differs between a command line and
 * a C call, its format holds both, as in "raise {--max-iter|max_iterations}". No conversion may
 * stand between the braces, and the arguments are never searched for them. */
void ml_format_text(const ml_work *work, char *text, size_t size, const char *format, ...)
    ML_PRINTF(4);
void ml_vformat(const ml_work *work, char *text, size_t size, const char *format,
                va_list arguments);

/* Records the first failure. */
void ml_fail(ml_work *work, ml_status status, const char *format, ...) ML_PRINTF(3);

/* A warning that casts no doubt on the result, and one that does. */
void ml_warn(ml_work *work, const char *format, ...) ML_PRINTF(2);
void ml_raise_doubt(ml_work *work, ml_doubt doubt, const char *format, ...) ML_PRINTF(3);

void ml_progress(ml_work *work, const char *stage, size_t iteration, double error);

/* Scratch memory: zeroed, aligned for any vector unit, NULL after a failure. Empty is allowed.
 * Matrices are contiguous, and their dimensions fit the int that BLAS takes. */
void *ml_alloc(ml_work *work, size_t count, size_t size);
double *ml_doubles(ml_work *work, size_t count);
gsl_vector *ml_vector(ml_work *work, size_t size);
gsl_matrix *ml_matrix(ml_work *work, size_t rows, size_t columns);
gsl_vector *ml_vector_copy(ml_work *work, const gsl_vector *v);
gsl_matrix *ml_matrix_copy(ml_work *work, const gsl_matrix *A);

/* ml_release() frees all the scratch memory allocated since the mark was taken. */
typedef const ml_memory *ml_mark;

static inline ml_mark ml_work_mark(const ml_work *work)
{
    return work->scratch;
}

void ml_release(ml_work *work, ml_mark mark);

/* Makes all the scratch memory allocated since the mark part of the result. */
void ml_keep(ml_work *work, ml_mark mark);

#endif
