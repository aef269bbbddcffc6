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

/* The core as the squarest matrix, which has the shortest Khatri-Rao products. */
static gsl_matrix squarest(ml_work *work, const ml_data *core, size_t *split)
{
    size_t best = core->shape[0];
    *split = 1;
    for (size_t n = 2, rows = best; n < core->order; n++) {
        rows *= core->shape[n - 1];
        if (rows + core->cells / rows < best + core->cells / best) {
            best = rows;
            *split = n;
        }
    }
    return ml_as_matrix(ml_data_array(work, core), best, core->cells / best);
}

/* Packing adds some D to W^2 o A, and so 2 <D, A> to the squared norm. With that the misfit changes
 * by only 2 <D, A - model>. */
static double packed_squared_norm(ml_work *work, const ml_sketch *sketch, const double *cells)
{
    const ml_data *A = sketch->A;
    const double *unweighted = cells;
    if (A->weighted) {
        ml_data core = ml_project(work, A, sketch->tucker.X);
        unweighted = ml_data_array(work, &core);
    }
    double change = 0;
    for (size_t i = 0; !ml_failed(work) && i < sketch->tucker.core.cells; i++)
        change += ml_packing_error(cells[i]) * unweighted[i];
    return A->norm * A->norm + 2 * change;
}

ml_sketch ml_sketch_of(ml_work *work, const ml_data *A, size_t size)
{
    size_t sizes[ML_MAX_ORDER] = {0};
    for (size_t n = 0; n < A->order; n++)
        sizes[n] = sketched_size(A, n, size);
    ml_data linear = ml_derive(work, A, &(ml_derivation){.kind = ML_TIMES_SQUARED_WEIGHTS});
    ml_sketch sketch = {A, .tucker = ml_truncate_quickly(work, &linear, sizes, size)};
    if (ml_failed(work))
        return sketch;
    gsl_matrix cells = squarest(work, &sketch.tucker.core, &sketch.split);
    sketch.cells[0] = ml_pack(work, ml_widest_lanes(), CblasNoTrans, &cells);
    sketch.cells[1] = ml_pack(work, ml_widest_lanes(), CblasTrans, &cells);
    ml_mark mark = ml_work_mark(work);
    sketch.squared_norm = packed_squared_norm(work, &sketch, cells.data);
    ml_release(work, mark);
    return sketch;
}

ml_right_sides ml_right_sides_new(ml_work *work, const ml_sketch *sketch, const ml_kruskal *model)
{
    ml_right_sides r = {
        sketch, model,
        .small = ml_kruskal_new(work, model->order, sketch->tucker.core.shape, model->rank)};
    r.sums = ml_kruskal_like(work, r.small);
    for (size_t side = 0; side < 2; side++) {
        r.sides[side] = ml_matrix(work, sketch->cells[side].rows, model->rank);
        r.products[side] = ml_matrix(work, sketch->cells[side].rows, model->rank);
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
        ml_packed_product(&sketch->cells[side], r->sides[other], r->products[side]);
        r->current[side] = true;
    }
    ml_clear_factor(&r->sums->stacked);
    ml_khatri_rao_adjoint(r->small, ends[side], ends[side + 1], 0, r->products[side], r->sums);
    if (sketch->tucker.X[n])
        ml_multiply(sketch->tucker.X[n], &r->sums->U[n], out);
    else
        ml_copy_factor(&r->sums->U[n], out);
}
