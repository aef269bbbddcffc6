/* The product of one block of an ml_packed, for one vector unit. packed.c includes it once for
 * each, with KERNEL(name), TARGET, LANES and MOST_COLUMNS defined. The block is two vectors high,
 * and up to MOST_COLUMNS columns of its product stay in registers. */

typedef double KERNEL(doubles) __attribute__((vector_size(LANES * sizeof(double))));

/* Columns j, ..., j + count - 1. `count` is a constant at every call, so the loops unroll. */
TARGET ML_INLINE void KERNEL(columns)(const block *a, const gsl_matrix *B, size_t j, size_t count,
                                      gsl_matrix *C)
{
    KERNEL(doubles) sum[MOST_COLUMNS][2];
#pragma GCC unroll 24
    for (size_t k = 0; k < 2 * count; k++)
        sum[k / 2][k % 2] = (KERNEL(doubles)){0};
    for (size_t p = 0; p < a->width; p++) {
        const double *b = &ML_AT(B, a->places[p], j);
        const float *entries = a->entries + p * 2 * LANES;
        KERNEL(doubles) column[] = {WIDEN(entries), WIDEN(entries + LANES)};
#pragma GCC unroll 24
        for (size_t k = 0; k < 2 * count; k++)
            sum[k / 2][k % 2] += b[k / 2] * column[k % 2];
    }
    double sums[MOST_COLUMNS][2 * LANES];
#pragma GCC unroll 24
    for (size_t k = 0; k < 2 * count; k++)
        memcpy(&sums[k / 2][k % 2 * LANES], &sum[k / 2][k % 2], sizeof **sum);
    for (size_t i = 0; i < C->size1; i++) {
        double *c = &ML_AT(C, i, j);
#pragma GCC unroll 12
        for (size_t k = 0; k < count; k++)
            c[k] = sums[k][i] + (a->first ? 0 : c[k]);
    }
}

TARGET static void KERNEL(block_product)(const block *a, const gsl_matrix *B, gsl_matrix *C)
{
    for (size_t j = 0, count = 0; j < B->size2; j += count) {
        count = ml_blocks(B->size2 - j, ml_blocks(B->size2 - j, MOST_COLUMNS));
#pragma GCC unroll 12
        for (size_t constant = 1; constant <= MOST_COLUMNS; constant++)
            if (count == constant)
                KERNEL(columns)(a, B, j, constant, C);
    }
}

#undef KERNEL
#undef TARGET
#undef LANES
#undef MOST_COLUMNS
#undef WIDEN
