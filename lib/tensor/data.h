/* A tensor to be fitted, as the passes see it: scaled to a norm near 1, so that 1e150 behaves
 * like 1, and never copied. */
#ifndef ML_TENSOR_DATA_H
#define ML_TENSOR_DATA_H

#include "core/pass.h"
#include "tensor/kruskal.h"

typedef struct {
    ml_tensor tensor;
    double scale; /* a power of two, so scaling is exact */
    double norm;  /* of the scaled, observed cells */
    size_t cells, missing;
    const ml_kruskal *imputation; /* stands in for missing cells in products; NULL for zeros */
} ml_data;

/* One pass to find the scale and count the missing cells. Fails on an infinity. */
ml_data ml_survey(ml_work *work, const ml_tensor *A);

/* A complete tensor that a pass has made, and which is therefore scaled already. */
ml_data ml_scaled_data(const ml_tensor *A);

/* The unscaled matrix of the cells offset + i stride + j, for i < rows and j < columns. It is a
 * view of the tensor, or of `buffer` if missing cells had to be imputed. */
gsl_matrix ml_tile(const ml_data *A, size_t offset, size_t rows, size_t columns, size_t stride,
                   double *buffer);

#endif
