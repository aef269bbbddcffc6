/* The matrix product inside a pass, where one dimension is only the rank.
 *
 * BLAS copies its operands into packed buffers and waits for memory before it computes, which at
 * these shapes takes longer than the arithmetic. This product reads the tensor where it lies, and
 * fetches the next tile while it works on the present one. */
#ifndef ML_LINALG_THIN_H
#define ML_LINALG_THIN_H

#include "linalg/linalg.h"

/* Doubles in the widest vector, and in a cache line. */
enum { ML_LANES = 8 };

static inline size_t ml_padded(size_t columns)
{
    return (columns + ML_LANES - 1) / ML_LANES * ML_LANES;
}

/* A matrix whose rows are padded to whole vectors: in zeroed scratch memory, or on given memory. */
gsl_matrix *ml_padded_matrix(ml_work *work, size_t rows, size_t columns);

static inline gsl_matrix ml_as_padded(const double *data, size_t rows, size_t columns)
{
    return (gsl_matrix){rows, columns, ml_padded(columns), (double *)data, NULL, 0};
}

/* The cache lines still to fetch: `runs` runs of `length` lines. Zero fetches nothing. */
typedef struct {
    const double *run;
    size_t runs, length, done;  /* done: lines of the present run */
    size_t line_step, run_step; /* in doubles */
} ml_lookahead;

ml_lookahead ml_look_at(gsl_matrix next);

typedef enum { ML_THIN_SET, ML_THIN_ADD } ml_thin_update;

/* The doubles in a vector of this machine: 2, 4 or 8. */
size_t ml_widest_lanes(void);

/* The product with vectors of so many lanes, which lets the tests reach every version. */
void ml_thin_product_on(size_t lanes, CBLAS_TRANSPOSE_t op, const gsl_matrix *A,
                        const gsl_matrix *B, ml_thin_update update, gsl_matrix *C,
                        ml_lookahead *ahead);

/* C = op(A) B, or C += op(A) B. B and C are padded, and the padding of C may be overwritten. */
static inline void ml_thin_product(CBLAS_TRANSPOSE_t op, const gsl_matrix *A, const gsl_matrix *B,
                                   ml_thin_update update, gsl_matrix *C, ml_lookahead *ahead)
{
    ml_thin_product_on(ml_widest_lanes(), op, A, B, update, C, ahead);
}

#endif
