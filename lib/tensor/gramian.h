/* The Gauss-Newton matrix J' J of a CP model, as an operator. J is the Jacobian of the weighted
 * cells of the model with respect to its factors.
 *
 * Where every weight is 1 it depends on the factors only through their R x R Gram matrices, so a
 * product with it costs R^2 for each row of the factors and no pass over the tensor (Sorber, Van
 * Barel and De Lathauwer, SIAM J. Optim. 23(2), 2013). Other storages supply their own. */
#ifndef ML_TENSOR_GRAMIAN_H
#define ML_TENSOR_GRAMIAN_H

#include "tensor/data.h"

struct ml_gramian {
    ml_work *work;
    const ml_data *A;
    const ml_kruskal *model;
    gsl_matrix G[ML_MAX_ORDER]; /* U_n' U_n */
    /* The entrywise product of the G_k for k other than n and m. Gamma[n][n] is the diagonal
     * block that all rows of mode n share when every weight is 1. */
    gsl_matrix Gamma[ML_MAX_ORDER][ML_MAX_ORDER];
    gsl_matrix W[ML_MAX_ORDER], S; /* room for products */
    double *row_blocks;  /* otherwise: the diagonal block of each row of the stacked factors */
    double *row_damping; /* and the share of a damping that suits that row; NULL for all */
    double *room;        /* for the storage */
    ml_modes summed;     /* the factors whose sums in that room are up to date */
    /* For scattered missing cells: take the complete J' J times the share of observed cells. */
    bool approximate;
};

/* The operator at `model`. It goes on pointing to its arguments. */
ml_gramian *ml_gramian_new(ml_work *work, const ml_data *A, const ml_kruskal *model);

/* Whether the missing cells are scattered, and the terms spread over so many of the others that the
 * approximation holds. */
bool ml_is_well_sampled(const ml_data *A, const ml_kruskal *model);

/* The operator, not yet computed. */
ml_gramian *ml_gramian_room(ml_work *work, const ml_data *A, const ml_kruskal *model);

/* Call after the model has changed. */
void ml_gramian_update(ml_gramian *H);

/* Brings only the diagonal blocks of mode n up to date, after the given factors have changed. */
void ml_gramian_update_mode(ml_gramian *H, ml_modes changed, size_t n);

/* Whether the rows of mode n have blocks of their own. */
static inline bool ml_blocks_differ(const ml_gramian *H, size_t n)
{
    return !H->approximate && !(H->A->uniform & ml_mode(n));
}

/* out = J' J X */
void ml_gramian_apply(ml_gramian *H, const ml_kruskal *X, ml_kruskal *out);

/* The R x R diagonal block for row i of mode n. */
const double *ml_gramian_block(const ml_gramian *H, size_t n, size_t i);

/* The largest diagonal entry that J' J would have if every weight were 1. */
double ml_gramian_scale(const ml_gramian *H);

/* About how many multiplications ml_gramian_apply() takes, and ml_gramian_update(). */
double ml_gramian_effort(const ml_gramian *H);
double ml_blocks_effort(const ml_gramian *H);

/* For the storages: the product if every weight were 1, and where the blocks of a mode go. In a
 * mode along which the weights repeat, only the first is read. */
void ml_gramian_over_all_cells(ml_gramian *H, const ml_kruskal *X, ml_kruskal *out);
double *ml_row_blocks_of(const ml_gramian *H, size_t n);

#endif
