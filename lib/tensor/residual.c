/* The tensor is read as a matrix: its rows run over the modes before `split`, its columns over
 * the rest. The model is then C B', for the Khatri-Rao products C and B of the two groups of
 * factors, and the derivatives with respect to C and B are E B and E' C. */
#include "tensor/residual.h"

#include <math.h>

#include "core/simd.h"
#include "linalg/thin.h"

/* A tile stays in the cache while three products use it. */
enum { TILE_CELLS = 16384, TILE_COLUMNS = 512 };

/* Short rows waste the vector units, and long ones make B large. */
enum { LEAST_COLUMNS = 32, MOST_COLUMNS = 65536 };

/* For each cell, in multiplications. */
enum { SUBTRACTION_COST = 6 };

typedef struct {
    const ml_data *A;
    const ml_kruskal *model;
    size_t split, rows, columns, tile_rows, tile_columns;
    gsl_matrix *B, *Bt;
    bool by_rows, by_columns; /* which derivatives are wanted */
    bool slice_sums;          /* sum the squares of E instead of contracting it */
} layout;

/* What one thread owns. */
typedef struct {
    double *E, *C, *EB;
    gsl_matrix *CtE;
    ml_kruskal *sums;
    double squares;
} share;

static layout lay_out(ml_work *work, const ml_data *A, const ml_kruskal *model)
{
    layout l = {.A = A, .model = model, .split = A->tensor.order, .columns = 1};
    do
        l.columns *= A->tensor.shape[--l.split];
    while (l.split > 1 && l.columns < LEAST_COLUMNS &&
           l.columns * A->tensor.shape[l.split - 1] <= MOST_COLUMNS);
    l.rows = A->cells / l.columns;
    l.tile_columns = ml_min(l.columns, TILE_COLUMNS);
    l.tile_rows = ml_min(l.rows, TILE_CELLS / l.tile_columns / 8 * 8);
    l.B = ml_padded_matrix(work, l.columns, model->rank);
    l.Bt = ml_padded_matrix(work, model->rank, l.columns);
    if (ml_failed(work))
        return l;
    ml_khatri_rao_rows(model, l.split, model->order, 0, l.B);
    gsl_matrix_transpose_memcpy(l.Bt, l.B);
    return l;
}

ML_INLINE double subtract_cell(double a, double scale, double *e)
{
    double difference = scale * a - *e;
    *e = isnan(a) ? 0 : difference;
    return *e * *e;
}

/* Turns the model's values E into residuals, zero at missing cells, and sums their squares. */
ML_VECTORIZED static double subtract(const gsl_matrix *tile, double scale, gsl_matrix *E,
                                     ml_lookahead *ahead)
{
    size_t length = E->size2;
    double squares[ML_LANES] = {0}, sum = 0;
    for (size_t i = 0; i < E->size1; i++) {
        const double *a = &ML_AT(tile, i, 0);
        double *e = &ML_AT(E, i, 0);
        size_t j = 0;
        ml_prefetch next = ml_take_lines(ahead, E->tda / ML_LANES, SUBTRACTION_COST * length);
        for (; j + ML_LANES <= length; j += ML_LANES) {
            __builtin_prefetch(next.line + j / ML_LANES * next.step, 0, 2);
#pragma omp simd simdlen(ML_LANES)
            for (size_t k = 0; k < ML_LANES; k++)
                squares[k] += subtract_cell(a[j + k], scale, &e[j + k]);
        }
        for (; j < length; j++)
            sum += subtract_cell(a[j], scale, &e[j]);
    }
    for (size_t k = 0; k < ML_LANES; k++)
        sum += squares[k];
    return sum;
}

/* Adds `value` to the sum of each slice in the modes first, ..., end - 1 that `position` meets. */
static void add_to_slices(ml_kruskal *sums, size_t first, size_t end, size_t position, double value)
{
    for (size_t n = end; n-- > first; position /= sums->U[n].size1)
        sums->U[n].data[position % sums->U[n].size1] += value;
}

static void sum_slices(const layout *l, const share *s, const gsl_matrix *E, size_t row,
                       size_t column)
{
    for (size_t i = 0; i < E->size1; i++) {
        gsl_vector e = ml_row(E, i);
        add_to_slices(s->sums, 0, l->split, row + i, ml_dot(&e, &e));
    }
    for (size_t j = 0; j < E->size2; j++) {
        gsl_vector e = ml_column(E, j);
        add_to_slices(s->sums, l->split, l->model->order, column + j, ml_dot(&e, &e));
    }
}

/* Tile number t, which begins at *row and *column. It is empty past the last. */
static gsl_matrix tile_at(const layout *l, size_t t, size_t *row, size_t *column)
{
    size_t across = ml_blocks(l->columns, l->tile_columns);
    *row = t / across * l->tile_rows;
    *column = t % across * l->tile_columns;
    gsl_matrix whole = ml_as_matrix(l->A->tensor.data, l->rows, l->columns);
    if (*row >= l->rows)
        return ml_block(&whole, 0, 0, 0, 0);
    return ml_block(&whole, *row, *column, ml_min(l->tile_rows, l->rows - *row),
                    ml_min(l->tile_columns, l->columns - *column));
}

static double visit(const layout *l, const share *s, size_t t)
{
    size_t R = l->model->rank, row = 0, column = 0;
    size_t per_cell = R + SUBTRACTION_COST + (l->by_columns ? R : 0) + (l->by_rows ? l->B->tda : 0);
    ml_lookahead ahead =
        ml_look_at(tile_at(l, t + 1, &row, &column), per_cell * l->tile_rows * l->tile_columns);
    gsl_matrix tile = tile_at(l, t, &row, &column);
    size_t height = tile.size1, width = tile.size2;
    gsl_matrix C = ml_as_matrix(s->C, height, R), E = ml_as_padded(s->E, height, width);
    gsl_matrix Bt = ml_block(l->Bt, 0, column, R, width);

    ml_khatri_rao_rows(l->model, 0, l->split, row, &C);
    ml_thin_product(CblasNoTrans, &C, &Bt, ML_THIN_SET, &E, &ahead);
    double squares = subtract(&tile, l->A->scale, &E, &ahead);
    if (l->slice_sums)
        sum_slices(l, s, &E, row, column);
    if (l->by_columns) {
        gsl_matrix CtE = ml_block(s->CtE, 0, column, R, width);
        ml_thin_product(CblasTrans, &C, &E, ML_THIN_ADD, &CtE, &ahead);
    }
    if (l->by_rows) {
        gsl_matrix B = ml_block(l->B, column, 0, width, R), EB = ml_as_padded(s->EB, height, R);
        ml_thin_product(CblasNoTrans, &E, &B, ML_THIN_SET, &EB, &ahead);
        ml_khatri_rao_adjoint(l->model, 0, l->split, row, &EB, s->sums);
    }
    return squares;
}

typedef struct {
    const layout *l;
    share *shares;
    size_t parts;
} job;

static void visit_share(size_t part, void *shared)
{
    const job *j = shared;
    size_t tiles =
        ml_blocks(j->l->columns, j->l->tile_columns) * ml_blocks(j->l->rows, j->l->tile_rows);
    double squares = 0;
    for (size_t t = ml_share(tiles, part, j->parts); t < ml_share(tiles, part + 1, j->parts); t++)
        squares += visit(j->l, &j->shares[part], t);
    j->shares[part].squares = squares;
}

/* Visits every tile, and leaves the total of the threads' sums in `sums`, which may be NULL. */
static double sweep(ml_work *work, const layout *l, ml_kruskal *sums)
{
    size_t R = l->model->rank, parts = ml_pass_parts(work, ml_pass_effort(l->A, R));
    share *shares = ml_alloc(work, parts, sizeof *shares);
    for (size_t part = 0; shares && part < parts; part++)
        shares[part] = (share){.E = ml_doubles(work, l->tile_rows * ml_padded(l->tile_columns)),
                               .C = ml_doubles(work, l->tile_rows * R),
                               .EB = ml_doubles(work, l->tile_rows * ml_padded(R)),
                               .CtE = ml_padded_matrix(work, R, l->by_columns ? l->columns : 0),
                               .sums = sums && part > 0 ? ml_kruskal_like(work, sums) : sums};
    if (!shares || ml_failed(work))
        return 0;
    if (sums)
        gsl_vector_set_zero(&sums->all);

    ml_in_parallel(parts, visit_share, &(job){l, shares, parts});
    for (size_t part = 1; part < parts; part++) {
        shares[0].squares += shares[part].squares;
        gsl_matrix_add(shares[0].CtE, shares[part].CtE);
        if (sums)
            gsl_blas_daxpy(1, &shares[part].sums->all, &sums->all);
    }
    if (l->by_columns) {
        gsl_matrix_transpose_memcpy(l->B, shares[0].CtE);
        ml_khatri_rao_adjoint(l->model, l->split, l->model->order, 0, l->B, sums);
    }
    return shares[0].squares;
}

double ml_residual(ml_work *work, const ml_data *A, const ml_kruskal *model, ml_modes wanted,
                   ml_kruskal *descent)
{
    if (ml_failed(work))
        return 0;
    ml_mark mark = ml_work_mark(work);
    layout l = lay_out(work, A, model);
    l.by_rows = wanted & ml_all_modes(l.split);
    l.by_columns = wanted & ~ml_all_modes(l.split);
    double squares = sweep(work, &l, descent);
    ml_release(work, mark);
    return squares;
}

ml_kruskal *ml_slice_residuals(ml_work *work, const ml_data *A, const ml_kruskal *model)
{
    ml_kruskal *sums = ml_kruskal_new(work, A->tensor.order, A->tensor.shape, 1);
    if (ml_failed(work))
        return NULL;
    ml_mark mark = ml_work_mark(work);
    layout l = lay_out(work, A, model);
    l.slice_sums = true;
    sweep(work, &l, sums);
    ml_release(work, mark);
    return sums;
}
