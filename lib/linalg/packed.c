#include "linalg/packed.h"

#include <string.h>
#ifdef __x86_64__
#include <immintrin.h>
#endif

#include "core/pass.h"
#include "core/simd.h"

/* A block this wide stays in the first-level cache, and its rows of B in the second. */
enum { BLOCK_WIDTH = 256 };

static double entry_of(CBLAS_TRANSPOSE_t op, const gsl_matrix *A, size_t i, size_t j)
{
    return op == CblasNoTrans ? ML_AT(A, i, j) : ML_AT(A, j, i);
}

ml_packed ml_pack(ml_work *work, size_t lanes, CBLAS_TRANSPOSE_t op, const gsl_matrix *A)
{
    bool plain = op == CblasNoTrans;
    ml_packed p = {plain ? A->size1 : A->size2, plain ? A->size2 : A->size1, .height = 2 * lanes};
    size_t down = ml_blocks(p.rows, p.height), blocks = down * ml_blocks(p.columns, BLOCK_WIDTH);
    p.ends = ml_alloc(work, blocks, sizeof *p.ends);
    p.places = ml_alloc(work, down * p.columns, sizeof *p.places);
    p.entries = ml_alloc(work, down * p.columns, p.height * sizeof *p.entries);
    for (size_t k = 0, stored = 0; k < blocks && !ml_failed(work); p.ends[k++] = stored) {
        size_t top = k % down * p.height, left = k / down * BLOCK_WIDTH;
        for (size_t j = left; j < ml_min(p.columns, left + BLOCK_WIDTH); j++) {
            float *column = p.entries + stored * p.height;
            bool nonzero = false;
            for (size_t i = 0; i < ml_min(p.height, p.rows - top); i++) {
                column[i] = (float)entry_of(op, A, top + i, j);
                nonzero |= column[i] != 0;
            }
            p.places[stored] = j;
            stored += nonzero;
        }
    }
    return p;
}

typedef struct {
    const float *entries;
    const size_t *places;
    size_t width;
    bool first; /* in its rows, so it sets C where the others add to it */
} block;

#define KERNEL(name) name##_portable
#define TARGET
#define LANES 2
#define MOST_COLUMNS 6
#define WIDEN(floats) ((doubles_portable){(floats)[0], (floats)[1]})
#include "linalg/packed_kernel.h"

#ifdef __x86_64__
#define KERNEL(name) name##_avx2
#define TARGET __attribute__((target("avx2,fma")))
#define LANES 4
#define MOST_COLUMNS 6
#define WIDEN(floats) _mm256_cvtps_pd(_mm_loadu_ps(floats))
#include "linalg/packed_kernel.h"

#define KERNEL(name) name##_avx512
#define TARGET __attribute__((target("avx512f,fma")))
#define LANES 8
#define MOST_COLUMNS 12
#define WIDEN(floats) _mm512_cvtps_pd(_mm256_loadu_ps(floats))
#include "linalg/packed_kernel.h"
#endif

static void block_product(size_t height, const block *a, const gsl_matrix *B, gsl_matrix *C)
{
    switch (height / 2) {
#ifdef __x86_64__
    case 8:
        block_product_avx512(a, B, C);
        break;
    case 4:
        block_product_avx2(a, B, C);
        break;
#endif
    default:
        block_product_portable(a, B, C);
    }
}

void ml_packed_product(const ml_packed *A, const gsl_matrix *B, gsl_matrix *C)
{
    size_t start = 0;
    const size_t *end = A->ends;
    for (size_t left = 0; left < A->columns; left += BLOCK_WIDTH)
        for (size_t top = 0; top < A->rows; top += A->height, start = *end++) {
            block a = {A->entries + start * A->height, A->places + start, *end - start, left == 0};
            gsl_matrix rows = ml_block(C, top, 0, ml_min(A->height, A->rows - top), C->size2);
            block_product(A->height, &a, B, &rows);
        }
}
