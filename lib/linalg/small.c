#include "linalg/small.h"

#include <float.h>
#include <math.h>
#include <string.h>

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

/* What rounding may leave of a diagonal entry whose index depends on the earlier ones. */
ML_INLINE double least_pivot(double diagonal)
{
    return 4 * DBL_EPSILON * diagonal + DBL_MIN;
}

ML_INLINE void invert(size_t n, double *A, const double *keep)
{
    if (n == 0)
        return;
    double diagonal[n];
    for (size_t k = 0; k < n; k++)
        diagonal[k] = A[k * n + k];
    for (size_t k = 0; k < n; k++)
        if ((!keep || keep[k] != 0) && A[k * n + k] > least_pivot(diagonal[k]))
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

/* One small inversion mostly waits for its own divisions, so several are made side by side: entry
 * (i, j) of each stands in the vector A[i * n + j]. Up to this order they fit the nearest cache. */
enum { TOGETHER = 8, LARGEST_TOGETHER = 16 };
typedef double together[TOGETHER];

/* As eliminate(). A pivot that is not above `least` has the reciprocal 0, which clears its index.
 */
ML_INLINE void eliminate_together(together *A, size_t n, size_t k, const together least)
{
    together *pivot_row = A + k * n, multiple;
    ML_EACH(l, TOGETHER) {
        double pivot = pivot_row[k][l], kept = pivot > least[l];
        multiple[l] = kept / (kept * pivot + (1 - kept));
        pivot_row[k][l] = 1;
    }
    for (size_t j = 0; j < n; j++)
        ML_EACH(l, TOGETHER)
            pivot_row[j][l] *= multiple[l];
    for (together *row = A; row < A + n * n; row += n) {
        if (row == pivot_row)
            continue;
        memcpy(multiple, row[k], sizeof multiple);
        memset(row[k], 0, sizeof multiple);
        for (size_t j = 0; j < n; j++)
            ML_EACH(l, TOGETHER)
                row[j][l] -= multiple[l] * pivot_row[j][l];
    }
}

ML_INLINE void invert_together(size_t n, double *blocks, const double *keep)
{
    together A[LARGEST_TOGETHER * LARGEST_TOGETHER], least[LARGEST_TOGETHER];
    for (size_t l = 0; l < TOGETHER; l++) {
        const double *block = blocks + l * n * n;
        for (size_t k = 0; k < n * n; k++)
            A[k][l] = block[k];
        for (size_t k = 0; k < n; k++)
            least[k][l] = !keep || keep[l * n + k] != 0 ? least_pivot(block[k * n + k]) : INFINITY;
    }
    for (size_t k = 0; k < n; k++)
        eliminate_together(A, n, k, least[k]);
    for (size_t l = 0; l < TOGETHER; l++)
        for (size_t k = 0; k < n * n; k++)
            blocks[l * n * n + k] = A[k][l];
}

ML_INLINE void invert_each(size_t n, double *blocks, size_t count, const double *keep)
{
    size_t k = 0;
    for (; n <= LARGEST_TOGETHER && k + TOGETHER <= count; k += TOGETHER)
        invert_together(n, blocks + k * n * n, keep ? keep + k * n : NULL);
    for (; k < count; k++)
        invert_any(blocks + k * n * n, n, keep ? keep + k * n : NULL);
}

ML_VECTORIZED static void invert_blocks(double *blocks, size_t count, size_t n, const double *keep)
{
    ML_WITH_CONSTANT(n, invert_each, blocks, count, keep)
}

void ml_invert_blocks(double *blocks, size_t count, size_t n, const double *keep)
{
    invert_blocks(blocks, count, n, keep);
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
