/* What the storages of a row-major array share: complete.c, masked.c and weighted.c. */
#ifndef ML_TENSOR_DENSE_DENSE_H
#define ML_TENSOR_DENSE_DENSE_H

#include "tensor/data.h"

/* Writes one value for each of the `count` cells from `offset` on. */
typedef void ml_cell_reader(const ml_data *A, size_t offset, size_t count, double *out);

/* The first member of each of those storages. */
typedef struct {
    const double *cells;     /* unscaled, and never copied */
    ml_cell_reader *impute;  /* the cells as products see them; NULL if they are as they stand */
    ml_cell_reader *weights; /* scaled, and 0 at a missing cell; NULL if they are all 1 */
} ml_dense;

static inline const ml_dense *ml_dense_of(const ml_data *A)
{
    return A->storage;
}

/* The constructors. A scale of 0 is to be chosen, and so are both scales unless `scaled`. */
ml_data ml_unweighted_data(ml_work *work, const ml_tensor *A, double scale);
ml_data ml_weighted_data(ml_work *work, const ml_tensor *A, const ml_tensor *weights, bool scaled);

/* Turns complete storage into that for its A->missing NaN cells. */
void ml_mask_missing_cells(ml_work *work, ml_data *A);

/* A's shape and cells, with scales of 1 and no norms yet. `dense` is filled in unless NULL. */
ml_data ml_dense_data(const ml_tensor *A, const ml_data_operations *operations, ml_dense *dense);

/* The unscaled norm, and the number of NaNs, of what `read` gives, or of the cells if it is NULL.
 * Fails on an infinity. */
typedef struct {
    double norm;
    size_t missing;
} ml_extent;

ml_extent ml_measure_cells(ml_work *work, const ml_data *A, ml_cell_reader *read);

/* Sets the scale, unless one is given, and the norms that follow from the extent of the cells. */
void ml_set_extent(ml_data *A, ml_extent extent, double scale);

/* The unscaled values of A's imputation, or zeros. */
ml_cell_reader ml_imputed_values;

/* Makes `cells`, a copy of A's with NaN in the missing ones, those of the derived tensor. */
void ml_derive_cells(ml_work *work, const ml_data *A, const ml_derivation *how, double *cells);

/* Operations for their tables. */
ml_structure ml_dense_structure(const ml_data *A);
double ml_dense_residual(ml_work *work, const ml_data *A, const ml_kruskal *model, ml_modes wanted,
                         ml_kruskal *descent);
void ml_dense_slice_residuals(ml_work *work, const ml_data *A, const ml_kruskal *model,
                              ml_kruskal *sums);
void ml_dense_worst_cells(const ml_data *A, const ml_kruskal *model, size_t count,
                          ml_cell_residual *worst);
void ml_dense_mode_product(ml_work *work, const ml_data *A, size_t n, const gsl_matrix *X,
                           double *cells);
void ml_dense_subspace_step(ml_work *work, const ml_data *A, size_t n, const gsl_matrix *X,
                            gsl_matrix *W);
void ml_dense_triangle(ml_work *work, const ml_data *A, size_t n, gsl_matrix *R);
ml_data ml_dense_projected(ml_work *work, const ml_data *A, const gsl_matrix *const *X);
ml_data ml_dense_derive(ml_work *work, const ml_data *A, const ml_derivation *how);
const double *ml_dense_array(ml_work *work, const ml_data *A);

#endif
