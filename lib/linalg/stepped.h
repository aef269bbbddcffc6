/* Products with a matrix whose rows are constant but for a few steps, as a mask of bands is. A
 * row's product is then a few differences of running sums. */
#ifndef ML_LINALG_STEPPED_H
#define ML_LINALG_STEPPED_H

#include "linalg/linalg.h"

typedef struct {
    size_t rows, count; /* of the matrix, and of its steps */
    size_t *ends;       /* of each row's steps */
    size_t *places;     /* the column after which a step stands */
    double *drops;      /* by how much the row falls there; it ends at zero */
} ml_stepped;

/* In scratch memory. If there are more than `most` steps, it has no rows. */
ml_stepped ml_stepped_of(ml_work *work, const gsl_matrix *A, size_t most);

/* C = A B. `sums` is room of B's size. An entry is accurate beside the sum of its column of B. */
void ml_stepped_product(const ml_stepped *A, const gsl_matrix *B, gsl_matrix *sums, gsl_matrix *C);

#endif
