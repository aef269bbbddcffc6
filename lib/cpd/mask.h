/* Which cells are missing, and the part of the normal equations that they account for. */
#ifndef ML_CPD_MASK_H
#define ML_CPD_MASK_H

#include "tensor/data.h"

/* The missing cells or the observed ones, whichever are fewer, listed by fibres of the longest
 * mode. Sums over the observed cells then cost at most half of a sum over all. */
typedef struct {
    bool lists_missing;
    size_t mode, order, fibres, cells;
    uint32_t *fibre_index; /* `order` indices for each fibre that has a listed cell */
    size_t *fibre_start;   /* where its cells begin in cell_index */
    uint32_t *cell_index;  /* the index in `mode` of each listed cell */
    ml_kruskal *observed;  /* the number of observed cells in each slice, as a rank-1 model */
} ml_mask;

/* NULL if nothing is missing. Fails if a whole slice is. */
ml_mask *ml_mask_new(ml_work *work, const ml_data *A);

/* out += sign J' J X, for the Jacobian J of the model at the listed cells. */
void ml_mask_apply(const ml_mask *mask, const ml_kruskal *model, const ml_kruskal *X, double sign,
                   ml_kruskal *out);

/* Adds sign times the diagonal blocks of that J' J to `blocks`: an R x R matrix for each row of
 * the stacked factors. It needs room for one more. */
void ml_mask_blocks(const ml_mask *mask, const ml_kruskal *model, double sign, double *room,
                    double *blocks);

#endif
