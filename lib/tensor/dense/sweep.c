#include "tensor/dense/sweep.h"

#include "core/pass.h"
#include "tensor/tuning.h"

ml_tiling ml_tiling_of(const ml_data *A)
{
    ml_tiling t = {.split = A->order, .columns = 1};
    do
        t.columns *= A->shape[--t.split];
    while (t.split > 1 && t.columns < ML_LEAST_COLUMNS &&
           t.columns * A->shape[t.split - 1] <= ML_MOST_COLUMNS);
    t.rows = A->cells / t.columns;
    t.tile_columns = ml_min(t.columns, ML_TILE_COLUMNS);
    t.tile_rows = ml_min(t.rows, ML_TILE_CELLS / t.tile_columns / 8 * 8);
    return t;
}

typedef struct {
    const ml_sweep *sweep;
    ml_tiling t;
    gsl_matrix *B, *Bt;
    bool by_rows, by_columns; /* which contractions are wanted */
    const ml_kruskal *out;
    ml_partials sums, rooms;
} job;

/* What one thread adds to. It lies in one partial result: C' E, the factors, and the total. */
typedef struct {
    gsl_matrix CtE;
    ml_kruskal factors;
    double *total;
} sums;

static size_t size_of_CtE(const job *j)
{
    return j->by_columns ? j->Bt->size1 * j->Bt->tda : 0;
}

static sums sums_of(const job *j, size_t part)
{
    double *values = ml_partial(&j->sums, part);
    sums s = {ml_as_padded(values, j->Bt->size1, j->Bt->size2), .total = values + j->sums.size - 1};
    if (j->out)
        s.factors = ml_kruskal_on(values + size_of_CtE(j), j->out);
    return s;
}

/* Adds `value` to the sum of each slice in the modes first, ..., end - 1 that `position` meets. */
static void add_to_slices(ml_kruskal *slices, size_t first, size_t end, size_t position,
                          double value)
{
    for (size_t n = end; n-- > first; position /= slices->U[n].size1)
        slices->U[n].data[position % slices->U[n].size1] += value;
}

static void sum_slices(const job *j, const ml_tile *tile, ml_kruskal *slices)
{
    for (size_t i = 0; i < tile->E.size1; i++) {
        gsl_vector e = ml_row(&tile->E, i);
        add_to_slices(slices, 0, j->t.split, tile->row + i, ml_dot(&e, &e));
    }
    for (size_t k = 0; k < tile->E.size2; k++) {
        gsl_vector e = ml_column(&tile->E, k);
        add_to_slices(slices, j->t.split, slices->order, tile->column + k, ml_dot(&e, &e));
    }
}

/* The place and the cells of tile number k. It is empty past the last. */
static ml_tile tile_at(const job *j, size_t k)
{
    const ml_tiling *t = &j->t;
    size_t across = ml_blocks(t->columns, t->tile_columns);
    ml_tile tile = {.row = k / across * t->tile_rows, .column = k % across * t->tile_columns};
    gsl_matrix whole = ml_as_matrix(ml_dense_of(j->sweep->A)->cells, t->rows, t->columns);
    if (tile.row < t->rows)
        tile.cells =
            ml_block(&whole, tile.row, tile.column, ml_min(t->tile_rows, t->rows - tile.row),
                     ml_min(t->tile_columns, t->columns - tile.column));
    return tile;
}

/* A thread's room holds E, E B, C and perhaps two more like C. */
static size_t room_size(const job *j)
{
    return j->t.tile_rows *
           (ml_padded(j->t.tile_columns) + (j->sweep->needs_room ? 4 : 2) * j->B->tda);
}

static double visit(const job *j, size_t k, double *room, sums *s)
{
    const ml_kruskal *model = j->sweep->model;
    size_t R = model->rank, thin = j->t.tile_rows * j->B->tda;
    size_t per_cell =
        R + ML_SUBTRACTION_COST + (j->by_columns ? R : 0) + (j->by_rows ? j->B->tda : 0);
    ml_tile tile = tile_at(j, k);
    size_t height = tile.cells.size1, width = tile.cells.size2;
    gsl_matrix EB = ml_as_padded(room + j->t.tile_rows * ml_padded(j->t.tile_columns), height, R);
    tile.E = ml_as_padded(room, height, width);
    tile.C = ml_as_matrix(EB.data + thin, height, R);
    tile.room = tile.C.data + thin;
    tile.Bt = ml_block(j->Bt, 0, tile.column, R, width);
    tile.ahead = ml_look_at(tile_at(j, k + 1).cells, per_cell * j->t.tile_rows * j->t.tile_columns);

    ml_khatri_rao_rows(model, 0, j->t.split, tile.row, &tile.C);
    double total = j->sweep->fill(j->sweep, &tile);
    if (j->sweep->slice_sums && s->factors.order > 0)
        sum_slices(j, &tile, &s->factors);
    if (j->by_columns) {
        gsl_matrix CtE = ml_block(&s->CtE, 0, tile.column, R, width);
        ml_thin_product(CblasTrans, &tile.C, &tile.E, ML_THIN_ADD, &CtE, &tile.ahead);
    }
    if (j->by_rows) {
        gsl_matrix B = ml_block(j->B, tile.column, 0, width, R);
        ml_thin_product(CblasNoTrans, &tile.E, &B, ML_THIN_SET, &EB, &tile.ahead);
        ml_khatri_rao_adjoint(model, 0, j->t.split, tile.row, &EB, &s->factors);
    }
    return total;
}

static void visit_share(size_t part, void *shared)
{
    const job *j = shared;
    size_t tiles =
        ml_blocks(j->t.columns, j->t.tile_columns) * ml_blocks(j->t.rows, j->t.tile_rows);
    size_t end = ml_share(tiles, part + 1, j->sums.parts);
    sums s = sums_of(j, part);
    for (size_t k = ml_share(tiles, part, j->sums.parts); k < end; k++)
        *s.total += visit(j, k, ml_partial(&j->rooms, part), &s);
}

double ml_run_sweep(ml_work *work, const ml_sweep *sweep, ml_kruskal *out)
{
    ml_mark mark = ml_work_mark(work);
    const ml_kruskal *model = sweep->model;
    job j = {sweep, ml_tiling_of(sweep->A), .out = out};
    j.by_rows = sweep->wanted & ml_all_modes(j.t.split);
    j.by_columns = sweep->wanted & ~ml_all_modes(j.t.split);
    j.B = ml_padded_matrix(work, j.t.columns, model->rank);
    j.Bt = ml_padded_matrix(work, model->rank, j.t.columns);
    if (ml_failed(work))
        return 0;
    size_t parts = ml_pass_parts(work, ml_pass_effort(sweep->A, model->rank));
    j.sums = ml_partials_new(work, parts, size_of_CtE(&j) + (out ? out->all.size : 0) + 1);
    j.rooms = ml_partials_new(work, parts, room_size(&j));
    if (ml_failed(work))
        return 0;
    ml_khatri_rao_rows(model, j.t.split, model->order, 0, j.B);
    gsl_matrix_transpose_memcpy(j.Bt, j.B);

    ml_in_parallel(parts, visit_share, &j);
    ml_reduce(work, &j.sums, ml_add, NULL);
    sums s = sums_of(&j, 0);
    if (j.by_columns) {
        gsl_matrix_transpose_memcpy(j.B, &s.CtE);
        ml_khatri_rao_adjoint(model, j.t.split, model->order, 0, j.B, &s.factors);
    }
    if (out)
        gsl_blas_dcopy(&s.factors.all, &out->all);
    double total = *s.total;
    ml_release(work, mark);
    return total;
}
