#include "tensor/sketch.h"

#include "linalg/thin.h"

/* A mode that would hardly shrink is not worth its products with a basis. */
static size_t sketched_size(const ml_data *A, size_t n, size_t size)
{
    return A->uniform & ml_mode(n) && A->shape[n] - A->shape[n] / 4 > size ? size : A->shape[n];
}

size_t ml_sketch_cells(const ml_data *A, size_t size)
{
    size_t cells = 1;
    for (size_t n = 0; n < A->order; n++)
        cells *= sketched_size(A, n, size);
    return cells;
}

ml_sketch ml_sketch_of(ml_work *work, const ml_data *A, size_t size)
{
    size_t sizes[ML_MAX_ORDER] = {0};
    for (size_t n = 0; n < A->order; n++)
        sizes[n] = sketched_size(A, n, size);
    ml_data linear = ml_derive(work, A, &(ml_derivation){.kind = ML_TIMES_SQUARED_WEIGHTS});
    ml_sketch sketch = {A, .tucker = ml_truncate_quickly(work, &linear, sizes, size)};
    const double *cells = ml_data_array(work, &sketch.tucker.core);

    /* The squarest matrix has the shortest Khatri-Rao products. */
    for (size_t split = 1, least = SIZE_MAX; split < A->order; split++) {
        size_t sides[2] = {1, 1};
        for (size_t n = 0; n < A->order; n++)
            sides[n >= split] *= sizes[n];
        if (sides[0] + sides[1] < least) {
            least = sides[0] + sides[1];
            sketch.split = split;
            sketch.cells = ml_as_matrix(cells, sides[0], sides[1]);
        }
    }
    return sketch;
}

ml_right_sides ml_right_sides_new(ml_work *work, const ml_sketch *sketch, const ml_kruskal *model)
{
    ml_right_sides r = {
        sketch, model,
        .small = ml_kruskal_new(work, model->order, sketch->tucker.core.shape, model->rank)};
    r.sums = ml_kruskal_like(work, r.small);
    for (size_t side = 0; side < 2; side++) {
        size_t length = side ? sketch->cells.size2 : sketch->cells.size1;
        r.sides[side] = ml_padded_matrix(work, length, model->rank);
        r.products[side] = ml_padded_matrix(work, length, model->rank);
    }
    if (!ml_failed(work))
        ml_tucker_project(&sketch->tucker, model, r.small);
    return r;
}

void ml_factor_changed(ml_right_sides *r, size_t n)
{
    const gsl_matrix *X = r->sketch->tucker.X[n];
    if (X)
        ml_multiply_tn(X, &r->model->U[n], &r->small->U[n]);
    else
        ml_copy_factor(&r->model->U[n], &r->small->U[n]);
    r->current[n < r->sketch->split] = false;
}

void ml_right_side(ml_right_sides *r, size_t n, gsl_matrix *out)
{
    const ml_sketch *sketch = r->sketch;
    const size_t ends[] = {0, sketch->split, r->model->order}, side = n >= sketch->split,
                 other = 1 - side;
    if (!r->current[side]) {
        ml_khatri_rao_rows(r->small, ends[other], ends[other + 1], 0, r->sides[other]);
        ml_thin_product(side ? CblasTrans : CblasNoTrans, &sketch->cells, r->sides[other],
                        ML_THIN_SET, r->products[side], &(ml_lookahead){0});
        r->current[side] = true;
    }
    ml_clear_factor(&r->sums->stacked);
    ml_khatri_rao_adjoint(r->small, ends[side], ends[side + 1], 0, r->products[side], r->sums);
    if (sketch->tucker.X[n])
        ml_multiply(sketch->tucker.X[n], &r->sums->U[n], out);
    else
        ml_copy_factor(&r->sums->U[n], out);
}
