#include "linalg/thin.h"

gsl_matrix *ml_padded_matrix(ml_work *work, size_t rows, size_t columns)
{
    gsl_matrix *A = ml_matrix(work, rows, ml_padded(columns));
    if (A)
        A->size2 = columns;
    return A;
}

typedef struct {
    const double *A, *B;
    double *C;
    size_t rows, columns, depth;
    size_t a_down, a_across, b_down, c_down; /* strides */
    bool add;
    ml_lookahead *ahead;
} operands;

ml_lookahead ml_look_at(gsl_matrix next, size_t multiplications)
{
    if (next.size1 > 0 && next.tda == next.size2)
        next = ml_as_matrix(next.data, 1, next.size1 * next.size2);
    size_t across = ml_padded(next.size2) / ML_LANES;
    double pace = (double)(across * next.size1) / (double)multiplications;
    if (across >= next.size1)
        return (ml_lookahead){next.data, next.size1, across, 0, ML_LANES, next.tda, pace, 0};
    return (ml_lookahead){next.data, across, next.size1, 0, next.tda, ML_LANES, pace, 0};
}

#define KERNEL(name) name##_portable
#define TARGET
#define LANES 2
#define ROWS 4
#include "linalg/thin_kernel.h"

#ifdef __x86_64__
#define KERNEL(name) name##_avx2
#define TARGET __attribute__((target("avx2,fma")))
#define LANES 4
#define ROWS 4
#include "linalg/thin_kernel.h"

#define KERNEL(name) name##_avx512
#define TARGET __attribute__((target("avx512f,fma")))
#define LANES 8
#define ROWS 8
#include "linalg/thin_kernel.h"
#endif

size_t ml_widest_lanes(void)
{
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx512f"))
        return 8;
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        return 4;
#endif
    return 2;
}

void ml_thin_product_on(size_t lanes, CBLAS_TRANSPOSE_t op, const gsl_matrix *A,
                        const gsl_matrix *B, ml_thin_update update, gsl_matrix *C,
                        ml_lookahead *ahead)
{
    bool plain = op == CblasNoTrans;
    operands o = {.A = A->data,
                  .B = B->data,
                  .C = C->data,
                  .rows = C->size1,
                  .columns = C->size2,
                  .depth = B->size1,
                  .a_down = plain ? A->tda : 1,
                  .a_across = plain ? 1 : A->tda,
                  .b_down = B->tda,
                  .c_down = C->tda,
                  .add = update == ML_THIN_ADD,
                  .ahead = ahead};
    switch (lanes) {
#ifdef __x86_64__
    case 8:
        product_avx512(o);
        break;
    case 4:
        product_avx2(o);
        break;
#endif
    default:
        product_portable(o);
    }
}
