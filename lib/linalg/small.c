#include "linalg/small.h"

#include <float.h>
#include <math.h>

#include "core/simd.h"

/* One step of Gauss-Jordan elimination in place, which is stable without pivoting here. */
ML_INLINE void eliminate(double *A, size_t n, size_t k)
{
    double *pivot_row = A + k * n, reciprocal = 1 / pivot_row[k];
    pivot_row[k] = 1;
    for (size_t j = 0; j < n; j++)
        pivot_row[j] *= reciprocal;
    for (size_t i = 0; i < n; i++) {
        if (i == k)
            continue;
        double *row = A + i * n, multiple = row[k];
        row[k] = 0;
        ML_EACH(j, n)
            row[j] -= multiple * pivot_row[j];
    }
}

ML_INLINE void invert(size_t n, double *A, const double *keep)
{
    if (n == 0)
        return;
    double diagonal[n];
    for (size_t k = 0; k < n; k++)
        diagonal[k] = A[k * n + k];
    for (size_t k = 0; k < n; k++)
        if ((!keep || keep[k] != 0) && A[k * n + k] > 4 * DBL_EPSILON * diagonal[k] + DBL_MIN)
            eliminate(A, n, k);
        else
            for (size_t j = 0; j < n; j++)
                A[k * n + j] = A[j * n + k] = 0;
}

ML_VECTORIZED static void invert_any(double *A, size_t n, const double *keep)
{
    ML_WITH_CONSTANT(n, invert, A, keep)
}

void ml_invert_submatrix(double *A, size_t n, const double *keep)
{
    invert_any(A, n, keep);
}

ML_INLINE void add_rows_of(size_t R, size_t rows, double factor, const double *x,
                           const double *blocks, double *out)
{
    for (size_t i = 0; i < rows; i++, x += R, out += R) {
        double sum[R];
        ML_EACH(k, R)
            sum[k] = 0;
        for (size_t r = 0; r < R; r++, blocks += R)
            ML_EACH(k, R)
                sum[k] += x[r] * blocks[k];
        ML_EACH(k, R)
            out[k] += factor * sum[k];
    }
}

ML_VECTORIZED static void add_rows(double factor, const gsl_matrix *X, const double *blocks,
                                   gsl_matrix *out)
{
    ML_WITH_CONSTANT(X->size2, add_rows_of, X->size1, factor, X->data, blocks, out->data)
}

void ml_add_rows_times_blocks(double factor, const gsl_matrix *X, const double *blocks,
                              gsl_matrix *out)
{
    add_rows(factor, X, blocks, out);
}

ML_INLINE void invert_each(size_t n, double *A, size_t count, const double *diagonal)
{
    for (size_t k = 0; k < count; k++, A += n * n) {
        for (size_t i = 0; i < n; i++)
            A[i * n + i] += diagonal[i];
        invert(n, A, NULL);
    }
}

ML_VECTORIZED static void invert_blocks(double *blocks, size_t count, size_t n,
                                        const double *diagonal)
{
    ML_WITH_CONSTANT(n, invert_each, blocks, count, diagonal)
}

void ml_invert_blocks(double *blocks, size_t count, size_t n, const double *diagonal)
{
    invert_blocks(blocks, count, n, diagonal);
}

void ml_transpose_thin(const gsl_matrix *A, gsl_matrix *B)
{
    bool tall = A->size1 > A->size2;
    size_t lines = tall ? A->size2 : A->size1, length = tall ? A->size1 : A->size2;
    size_t from_step = tall ? A->tda : 1, to_step = tall ? 1 : B->tda;
    for (size_t k = 0; k < lines; k++) {
        const double *from = tall ? &ML_AT(A, 0, k) : &ML_AT(A, k, 0);
        double *to = tall ? &ML_AT(B, k, 0) : &ML_AT(B, 0, k);
        for (size_t i = 0; i < length; i++)
            to[i * to_step] = from[i * from_step];
    }
}
