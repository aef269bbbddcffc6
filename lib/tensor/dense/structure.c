/* Whether a dense array is centred or symmetric, from a few places spread over it. */
#include <math.h>

#include "tensor/dense/dense.h"
#include "tensor/tuning.h"

static size_t probe(size_t k, size_t count)
{
    return (size_t)(fmod(0.618034 * (double)k, 1) * (double)count);
}

static bool is_centred(const ml_data *A, size_t n)
{
    size_t length = A->shape[n], stride = 1;
    for (size_t m = n + 1; m < A->order; m++)
        stride *= A->shape[m];
    double sums = 0, magnitudes = 0;
    for (size_t k = 0; k < ML_STRUCTURE_PROBES; k++) {
        size_t f = probe(k, A->cells / length);
        const double *fibre = ml_dense_of(A)->cells + f / stride * stride * length + f % stride;
        double sum = 0;
        for (size_t i = 0; i < length; i++)
            if (!isnan(fibre[i * stride])) {
                sum += fibre[i * stride];
                magnitudes += fabs(fibre[i * stride]);
            }
        sums += fabs(sum);
    }
    return sums < 1e-6 * magnitudes / (double)length;
}

static bool has_symmetric_slices(const ml_data *A)
{
    size_t size = A->shape[0], depth = A->cells / size / A->shape[1];
    double differences = 0, magnitudes = 0;
    for (size_t k = 0; size == A->shape[1] && k < 4 * (size_t)ML_STRUCTURE_PROBES; k++) {
        size_t cell = probe(k, A->cells), i = cell / depth / size, j = cell / depth % size;
        double a = ml_dense_of(A)->cells[cell],
               b = ml_dense_of(A)->cells[(j * size + i) * depth + cell % depth];
        if (i != j && !isnan(a - b)) {
            differences += fabs(a - b);
            magnitudes += fabs(a);
        }
    }
    return differences < 1e-10 * magnitudes;
}

ml_structure ml_dense_structure(const ml_data *A)
{
    ml_structure structure = {.symmetric = has_symmetric_slices(A)};
    for (size_t n = 0; n < A->order; n++)
        structure.centred |= is_centred(A, n) ? ml_mode(n) : 0;
    return structure;
}
