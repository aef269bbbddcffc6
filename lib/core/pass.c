#include "core/pass.h"

#include <math.h>

size_t ml_pass_parts(const ml_work *work, double multiplications)
{
    /* On a busy machine a thread can be slow to wake, so it must have real work to do. */
    const double worth_a_thread = 4e6;
    return (size_t)fmax(1, fmin((double)work->threads, multiplications / worth_a_thread));
}

void ml_in_parallel(size_t parts, void (*task)(size_t, void *), void *shared)
{
    if (parts == 1) {
        task(0, shared);
        return;
    }
#pragma omp parallel for num_threads((int)parts)
    for (size_t part = 0; part < parts; part++)
        task(part, shared);
}

ml_partials ml_partials_new(ml_work *work, size_t parts, size_t size)
{
    enum { CACHE_LINE = 8 }; /* in doubles; no two threads write to one */
    size_t stride = ml_size_sum(size, CACHE_LINE - 1) / CACHE_LINE * CACHE_LINE;
    return (ml_partials){parts, size, stride, ml_doubles(work, ml_size_product(parts, stride))};
}

void ml_add(ml_work *work, double *into, const double *from, size_t size, const void *shared)
{
    (void)work, (void)shared;
#pragma omp simd
    for (size_t i = 0; i < size; i++)
        into[i] += from[i];
}

double *ml_reduce(ml_work *work, const ml_partials *partials, ml_combiner *combine,
                  const void *shared)
{
    for (size_t part = 1; part < partials->parts && !ml_failed(work); part++)
        combine(work, partials->values, ml_partial(partials, part), partials->size, shared);
    return ml_failed(work) ? NULL : partials->values;
}
