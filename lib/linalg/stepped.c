#include "linalg/stepped.h"

#include "core/simd.h"

static double drop_after(const gsl_matrix *A, size_t i, size_t j)
{
    return ML_AT(A, i, j) - (j + 1 < A->size2 ? ML_AT(A, i, j + 1) : 0);
}

ml_stepped ml_stepped_of(ml_work *work, const gsl_matrix *A, size_t most)
{
    size_t count = 0;
    for (size_t i = 0; !ml_failed(work) && i < A->size1; i++)
        for (size_t j = 0; j < A->size2; j++)
            count += drop_after(A, i, j) != 0;
    if (ml_failed(work) || count > most)
        return (ml_stepped){0};
    ml_stepped s = {A->size1, 0, ml_alloc(work, A->size1, sizeof(size_t)),
                    ml_alloc(work, count, sizeof(size_t)), ml_doubles(work, count)};
    for (size_t i = 0; !ml_failed(work) && i < A->size1; s.ends[i++] = s.count)
        for (size_t j = 0; j < A->size2; j++)
            if (drop_after(A, i, j) != 0) {
                s.places[s.count] = j;
                s.drops[s.count++] = drop_after(A, i, j);
            }
    return s;
}

ML_VECTORIZED static void product(const ml_stepped *A, const gsl_matrix *B, gsl_matrix *sums,
                                  gsl_matrix *C)
{
    size_t width = B->size2;
    for (size_t j = 0; j < B->size1; j++) {
        const double *b = &ML_AT(B, j, 0), *above = j ? &ML_AT(sums, j - 1, 0) : b,
                     kept = j ? 1 : 0;
        double *sum = &ML_AT(sums, j, 0);
        ML_EACH(k, width)
            sum[k] = b[k] + kept * above[k];
    }
    for (size_t i = 0, step = 0; i < A->rows; i++) {
        double *c = &ML_AT(C, i, 0);
        ML_EACH(k, width)
            c[k] = 0;
        for (; step < A->ends[i]; step++) {
            const double *sum = &ML_AT(sums, A->places[step], 0), drop = A->drops[step];
            ML_EACH(k, width)
                c[k] += drop * sum[k];
        }
    }
}

void ml_stepped_product(const ml_stepped *A, const gsl_matrix *B, gsl_matrix *sums, gsl_matrix *C)
{
    product(A, B, sums, C);
}
