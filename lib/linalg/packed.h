/* A matrix that is multiplied by many thin ones, laid out for that.
 *
 * Such a product waits for memory more than it computes. So the entries are rounded to single
 * precision and stored in the order in which they are read, and runs of zeros are left out. The
 * arithmetic stays in double precision: the product is that of a fixed, slightly changed matrix. */
#ifndef ML_LINALG_PACKED_H
#define ML_LINALG_PACKED_H

#include "linalg/linalg.h"

/* The matrix is cut into blocks of `height` rows and a limited width, which are listed down each
 * strip of columns. Of a block, the columns that are not all zeros are stored. */
typedef struct {
    size_t rows, columns, height;
    size_t *ends;   /* the stored columns up to the end of each block */
    size_t *places; /* where in the matrix each stored column belongs */
    float *entries; /* `height` for each */
} ml_packed;

/* op(A), for vectors of so many lanes; see ml_widest_lanes(). */
ml_packed ml_pack(ml_work *work, size_t lanes, CBLAS_TRANSPOSE_t op, const gsl_matrix *A);

/* What packing adds to an entry. */
static inline double ml_packing_error(double entry)
{
    return (float)entry - entry;
}

/* C = A B */
void ml_packed_product(const ml_packed *A, const gsl_matrix *B, gsl_matrix *C);

#endif
