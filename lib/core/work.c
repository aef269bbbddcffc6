#include "core/work.h"

#include <omp.h>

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
        ml_context context = {
            .threads = 1, .seed = work->context->seed, .command_line = work->context->command_line};
        ml_work child = ml_work_open(&context);
        task(&child, i, shared);
        if (ml_work_close(&child, NULL) != ML_OK) {
#pragma omp critical(ml_work_each)
            ml_fail(work, child.status, "%s", context.message);
        }
    }
}
