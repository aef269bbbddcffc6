/* A small stand-in for a tensor, on which a sweep of alternating least squares is cheap.
 *
 * Expanded, the misfit is |W o A|^2 - 2 <W^2 o A, model> + |W o model|^2. The last part needs only
 * the weights. The middle one is linear in W^2 o A, which may be compressed in each mode along
 * which the weights repeat. The factors keep their full size, so every constraint still applies.
 * The expansion loses half the digits, which is enough to tell minima apart. */
#ifndef ML_TENSOR_SKETCH_H
#define ML_TENSOR_SKETCH_H

#include "linalg/packed.h"
#include "tensor/tucker.h"

typedef struct {
    const ml_data *A;
    ml_tucker tucker; /* of W^2 o A */
    size_t split;     /* the modes before it make the rows of a matrix, and the rest its columns */
    ml_packed cells[2];  /* the core as that matrix, and as its transpose */
    double squared_norm; /* |W o A|^2 for the cells as packing has rounded them */
} ml_sketch;

/* The cells of the sketch whose modes are cut to at most `size` where they may be. */
size_t ml_sketch_cells(const ml_data *A, size_t size);

/* That sketch. It goes on pointing to A. */
ml_sketch ml_sketch_of(ml_work *work, const ml_data *A, size_t size);

/* The right sides of the normal equations of one factor after another. The modes of the rows share
 * one product with the cells, and those of the columns another, so a sweep takes two. */
typedef struct {
    const ml_sketch *sketch;
    const ml_kruskal *model;
    ml_kruskal *small, *sums; /* the model in the bases of the sketch; its right sides */
    gsl_matrix *sides[2];     /* a Khatri-Rao product of the rows' or the columns' factors */
    gsl_matrix *products[2];  /* the cells times the other side's */
    bool current[2];
} ml_right_sides;

/* For `model`, which it goes on pointing to. */
ml_right_sides ml_right_sides_new(ml_work *work, const ml_sketch *sketch, const ml_kruskal *model);

/* Call after the factor of mode n has changed. */
void ml_factor_changed(ml_right_sides *r, size_t n);

/* W^2 o A contracted with every factor but that of mode n. */
void ml_right_side(ml_right_sides *r, size_t n, gsl_matrix *out);

#endif
