#include "tensor/bilinear.h"

#include "core/simd.h"

/* Rows shorter than this do not repay the start of a vector loop. */
enum { SHORT_ROW = 8 };

/* One slab. Inlining removes the tests of with_x and with_y from the loops. The four rows that go
 * together lie a quarter of the slab apart, so that the processor prefetches four streams. */
static inline __attribute__((always_inline)) void
contract_slab(const double *slab, size_t m, size_t n, bool with_x, const double *x, bool with_y,
              const double *y, double *restrict Ay, double *restrict Ax)
{
    size_t quarter = n < SHORT_ROW ? 0 : m / 4;
    for (size_t k = 0; with_x && k < n; k++) {
        double sum = 0;
        for (size_t j = 4 * quarter; j < m; j++)
            sum += x[j] * slab[j * n + k];
        Ax[k] = sum;
    }
    for (size_t j = 4 * quarter; with_y && j < m; j++) {
        double sum = 0;
        for (size_t k = 0; k < n; k++)
            sum += slab[j * n + k] * y[k];
        Ay[j] = sum;
    }
    for (size_t j0 = 0; j0 < quarter; j0++) {
        size_t j1 = j0 + quarter, j2 = j1 + quarter, j3 = j2 + quarter;
        const double *a0 = slab + j0 * n, *a1 = slab + j1 * n;
        const double *a2 = slab + j2 * n, *a3 = slab + j3 * n;
        double s0 = 0, s1 = 0, s2 = 0, s3 = 0;
#pragma omp simd reduction(+ : s0, s1, s2, s3)
        for (size_t k = 0; k < n; k++) {
            if (with_x)
                Ax[k] += x[j0] * a0[k] + x[j1] * a1[k] + x[j2] * a2[k] + x[j3] * a3[k];
            if (with_y) {
                s0 += a0[k] * y[k];
                s1 += a1[k] * y[k];
                s2 += a2[k] * y[k];
                s3 += a3[k] * y[k];
            }
        }
        if (with_y)
            Ay[j0] = s0, Ay[j1] = s1, Ay[j2] = s2, Ay[j3] = s3;
    }
}

ML_VECTORIZED static void contract(const double *slabs, const double *x, const double *y,
                                   gsl_matrix *Ay, gsl_matrix *Ax)
{
    size_t m = Ay->size2, n = Ax->size2;
    for (size_t i = 0; i < Ay->size1; i++, slabs += m * n) {
        double *Ay_row = &ML_AT(Ay, i, 0), *Ax_row = &ML_AT(Ax, i, 0);
        if (x && y)
            contract_slab(slabs, m, n, true, x, true, y, Ay_row, Ax_row);
        else if (x)
            contract_slab(slabs, m, n, true, x, false, y, Ay_row, Ax_row);
        else if (y)
            contract_slab(slabs, m, n, false, x, true, y, Ay_row, Ax_row);
    }
}

void ml_contract_slabs(const double *slabs, const double *x, const double *y, gsl_matrix *Ay,
                       gsl_matrix *Ax)
{
    contract(slabs, x, y, Ay, Ax);
}

/* Four slabs at a time, which quarters the traffic to the sum. */
ML_VECTORIZED static void weigh(const double *slabs, const double *w, size_t count, size_t size,
                                double *restrict sum)
{
    size_t i = 0;
    for (; i + 4 <= count; i += 4) {
        const double *a = slabs + i * size, w0 = w[i], w1 = w[i + 1], w2 = w[i + 2], w3 = w[i + 3];
#pragma omp simd
        for (size_t k = 0; k < size; k++)
            sum[k] += w0 * a[k] + w1 * a[size + k] + w2 * a[2 * size + k] + w3 * a[3 * size + k];
    }
    for (; i < count; i++) {
        const double *a = slabs + i * size, weight = w[i];
#pragma omp simd
        for (size_t k = 0; k < size; k++)
            sum[k] += weight * a[k];
    }
}

void ml_weigh_slabs(const double *slabs, const double *weights, size_t count, gsl_matrix *sum)
{
    weigh(slabs, weights, count, sum->size1 * sum->size2, sum->data);
}
