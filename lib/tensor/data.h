/* A tensor to be fitted: a summary, and a table of the operations that read its cells. Each way of
 * storing a tensor implements the table, and nothing above it touches a cell.
 *
 * The operations see `scale` times the cells, so that 1e150 behaves like 1. Each cell counts with
 * a weight from 0, for a missing one, to 1. A_(n) is the matrix whose columns are the fibres of
 * mode n; it is never formed. Results are in scratch memory. */
#ifndef ML_TENSOR_DATA_H
#define ML_TENSOR_DATA_H

#include "core/random.h"
#include "tensor/kruskal.h"

typedef struct ml_data_operations ml_data_operations;
typedef struct ml_gramian ml_gramian;

/* So many multiplications for each term, and for each pair of terms. */
typedef struct {
    double linear, squared;
} ml_gramian_cost;

typedef struct {
    const ml_data_operations *operations;
    const void *storage; /* known only to them */
    size_t order, shape[ML_MAX_ORDER], cells, missing;
    double scale;        /* a power of two, so scaling is exact */
    double weight_scale; /* what the caller's weights were multiplied by */
    double norm;         /* of the weighted cells */
    double full_norm;    /* the norm to expect if none were weighted or missing */
    double precision;    /* a relative error this small is rounding */
    /* The observed cells of each slice, as a rank-1 model. NULL if every cell has weight 1. */
    const ml_kruskal *observed;
    ml_modes uniform; /* along which the weights repeat */
    bool weighted;    /* some weights are neither 0 nor 1 */
    bool scattered;   /* the missing cells are spread evenly, and leave many in every slice */
    ml_gramian_cost gramian_effort,
        blocks_effort;            /* what the weights add to J'J X and its blocks */
    size_t gramian_room;          /* the R x R matrices that those work in */
    const ml_kruskal *imputation; /* stands in for missing cells in products; NULL for zeros */
} ml_data;

/* Exact dependences among the cells, which leave fewer of them free to be noise. */
typedef struct {
    ml_modes centred; /* every fibre sums to zero */
    bool symmetric;   /* in the first two modes */
} ml_structure;

/* A cell by its row-major offset, and the scaled A - model there, plain and times the weight. */
typedef struct {
    size_t offset;
    double residual, weighted;
} ml_cell_residual;

/* How to derive one tensor from another. The scale stays the same. */
typedef struct {
    enum {
        ML_WITHOUT_FOLD,
        ML_ONLY_FOLD,
        ML_PERTURBED,
        ML_WITHOUT_CELLS,
        ML_WITHOUT_WEIGHTS,      /* but with the same missing cells */
        ML_PROJECTED,            /* the problem for the coordinates of the factors in given bases */
        ML_TIMES_SQUARED_WEIGHTS /* a view of W^2 o A, for the mode products alone */
    } kind;
    size_t fold, folds; /* a random share of the cells, which never holds a whole slice */
    double norm;        /* of a random perturbation, in the units of the data */
    gsl_rng *random;    /* that draws it */
    const ml_cell_residual *cells; /* to leave out */
    size_t count;
    /* Orthonormal columns, or NULL. In a mode where the weights vary they must not overlap. */
    const gsl_matrix *const *bases;
} ml_derivation;

/* Call these through the functions below, which give their contracts. */
struct ml_data_operations {
    ml_structure (*structure)(const ml_data *A);
    double (*residual)(ml_work *, const ml_data *A, const ml_kruskal *model, ml_modes wanted,
                       ml_kruskal *descent);
    void (*slice_residuals)(ml_work *, const ml_data *A, const ml_kruskal *model, ml_kruskal *sums);
    void (*worst_cells)(const ml_data *A, const ml_kruskal *model, size_t count,
                        ml_cell_residual *worst);
    void (*mode_product)(ml_work *, const ml_data *A, size_t n, const gsl_matrix *X, double *cells);
    void (*subspace_step)(ml_work *, const ml_data *A, size_t n, const gsl_matrix *X,
                          gsl_matrix *W);
    void (*triangle)(ml_work *, const ml_data *A, size_t n, gsl_matrix *R);
    /* See gramian.h. The first is NULL if every cell has weight 1. */
    void (*row_blocks)(ml_gramian *H, ml_modes wanted);
    void (*gauss_newton)(ml_gramian *H, const ml_kruskal *X, ml_kruskal *out);
    ml_data (*derive)(ml_work *, const ml_data *A, const ml_derivation *how);
    const double *(*array)(ml_work *, const ml_data *A);
};

/* A view of the caller's array, in which NaN is a missing cell. `weights` is NULL, or has A's shape
 * but for modes of size 1. Fails on an infinite cell or a bad weight. */
ml_data ml_data_of(ml_work *work, const ml_tensor *A, const ml_tensor *weights);

/* A view of a complete array that is scaled already, such as a core. */
ml_data ml_scaled_data(ml_work *work, const ml_tensor *A);

/* Its shape, with no cells. */
ml_tensor ml_data_shape(const ml_data *A);

/* Whether every cell has weight 1, so that rotating a mode changes no error. */
static inline bool ml_is_uniform(const ml_data *A)
{
    return !A->observed;
}

/* Whether the weights vary in two modes at most, so that the others can be compressed. */
static inline bool ml_is_patterned(const ml_data *A)
{
    return __builtin_popcount(ml_all_modes(A->order) & ~A->uniform) <= 2;
}

static inline ml_structure ml_structure_of(const ml_data *A)
{
    return A->operations->structure(A);
}

/* Returns |W o E|^2 for the residual E = A - model and the weights W. For each wanted mode n it
 * sets descent->U[n] to minus half the gradient. */
double ml_residual(ml_work *work, const ml_data *A, const ml_kruskal *model, ml_modes wanted,
                   ml_kruskal *descent);

/* About how many multiplications that takes, with the reading counted as some more. */
static inline double ml_pass_effort(const ml_data *A, size_t rank)
{
    return (3 * (double)rank + 16) * (double)A->cells;
}

/* |W o E|^2 over each slice of each mode, as the factors of a rank-1 model. */
ml_kruskal *ml_slice_residuals(ml_work *work, const ml_data *A, const ml_kruskal *model);

/* The `count` cells with the largest weighted residuals, the worst first. If fewer have any, the
 * rest are zeros. */
ml_cell_residual *ml_worst_cells(ml_work *work, const ml_data *A, const ml_kruskal *model,
                                 size_t count);

/* The next five see the imputation in place of cells that are missing or hardly count. */

/* The complete tensor T with T_(n) = X' A_(n). */
ml_data ml_mode_product(ml_work *work, const ml_data *A, size_t n, const gsl_matrix *X);

/* A multiplied by X[n]' in each mode where X[n] is not NULL. */
ml_data ml_project(ml_work *work, const ml_data *A, const gsl_matrix *const *X);

/* W = A_(n) A_(n)' X, one step of subspace iteration. */
void ml_subspace_step(ml_work *work, const ml_data *A, size_t n, const gsl_matrix *X,
                      gsl_matrix *W);

/* The singular values of A_(n), and its left singular vectors as the square U. They come from the
 * triangle of a QR factorization, because the Gram matrix would lose those below 1e-8. */
void ml_mode_svd(ml_work *work, const ml_data *A, size_t n, gsl_matrix *U, gsl_vector *s);

/* All the cells in row-major order, for a tensor as small as a core. NULL after a failure. */
const double *ml_data_array(ml_work *work, const ml_data *A);

ml_data ml_derive(ml_work *work, const ml_data *A, const ml_derivation *how);

/* Of the given modes, the one to reduce first, when mode n is to shrink to sizes[n]. */
size_t ml_first_to_reduce(const ml_data *A, const size_t *sizes, ml_modes modes);

#endif
