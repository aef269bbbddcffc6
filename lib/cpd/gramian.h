/* The Gauss-Newton matrix J' J of a CP model, as an operator.
 *
 * For complete data it depends on the factors only through their R x R Gram matrices, so a product
 * with it costs R^2 for each row of the factors and no pass over the tensor (Sorber, Van Barel and
 * De Lathauwer, SIAM J. Optim. 23(2), 2013). Missing cells are then taken out one by one. */
#ifndef ML_CPD_GRAMIAN_H
#define ML_CPD_GRAMIAN_H

#include "cpd/mask.h"

typedef struct {
    const ml_kruskal *model;
    const ml_mask *mask;
    gsl_matrix G[ML_MAX_ORDER]; /* U_n' U_n */
    /* The entrywise product of the G_k for k other than n and m. Gamma[n][n] is the diagonal
     * block that all rows of mode n share when nothing is missing. */
    gsl_matrix Gamma[ML_MAX_ORDER][ML_MAX_ORDER];
    gsl_matrix W[ML_MAX_ORDER], S; /* room for products */
    double *row_blocks;            /* with a mask: the diagonal block of each row */
} ml_gramian;

/* The operator at `model`, which it goes on pointing to. */
ml_gramian *ml_gramian_new(ml_work *work, const ml_kruskal *model, const ml_mask *mask);

/* Call after the model has changed. */
void ml_gramian_update(ml_gramian *H);

/* out = J' J X */
void ml_gramian_apply(ml_gramian *H, const ml_kruskal *X, ml_kruskal *out);

/* The R x R diagonal block for row i of mode n. */
const double *ml_gramian_block(const ml_gramian *H, size_t n, size_t i);

/* The largest diagonal entry that J' J would have with no cell missing. */
double ml_gramian_scale(const ml_gramian *H);

/* About how many multiplications ml_gramian_apply() takes. */
double ml_gramian_effort(const ml_gramian *H);

#endif
