/* J' J for weights that vary in two modes only, as when scatter removes the same cells from every
 * sample. The other modes then enter through their Gram matrices, and nothing visits a cell.
 *
 * Let V hold the squared weights, and let a and b be rows of the two factors. For each row a, the
 * sum T of V b b' over the other mode is one matrix product. The block of that row is T times the
 * other modes' Gram matrices, entry by entry. The blocks off the diagonal come from the same sums
 * with one factor replaced by the step. */
#include <string.h>

#include "linalg/small.h"
#include "linalg/stepped.h"
#include "linalg/thin.h"
#include "tensor/dense/uneven.h"
#include "tensor/tuning.h"

typedef struct {
    size_t modes[2];
    gsl_matrix *V;
    ml_stepped stepped[2]; /* V and its transpose, if they are masks of a few bands */
} pattern;

static const pattern *pattern_of(const ml_gramian *H)
{
    return ml_uneven_of(H->A)->tables;
}

/* An R x R matrix, as one row, for each index of the first or the second mode. There are four
 * such tables: of T, of the outer products that go into a sum, of the change of T, and room. */
enum { SUMS, PRODUCTS, CHANGES, ROOM, TABLES };

static gsl_matrix table(const ml_gramian *H, size_t which, size_t side)
{
    const gsl_matrix *V = pattern_of(H)->V;
    size_t size = H->model->rank * H->model->rank,
           first = which * (V->size1 + V->size2) + side * V->size1;
    return ml_as_padded(H->room + first * ml_padded(size), side ? V->size2 : V->size1, size);
}

ML_INLINE void outer_products_of(size_t R, const gsl_matrix *U, const gsl_matrix *X,
                                 gsl_matrix *out)
{
    for (size_t i = 0; i < U->size1; i++)
        for (size_t r = 0; r < R; r++) {
            double u = ML_AT(U, i, r), *row = &ML_AT(out, i, r * R);
            const double *x = &ML_AT(X, i, 0);
            ML_EACH(s, R)
                row[s] = u * x[s];
        }
}

ML_VECTORIZED static void outer_products(const gsl_matrix *U, const gsl_matrix *X, gsl_matrix *out)
{
    ML_WITH_CONSTANT(U->size2, outer_products_of, U, X, out)
}

/* The rows x u' of one side, as its table of products. */
static gsl_matrix products(const ml_gramian *H, const ml_kruskal *X, size_t side)
{
    size_t n = pattern_of(H)->modes[side];
    gsl_matrix out = table(H, PRODUCTS, side);
    outer_products(&X->U[n], &H->model->U[n], &out);
    return out;
}

/* Sums x u' over the other side, with the weights, into a table of this side. */
static void sum_across(const ml_gramian *H, const ml_kruskal *X, size_t which, size_t side)
{
    gsl_matrix terms = products(H, X, 1 - side), sums = table(H, which, side);
    gsl_matrix room = table(H, ROOM, 1 - side);
    terms.size2 = sums.size2 = sums.tda; /* whole vectors are quicker */
    if (pattern_of(H)->stepped[side].rows)
        ml_stepped_product(&pattern_of(H)->stepped[side], &terms, &room, &sums);
    else
        ml_thin_product(side ? CblasTrans : CblasNoTrans, pattern_of(H)->V, &terms, ML_THIN_SET,
                        &sums, &(ml_lookahead){0});
}

ML_INLINE void add_row_products_of(size_t R, const gsl_matrix *A, const gsl_matrix *B,
                                   double *restrict total)
{
    for (size_t i = 0; i < A->size1; i++) {
        const double *a = &ML_AT(A, i, 0), *b = &ML_AT(B, i, 0);
        ML_EACH(k, R * R)
            total[k] += a[k] * b[k];
    }
}

/* total += the sum of the rows of A * B, entry by entry, for tables of this rank. */
ML_VECTORIZED static void add_row_products(size_t R, const gsl_matrix *A, const gsl_matrix *B,
                                           double *total){
    ML_WITH_CONSTANT(R, add_row_products_of, A, B, total)}

ML_INLINE
    void scale_rows_of(size_t R, const gsl_matrix *T, const double *G, double *restrict blocks)
{
    for (size_t i = 0; i < T->size1; i++, blocks += R * R) {
        const double *t = &ML_AT(T, i, 0);
        ML_EACH(k, R * R)
            blocks[k] = G[k] * t[k];
    }
}

ML_VECTORIZED static void scale_rows(const gsl_matrix *T, const gsl_matrix *G, double *blocks)
{
    ML_WITH_CONSTANT(G->size1, scale_rows_of, T, G->data, blocks)
}

/* Entry k of the product of the Gram matrices of the modes in a set. */
static double gram_product(const ml_gramian *H, ml_modes modes, size_t k)
{
    double product = 1;
    for (; modes; modes &= modes - 1)
        product *= H->G[__builtin_ctz(modes)].data[k];
    return product;
}

/* And of its change, when W[m] is the change of G[m]. */
static double gram_change(const ml_gramian *H, ml_modes modes, size_t k)
{
    double change = 0;
    for (size_t m = 0; m < H->model->order; m++)
        if (modes & ml_mode(m))
            change += H->W[m].data[k] * gram_product(H, modes & ~ml_mode(m), k);
    return change;
}

static ml_modes other_modes(const ml_gramian *H)
{
    const size_t *modes = pattern_of(H)->modes;
    return ml_all_modes(H->model->order) & ~ml_mode(modes[0]) & ~ml_mode(modes[1]);
}

/* The sum over the whole pattern stands after the tables. */
static double *total_of(const ml_gramian *H)
{
    return table(H, TABLES, 0).data;
}

static void row_blocks(ml_gramian *H, ml_modes wanted)
{
    const size_t *modes = pattern_of(H)->modes, size = H->model->rank * H->model->rank;
    ml_modes others = other_modes(H);
    for (size_t side = 0; side < 2; side++) {
        ml_modes own = ml_mode(modes[side]), across = ml_mode(modes[1 - side]);
        if (wanted & (own | (side ? 0 : others)) && !(H->summed & across)) {
            sum_across(H, H->model, SUMS, side);
            H->summed |= across;
        }
        gsl_matrix T = table(H, SUMS, side);
        if (wanted & own)
            scale_rows(&T, &H->Gamma[modes[0]][modes[1]], ml_row_blocks_of(H, modes[side]));
    }
    if (!(wanted & others))
        return;
    gsl_matrix T = table(H, SUMS, 0), own = products(H, H->model, 0);
    double *total = memset(total_of(H), 0, size * sizeof *total);
    add_row_products(H->model->rank, &T, &own, total);
    for (size_t n = 0; n < H->model->order; n++)
        for (size_t k = 0; others & ml_mode(n) && k < size; k++)
            ml_row_blocks_of(H, n)[k] = total[k] * gram_product(H, others & ~ml_mode(n), k);
}

/* A row u with the step x has the block G * T, which changes by dG * T + G * dT. Its row of the
 * product is x times the block, plus u times the change. */
ML_INLINE void multiply_rows_of(size_t R, const ml_gramian *H, size_t side, const gsl_matrix *X,
                                gsl_matrix *out)
{
    const size_t *modes = pattern_of(H)->modes;
    const double *G = H->Gamma[modes[0]][modes[1]].data, *dG = H->S.data;
    gsl_matrix T = table(H, SUMS, side), dT = table(H, CHANGES, side);
    for (size_t i = 0; i < X->size1; i++) {
        const double *t = &ML_AT(&T, i, 0), *dt = &ML_AT(&dT, i, 0), *x = &ML_AT(X, i, 0),
                     *u = &ML_AT(&H->model->U[modes[side]], i, 0);
        double sum[R];
        ML_EACH(s, R)
            sum[s] = 0;
        for (size_t r = 0, k = 0; r < R; r++, k += R)
            ML_EACH(s, R)
                sum[s] +=
                    G[k + s] * (x[r] * t[k + s] + u[r] * dt[k + s]) + u[r] * dG[k + s] * t[k + s];
        memcpy(&ML_AT(out, i, 0), sum, sizeof sum);
    }
}

ML_VECTORIZED static void multiply_rows(const ml_gramian *H, size_t side, const gsl_matrix *X,
                                        gsl_matrix *out)
{
    ML_WITH_CONSTANT(X->size2, multiply_rows_of, H, side, X, out)
}

static void gauss_newton(ml_gramian *H, const ml_kruskal *X, ml_kruskal *out)
{
    const size_t *modes = pattern_of(H)->modes, R = X->rank, size = R * R;
    const gsl_matrix *U = H->model->U;
    ml_modes others = other_modes(H);
    double *total = total_of(H),
           *change = memset(total + ml_padded(size), 0, size * sizeof *change);
    for (size_t n = 0; n < X->order; n++)
        if (others & ml_mode(n))
            ml_multiply_tn(&X->U[n], &U[n], &H->W[n]);
    for (size_t k = 0; k < size; k++)
        H->S.data[k] = gram_change(H, others, k);
    for (size_t side = 0; side < 2; side++) {
        sum_across(H, X, CHANGES, side);
        gsl_matrix across = table(H, SUMS, 1 - side), terms = table(H, PRODUCTS, 1 - side);
        add_row_products(R, &across, &terms, change);
        multiply_rows(H, side, &X->U[modes[side]], &out->U[modes[side]]);
    }
    for (size_t n = 0; n < X->order; n++) {
        if (!(others & ml_mode(n)))
            continue;
        ml_modes rest = others & ~ml_mode(n);
        for (size_t k = 0; k < size; k++)
            H->S.data[k] =
                gram_change(H, rest, k) * total[k] + gram_product(H, rest, k) * change[k];
        gsl_matrix block = ml_as_matrix(ml_row_blocks_of(H, n), R, R);
        ml_multiply(&X->U[n], &block, &out->U[n]);
        gsl_blas_dgemm(CblasNoTrans, CblasNoTrans, 1, &U[n], &H->S, 1, &out->U[n]);
    }
}

/* The modes in which the weights vary, made up to two with the shortest others. */
static ml_modes two_modes(const ml_data *A)
{
    ml_modes modes = ml_all_modes(A->order) & ~A->uniform;
    while (__builtin_popcount(modes) < 2) {
        size_t shortest = (size_t)__builtin_ctz(~modes);
        for (size_t n = shortest; n < A->order; n++)
            if (!(modes & ml_mode(n)) && A->shape[n] < A->shape[shortest])
                shortest = n;
        modes |= ml_mode(shortest);
    }
    return modes;
}

void ml_use_patterned_gramian(ml_work *work, ml_data *A, ml_uneven *storage)
{
    ml_modes modes = two_modes(A);
    size_t first = (size_t)__builtin_ctz(modes),
           second = (size_t)__builtin_ctz(modes & (modes - 1));
    pattern *p = ml_alloc(work, 1, sizeof *p);
    gsl_matrix *V = ml_matrix(work, A->shape[first], A->shape[second]);
    if (!V)
        return;
    size_t strides[ML_MAX_ORDER] = {0};
    for (size_t n = A->order, stride = 1; n-- > 0; stride *= A->shape[n])
        strides[n] = stride;
    for (size_t j = 0; j < V->size1; j++)
        for (size_t k = 0; k < V->size2; k++)
            storage->dense.weights(A, j * strides[first] + k * strides[second], 1, &ML_AT(V, j, k));
    gsl_matrix_mul_elements(V, V);
    size_t cells = V->size1 * V->size2, most = A->weighted ? 0 : cells / ML_CELLS_PER_STEP;
    *p = (pattern){
        {first, second},
        V,
        {ml_stepped_of(work, V, most), ml_stepped_of(work, ml_transposed(work, V), most)}};
    double visits = 0;
    for (size_t side = 0; side < 2; side++)
        visits +=
            (double)(p->stepped[side].rows ? ML_CELLS_PER_STEP * p->stepped[side].count : cells);
    *storage = (ml_uneven){storage->dense, row_blocks, gauss_newton, p};
    double rows = (double)(V->size1 + V->size2);
    A->gramian_effort = (ml_gramian_cost){.squared = visits + 40 * rows};
    A->blocks_effort = A->gramian_effort;
    A->gramian_room = TABLES * (V->size1 + V->size2) + 2;
}
