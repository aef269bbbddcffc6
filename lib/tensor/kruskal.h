/* A CP model as the solvers hold it: the weights are absorbed, and the factors are stacked in one
 * matrix, so that a model, a gradient and a step are all vectors of the same space. */
#ifndef ML_TENSOR_KRUSKAL_H
#define ML_TENSOR_KRUSKAL_H

#include <multilin/model.h>
#include <string.h>

#include "linalg/linalg.h"

/* Rows of the factors fit on the stack, and R x R matrices are cheap. */
enum { ML_MAX_RANK = 1000 };

typedef struct {
    size_t order, rank;
    gsl_matrix U[ML_MAX_ORDER]; /* blocks of rows of `stacked` */
    gsl_matrix stacked;
    gsl_vector all; /* `stacked` as one vector */
} ml_kruskal;

/* A set of modes: bit n stands for mode n, counted from 0. */
typedef unsigned ml_modes;

static inline ml_modes ml_mode(size_t n)
{
    return 1U << n;
}

static inline ml_modes ml_all_modes(size_t order)
{
    return ml_mode(order) - 1;
}

/* Zero models in scratch memory, and a copy. */
ml_kruskal *ml_kruskal_new(ml_work *work, size_t order, const size_t *shape, size_t rank);
ml_kruskal *ml_kruskal_like(ml_work *work, const ml_kruskal *model);
ml_kruskal *ml_kruskal_copy(ml_work *work, const ml_kruskal *model);

/* A model of the same sizes whose entries are the given values. */
ml_kruskal ml_kruskal_on(const double *values, const ml_kruskal *like);

/* These two are quick for the many short rows of a factor, which GSL takes one by one. */
static inline void ml_copy_factor(const gsl_matrix *from, gsl_matrix *to)
{
    memcpy(to->data, from->data, from->size1 * from->size2 * sizeof(double));
}

static inline void ml_clear_factor(gsl_matrix *U)
{
    memset(U->data, 0, U->size1 * U->size2 * sizeof(double));
}

/* A public model, its weights times `scale` absorbed in the first mode. Fails unless its sizes
 * agree and its numbers are finite. */
ml_kruskal *ml_kruskal_from(ml_work *work, const ml_cp_model *model, double scale);

/* The same factors as a public model with these weights. */
ml_cp_model ml_kruskal_view(const ml_kruskal *model, const gsl_vector *weights);

/* The shape of the tensor that the model describes; its data are NULL. */
ml_tensor ml_kruskal_shape(const ml_kruskal *model);

/* Fails unless the model describes a tensor of A's shape. */
void ml_kruskal_require_shape(ml_work *work, const ml_kruskal *model, const ml_tensor *A);

/* The Frobenius norm of term r. */
double ml_kruskal_weight(const ml_kruskal *model, size_t r);

/* The cosine of the angle between column r of U and column s of V; 0 if either is zero. */
double ml_column_cosine(const gsl_matrix *U, size_t r, const gsl_matrix *V, size_t s);

/* Gives the columns of each term the same norm in the given modes. The tensor is unchanged. */
void ml_kruskal_balance(ml_kruskal *model, ml_modes modes);

/* Scales every nonzero column to unit length, and stores the norms of the terms. */
void ml_kruskal_normalize(ml_kruskal *model, gsl_vector *weights);

/* The whole tensor, in scratch memory. */
ml_tensor ml_kruskal_expand(ml_work *work, const ml_kruskal *model);

/* The Khatri-Rao product of the factors of modes first, ..., end - 1 has a row for each of their
 * multi-indices, in row-major order. This writes as many rows as `out` has, from
 * `row` on. */
void ml_khatri_rao_rows(const ml_kruskal *model, size_t first, size_t end, size_t row,
                        gsl_matrix *out);

/* The chain rule through the same rows: given a derivative Y with respect to them, adds to G the
 * derivatives with respect to the factors. */
void ml_khatri_rao_adjoint(const ml_kruskal *model, size_t first, size_t end, size_t row,
                           const gsl_matrix *Y, ml_kruskal *G);

#endif
