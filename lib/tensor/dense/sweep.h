/* A pass that makes a tensor E tile by tile, and contracts it with the factors of a model.
 *
 * The array is read as a matrix: its rows run over the modes before `split`, its columns over the
 * rest. The model is then C B', for the Khatri-Rao products C and B of the two groups of factors,
 * and the contractions are E B and E' C. */
#ifndef ML_TENSOR_DENSE_SWEEP_H
#define ML_TENSOR_DENSE_SWEEP_H

#include "linalg/thin.h"
#include "tensor/dense/dense.h"

typedef struct {
    size_t split, rows, columns, tile_rows, tile_columns;
} ml_tiling;

ml_tiling ml_tiling_of(const ml_data *A);

typedef struct {
    size_t row, column; /* where it begins */
    gsl_matrix cells;   /* of the array, unscaled */
    gsl_matrix C, Bt;   /* the rows of C and the columns of B' that meet it */
    gsl_matrix E;       /* padded */
    double *room;       /* for two more like C, if the sweep asks for it */
    ml_lookahead ahead;
} ml_tile;

typedef struct ml_sweep ml_sweep;
struct ml_sweep {
    const ml_data *A;
    const ml_kruskal *model;
    double (*fill)(const ml_sweep *, ml_tile *); /* sets E, and returns its part of a sum */
    const void *shared;                          /* for `fill` */
    ml_modes wanted;                             /* the modes to contract into */
    bool slice_sums;                             /* instead, sum the squares of E over each slice */
    bool needs_room;
};

/* Sets `out`, which may be NULL if nothing is wanted, and returns the sum of what `fill` did. */
double ml_run_sweep(ml_work *work, const ml_sweep *sweep, ml_kruskal *out);

/* E = C B' */
static inline void ml_model_tile(ml_tile *tile)
{
    ml_thin_product(CblasNoTrans, &tile->C, &tile->Bt, ML_THIN_SET, &tile->E, &tile->ahead);
}

/* The weights of row i of a tile. */
static inline void ml_tile_weights(const ml_data *A, const ml_tile *tile, size_t i, double *weights)
{
    const ml_dense *dense = ml_dense_of(A);
    dense->weights(A, (size_t)(&ML_AT(&tile->cells, i, 0) - dense->cells), tile->E.size2, weights);
}

#endif
