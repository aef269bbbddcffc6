/* J' J for any weights W, by sweeps over all the cells. */
#include "tensor/dense/sweep.h"
#include "tensor/dense/uneven.h"
#include "tensor/tuning.h"

typedef struct {
    const ml_kruskal *X;
    size_t split;
    gsl_matrix *dBt;
} product;

ML_VECTORIZED static void times_squares(const double *w, size_t count, double *e)
{
    ML_EACH(k, count)
        e[k] *= w[k] * w[k];
}

static void weigh_tile(const ml_sweep *sweep, ml_tile *tile)
{
    double weights[ML_TILE_COLUMNS];
    for (size_t i = 0; i < tile->E.size1; i++) {
        ml_tile_weights(sweep->A, tile, i, weights);
        times_squares(weights, tile->E.size2, &ML_AT(&tile->E, i, 0));
    }
}

/* The change of some rows of a Khatri-Rao product along X, by the product rule. */
static void khatri_rao_change(const ml_kruskal *model, const ml_kruskal *X, size_t first,
                              size_t end, size_t row, gsl_matrix *term, gsl_matrix *change)
{
    ml_kruskal mixed = *model;
    for (size_t n = first; n < end; n++) {
        mixed.U[n] = X->U[n];
        ml_khatri_rao_rows(&mixed, first, end, row, n == first ? change : term);
        if (n > first)
            gsl_matrix_add(change, term);
        mixed.U[n] = model->U[n];
    }
}

/* E = W^2 o (dC B' + C dB') */
static double change_tile(const ml_sweep *sweep, ml_tile *tile)
{
    const product *p = sweep->shared;
    size_t height = tile->C.size1, R = tile->C.size2;
    gsl_matrix dC = ml_as_matrix(tile->room, height, R),
               term = ml_as_matrix(tile->room + height * R, height, R);
    gsl_matrix dBt = ml_block(p->dBt, 0, tile->column, R, tile->E.size2);
    khatri_rao_change(sweep->model, p->X, 0, p->split, tile->row, &term, &dC);
    ml_thin_product(CblasNoTrans, &dC, &tile->Bt, ML_THIN_SET, &tile->E, &tile->ahead);
    ml_thin_product(CblasNoTrans, &tile->C, &dBt, ML_THIN_ADD, &tile->E, &tile->ahead);
    weigh_tile(sweep, tile);
    return 0;
}

static void gauss_newton(ml_gramian *H, const ml_kruskal *X, ml_kruskal *out)
{
    ml_work *work = H->work;
    ml_mark mark = ml_work_mark(work);
    ml_tiling t = ml_tiling_of(H->A);
    product p = {X, t.split, ml_padded_matrix(work, X->rank, t.columns)};
    gsl_matrix *dB = ml_matrix(work, t.columns, X->rank),
               *term = ml_matrix(work, t.columns, X->rank);
    if (ml_failed(work))
        return;
    khatri_rao_change(H->model, X, t.split, X->order, 0, term, dB);
    gsl_matrix_transpose_memcpy(p.dBt, dB);
    ml_run_sweep(
        work,
        &(ml_sweep){H->A, H->model, change_tile, &p, ml_all_modes(X->order), .needs_room = true},
        out);
    ml_release(work, mark);
}

ML_VECTORIZED static void square(double *w, size_t count)
{
    ML_EACH(k, count)
        w[k] *= w[k];
}

static double squared_weights_tile(const ml_sweep *sweep, ml_tile *tile)
{
    for (size_t i = 0; i < tile->E.size1; i++) {
        double *e = &ML_AT(&tile->E, i, 0);
        ml_tile_weights(sweep->A, tile, i, e);
        square(e, tile->E.size2);
    }
    return 0;
}

/* Steps on through the lower triangle, row by row. */
static void next_pair(size_t *r, size_t *s)
{
    *s = *s < *r ? *s + 1 : 0;
    *r += *s == 0;
}

/* Entry (r, s) of the blocks is W^2 contracted with the entrywise products of columns r and s. */
static void row_blocks(ml_gramian *H, ml_modes wanted)
{
    enum { PAIRS_AT_ONCE = 72 };
    const gsl_matrix *U = &H->model->stacked;
    size_t R = U->size2, pairs = R * (R + 1) / 2, r[PAIRS_AT_ONCE], s[PAIRS_AT_ONCE];
    for (size_t done = 0, next_r = 0, next_s = 0; done < pairs; done += PAIRS_AT_ONCE) {
        ml_mark mark = ml_work_mark(H->work);
        size_t count = ml_min(PAIRS_AT_ONCE, pairs - done);
        ml_kruskal *products = ml_kruskal_new(H->work, H->A->order, H->A->shape, count);
        ml_kruskal *sums = ml_kruskal_like(H->work, products);
        if (!sums)
            return;
        for (size_t k = 0; k < count; k++, next_pair(&next_r, &next_s))
            r[k] = next_r, s[k] = next_s;
        for (size_t i = 0; i < U->size1; i++)
            for (size_t k = 0; k < count; k++)
                ML_AT(&products->stacked, i, k) = ML_AT(U, i, r[k]) * ML_AT(U, i, s[k]);
        ml_run_sweep(H->work, &(ml_sweep){H->A, products, squared_weights_tile, .wanted = wanted},
                     sums);
        for (size_t i = 0; i < U->size1; i++)
            for (size_t k = 0; k < count; k++)
                H->row_blocks[(i * R + r[k]) * R + s[k]] =
                    H->row_blocks[(i * R + s[k]) * R + r[k]] = ML_AT(&sums->stacked, i, k);
        ml_release(H->work, mark);
    }
}

void ml_use_swept_gramian(ml_data *A, ml_uneven *storage)
{
    *storage = (ml_uneven){storage->dense, row_blocks, gauss_newton, NULL};
    A->gramian_effort = (ml_gramian_cost){.linear = 8 * (double)A->cells};
    A->blocks_effort = (ml_gramian_cost){4 * (double)A->cells, (double)A->cells};
}
