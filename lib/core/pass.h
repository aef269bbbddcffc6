/* Sharing a pass over the data among threads, and adding up what they found. The shares and the
 * order of the sums are fixed, so the same number of threads gives the same bytes. */
#ifndef ML_CORE_PASS_H
#define ML_CORE_PASS_H

#include "core/work.h"

/* Into how many parts, one for each thread, a pass of so many multiplications is worth cutting. */
size_t ml_pass_parts(const ml_work *work, double multiplications);

/* The first of the `count` items that falls to a part. */
static inline size_t ml_share(size_t count, size_t part, size_t parts)
{
    return count / parts * part + ml_min(part, count % parts);
}

/* How many blocks hold `count` items. */
static inline size_t ml_blocks(size_t count, size_t block)
{
    return (count + block - 1) / block;
}

/* Runs task(part, shared) for each part < parts, on a thread each. A single part runs as a plain
 * call, because opening a parallel region costs more than a pass over a small tensor. */
void ml_in_parallel(size_t parts, void (*task)(size_t, void *), void *shared);

/* The partial results of a pass: `size` doubles for each part, aligned for any vector unit. */
typedef struct {
    size_t parts, size, stride;
    double *values;
} ml_partials;

/* Zeros, in scratch memory. */
ml_partials ml_partials_new(ml_work *work, size_t parts, size_t size);

static inline double *ml_partial(const ml_partials *partials, size_t part)
{
    return partials->values + part * partials->stride;
}

/* Folds the partial result `from` into `into`. `shared` is the caller's. */
typedef void ml_combiner(ml_work *work, double *into, const double *from, size_t size,
                         const void *shared);

/* The combiner that adds. */
ml_combiner ml_add;

/* Folds all the parts into the first, in order, and returns it; NULL after a failure. Whatever a
 * pass sums over the cells goes through here, and nothing else joins the work of two threads. */
double *ml_reduce(ml_work *work, const ml_partials *partials, ml_combiner *combine,
                  const void *shared);

#endif
