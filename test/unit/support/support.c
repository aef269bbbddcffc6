#include "support.h"

#include <stdlib.h>

static ml_context context;
static ml_work test_work;

static struct result {
    ml_memory *memory;
    struct result *older;
} * results;

void free_after_test(ml_memory *memory)
{
    struct result *result = malloc(sizeof *result);
    if (!result)
        abort();
    *result = (struct result){memory, results};
    results = result;
}

int open_work(void **state)
{
    context = ml_context_defaults();
    test_work = ml_work_open(&context);
    *state = &test_work;
    return 0;
}

int close_work(void **state)
{
    for (struct result *older = NULL; results; results = older) {
        older = results->older;
        ml_free(results->memory);
        free(results);
    }
    if (ml_work_close(*state, NULL) == ML_OK)
        return 0;
    print_error("the workspace failed: %s\n", context.message);
    return -1;
}

void check_at_most(double value, double limit, const char *what, const char *file, int line)
{
    if (value <= limit)
        return;
    print_error("%s is %.17g, above %.17g\n", what, value, limit);
    _fail(file, line);
}

gsl_matrix *random_matrix(ml_work *work, gsl_rng *random, size_t rows, size_t columns)
{
    gsl_matrix *A = ml_matrix(work, rows, columns);
    ml_fill_normal(random, A->data, rows * columns);
    return A;
}

double matrix_distance(const gsl_matrix *A, const gsl_matrix *B)
{
    assert_int_equal(A->size1, B->size1);
    assert_int_equal(A->size2, B->size2);
    double distance = 0;
    for (size_t i = 0; i < A->size1; i++)
        for (size_t j = 0; j < A->size2; j++)
            distance = hypot(distance, ML_AT(A, i, j) - ML_AT(B, i, j));
    return distance;
}
