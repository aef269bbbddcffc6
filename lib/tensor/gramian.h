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
    double *row_damping; /* and the share of a damping that suits that row */
};

/* The operator at `model`. It goes on pointing to its arguments. */
ml_gramian *ml_gramian_new(ml_work *work, const ml_data *A, const ml_kruskal *model);

/* Call after the model has changed. */
void ml_gramian_update(ml_gramian *H);

/* out = J' J X */
void ml_gramian_apply(ml_gramian *H, const ml_kruskal *X, ml_kruskal *out);

/* The R x R diagonal block for row i of mode n. */
const double *ml_gramian_block(const ml_gramian *H, size_t n, size_t i);

/* The largest diagonal entry that J' J would have if every weight were 1. */
double ml_gramian_scale(const ml_gramian *H);

/* The norm of the weighted cells of term r. */
double ml_weighted_term_norm(const ml_gramian *H, size_t r);

/* About how many multiplications ml_gramian_apply() takes. */
double ml_gramian_effort(const ml_gramian *H);

/* For the storages: the product if every weight were 1; and a damping in proportion to each row's
 * block, without which the rows of small weight would hardly move. */
void ml_gramian_over_all_cells(ml_gramian *H, const ml_kruskal *X, ml_kruskal *out);
void ml_damp_rows_by_their_blocks(ml_gramian *H);

#endif
