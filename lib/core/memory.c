/* Workspace memory: a stack of blocks, each from its own calloc so that sanitizers see it. */
#include "core/work.h"

#include <limits.h>
#include <stdlib.h>
#include <sys/mman.h>

enum { ALIGNMENT = 64 };

struct ml_memory {
    ml_memory *older;
};

void ml_free(ml_memory *memory)
{
    while (memory) {
        ml_memory *older = memory->older;
        free(memory);
        memory = older;
    }
}

/* Touching fresh memory page by page can take longer than the pass that fills it. */
static void ask_for_huge_pages(char *start, size_t bytes)
{
    const size_t huge = (size_t)2 << 20, skip = huge - (uintptr_t)start % huge;
    if (bytes >= skip + huge)
        madvise(start + skip, (bytes - skip) / huge * huge, MADV_HUGEPAGE);
}

void *ml_alloc(ml_work *work, size_t count, size_t size)
{
    if (ml_failed(work))
        return NULL;
    size_t bytes = ml_size_sum(ml_size_product(count, size), sizeof(ml_memory) + ALIGNMENT);
    ml_memory *block = bytes <= PTRDIFF_MAX ? calloc(1, bytes) : NULL;
    if (!block) {
        ml_fail(work, ML_ERROR_MEMORY,
                "out of memory: %s more was needed; free some, or raise the limit (ulimit)",
                ml_bytes_text((double)count * (double)size).text);
        return NULL;
    }
    ask_for_huge_pages((char *)block, bytes);
    block->older = work->scratch;
    work->scratch = block;
    char *start = (char *)(block + 1);
    return start + (ALIGNMENT - (uintptr_t)start % ALIGNMENT);
}

void ml_release(ml_work *work, ml_mark mark)
{
    while (work->scratch != mark) {
        ml_memory *block = work->scratch;
        work->scratch = block->older;
        free(block);
    }
}

void ml_keep(ml_work *work, ml_mark mark)
{
    while (work->scratch != mark) {
        ml_memory *block = work->scratch;
        work->scratch = block->older;
        block->older = work->kept;
        work->kept = block;
    }
}

double *ml_doubles(ml_work *work, size_t count)
{
    return ml_alloc(work, count, sizeof(double));
}

/* One block holds the GSL header in its first ALIGNMENT bytes, and then the values. */
static void *header_and_values(ml_work *work, size_t rows, size_t columns, double **values)
{
    enum { HEADER = ALIGNMENT / sizeof(double) };
    _Static_assert(sizeof(gsl_matrix) <= ALIGNMENT, "the header must fit before the values");
    if (rows > INT_MAX || columns > INT_MAX)
        ml_fail(work, ML_ERROR_INPUT, "a %zux%zu matrix is past the limit of %d rows or columns",
                rows, columns, INT_MAX);
    double *block = ml_doubles(work, ml_size_sum(ml_size_product(rows, columns), HEADER));
    *values = block ? block + HEADER : NULL;
    return block;
}

gsl_vector *ml_vector(ml_work *work, size_t size)
{
    double *values = NULL;
    gsl_vector *v = header_and_values(work, size, 1, &values);
    if (v)
        *v = (gsl_vector){.size = size, .stride = 1, .data = values};
    return v;
}

gsl_matrix *ml_matrix(ml_work *work, size_t rows, size_t columns)
{
    double *values = NULL;
    gsl_matrix *A = header_and_values(work, rows, columns, &values);
    if (A)
        *A = (gsl_matrix){
            .size1 = rows, .size2 = columns, .tda = ml_max(columns, 1), .data = values};
    return A;
}

gsl_vector *ml_vector_copy(ml_work *work, const gsl_vector *v)
{
    gsl_vector *copy = ml_failed(work) ? NULL : ml_vector(work, v->size);
    if (copy)
        gsl_vector_memcpy(copy, v);
    return copy;
}

gsl_matrix *ml_matrix_copy(ml_work *work, const gsl_matrix *A)
{
    gsl_matrix *copy = ml_failed(work) ? NULL : ml_matrix(work, A->size1, A->size2);
    if (copy)
        gsl_matrix_memcpy(copy, A);
    return copy;
}
