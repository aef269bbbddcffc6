/* The matrix product inside a pass, where one dimension is only the rank.
 *
 * BLAS copies its operands into packed buffers and waits for memory before it computes, which at
 * these shapes takes longer than the arithmetic. This product reads the tensor where it lies, and
 * fetches the next tile while it works on the present one. */
#ifndef ML_LINALG_THIN_H
#define ML_LINALG_THIN_H

#include "core/simd.h"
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

/* The fetching of the next tile, paced to last as long as the work on this one. Fetching faster
 * would stall the arithmetic, and slower would leave the next tile waiting for memory. */
typedef struct {
    const double *run;         /* the cache lines are taken in runs along a row, or down a column */
    size_t runs, length, done; /* runs left, lines in a run, and lines done in the present one */
    size_t line_step, run_step; /* in doubles */
    double pace, due;           /* lines for each multiplication, and those owed so far */
} ml_lookahead;

/* Fetches `next` in the course of so many multiplications. A zero ml_lookahead fetches nothing. */
ml_lookahead ml_look_at(gsl_matrix next, size_t multiplications);

/* Where a loop of `turns` turns, and so many multiplications, is to prefetch: line + turn * step.
 */
typedef struct {
    const double *line;
    size_t step;
} ml_prefetch;

ML_INLINE ml_prefetch ml_take_lines(ml_lookahead *ahead, size_t turns, size_t multiplications)
{
    ahead->due += ahead->pace * (double)multiplications;
    size_t lines = ml_min(ahead->due < 1 ? 0 : ml_min((size_t)(int)ahead->due, turns),
                          ahead->length - ahead->done);
    if (ahead->runs == 0)
        return (ml_prefetch){(const double *)ahead, 0};
    ml_prefetch next = {ahead->run + ahead->done * ahead->line_step, ahead->line_step};
    /* Along a row, shorter steps spread the lines over the loop. Down a column they would miss. */
    if (ahead->line_step == ML_LANES)
        next.step = ((unsigned)(lines * ML_LANES + turns) - 1) / (unsigned)turns;
    else
        lines = ml_min(turns, ahead->length - ahead->done);
    ahead->due -= (double)(int)lines;
    ahead->done += lines;
    if (ahead->done == ahead->length) {
        ahead->done = 0;
        ahead->run += --ahead->runs ? ahead->run_step : 0;
    }
    return next;
}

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
