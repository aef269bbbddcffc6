#include "core/work.h"

#include <omp.h>
#include <stdarg.h>
#include <stdio.h>

ml_work ml_work_open(ml_context *context)
{
    ml_work work = {.context = context, .callers_threads = omp_get_max_threads()};
    work.threads = context->threads ? context->threads : (size_t)work.callers_threads;
    context->message[0] = '\0';
    /* OpenBLAS follows this per-thread setting. Its threads slow the small factorizations down,
     * and the large products are threaded by the passes that call them. */
    omp_set_num_threads(1);
    return work;
}

ml_status ml_work_close(ml_work *work, ml_memory **kept)
{
    ml_free(work->scratch);
    if (ml_failed(work) || !kept) {
        ml_free(work->kept);
        work->kept = NULL;
    }
    if (kept)
        *kept = work->kept;
    work->scratch = work->kept = NULL;
    omp_set_num_threads(work->callers_threads);
    return work->status;
}

void ml_work_each(ml_work *work, size_t count, void (*task)(ml_work *, size_t, void *),
                  void *shared)
{
    if (ml_failed(work) || count == 0)
        return;
#pragma omp parallel for schedule(dynamic) num_threads((int)ml_min(work->threads, count))
    for (size_t i = 0; i < count; i++) {
        ml_context context = {.threads = 1, .seed = work->context->seed};
        ml_work child = ml_work_open(&context);
        task(&child, i, shared);
        if (ml_work_close(&child, NULL) != ML_OK) {
#pragma omp critical(ml_work_each)
            ml_fail(work, child.status, "%s", context.message);
        }
    }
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

void ml_fail(ml_work *work, ml_status status, const char *format, ...)
{
    if (ml_failed(work))
        return;
    work->status = status;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(work->context->message, sizeof work->context->message, format, arguments);
    va_end(arguments);
}

void ml_warn(ml_work *work, const char *format, ...)
{
    if (ml_failed(work) || !work->context->on_warning)
        return;
    char message[sizeof work->context->message];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    work->context->on_warning(work->context->user, message);
}

void ml_progress(ml_work *work, const char *stage, size_t iteration, double error)
{
    if (work->context->on_progress)
        work->context->on_progress(work->context->user, stage, iteration, error);
}
