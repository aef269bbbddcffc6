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
