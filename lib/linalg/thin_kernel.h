/* The body of ml_thin_product() for one vector unit. thin.c includes it once for each, with
 * KERNEL(name), TARGET, LANES and ROWS defined. A block of ROWS rows by up to three vectors of C
 * stays in registers while the entries of A are broadcast against the rows of B. */

typedef double KERNEL(vector)
    __attribute__((vector_size(LANES * sizeof(double)), aligned(8), may_alias));

/* `rows` and `vectors` are constants at every call, so the loops over them unroll. */
TARGET ML_INLINE void KERNEL(block)(const operands *o, size_t i, size_t j, size_t rows,
                                    size_t vectors)
{
    double *c = o->C + i * o->c_down + j;
    KERNEL(vector) sum[ROWS][3];
#pragma GCC unroll 24
    for (size_t k = 0; k < rows * vectors; k++)
        sum[k / vectors][k % vectors] = (KERNEL(vector)){0};
    if (o->add) {
#pragma GCC unroll 24
        for (size_t k = 0; k < rows * vectors; k++)
            sum[k / vectors][k % vectors] =
                ((KERNEL(vector) *)(c + k / vectors * o->c_down))[k % vectors];
    }

    const double *a = o->A + i * o->a_down, *b = o->B + j;
    ml_prefetch next = ml_take_lines(o->ahead, o->depth, o->depth * rows * vectors * LANES);
    for (size_t p = 0; p < o->depth; p++, a += o->a_across, b += o->b_down) {
        __builtin_prefetch(next.line + p * next.step, 0, 2);
#pragma GCC unroll 24
        for (size_t k = 0; k < rows * vectors; k++)
            sum[k / vectors][k % vectors] +=
                a[k / vectors * o->a_down] * ((const KERNEL(vector) *)b)[k % vectors];
    }
#pragma GCC unroll 24
    for (size_t k = 0; k < rows * vectors; k++)
        ((KERNEL(vector) *)(c + k / vectors * o->c_down))[k % vectors] =
            sum[k / vectors][k % vectors];
}

TARGET ML_INLINE void KERNEL(strip)(const operands *o, size_t j, size_t vectors)
{
    size_t i = 0;
    for (; i + ROWS <= o->rows; i += ROWS)
        KERNEL(block)(o, i, j, ROWS, vectors);
    for (; i + 4 <= o->rows; i += 4)
        KERNEL(block)(o, i, j, 4, vectors);
    for (; i + 2 <= o->rows; i += 2)
        KERNEL(block)(o, i, j, 2, vectors);
    if (i < o->rows)
        KERNEL(block)(o, i, j, 1, vectors);
}

TARGET static void KERNEL(product)(operands own)
{
    const operands *o = &own; /* a copy, which the stores to C cannot alias */
    size_t left = (o->columns + LANES - 1) / LANES;
    for (size_t j = 0, vectors = 0; left > 0; j += vectors * LANES, left -= vectors) {
        vectors = left == 4 ? 2 : ml_min(left, 3);
        if (vectors == 3)
            KERNEL(strip)(o, j, 3);
        else if (vectors == 2)
            KERNEL(strip)(o, j, 2);
        else
            KERNEL(strip)(o, j, 1);
    }
}

#undef KERNEL
#undef TARGET
#undef LANES
#undef ROWS
