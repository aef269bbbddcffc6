/* The fibres of a mode are taken in panels that fit the cache. A panel is a block of columns of
 * A_(n); for the last mode, whose fibres are the rows in memory, it is stored transposed. */
#include "core/pass.h"
#include "linalg/thin.h"
#include "tensor/dense/dense.h"
#include "tensor/tuning.h"

typedef struct {
    const ml_data *A;
    size_t length;        /* of a fibre */
    size_t slabs, fibres; /* slabs of so many fibres each */
    size_t width;         /* fibres in a full panel */
    size_t across, count; /* panels in a slab, and in all */
    bool transposed;
} panels;

static panels panels_of(const ml_data *A, size_t n)
{
    panels p = {.A = A, .length = A->shape[n], .fibres = 1};
    for (size_t m = n + 1; m < A->order; m++)
        p.fibres *= A->shape[m];
    p.transposed = p.fibres == 1;
    if (p.transposed)
        p.fibres = A->cells / p.length;
    p.slabs = A->cells / p.length / p.fibres;
    p.width = ml_min(p.fibres, ml_max(ML_PANEL_CELLS / p.length / 8 * 8, ML_LEAST_FIBRES));
    p.across = ml_blocks(p.fibres, p.width);
    p.count = p.slabs * p.across;
    return p;
}

/* Panel number k of an array that is like p's but for the length of its fibres. */
static gsl_matrix panel(const panels *p, const double *cells, size_t length, size_t k)
{
    size_t slab = k / p->across, first = k % p->across * p->width;
    size_t width = ml_min(p->width, p->fibres - first);
    gsl_matrix whole = p->transposed
                           ? ml_as_matrix(cells, p->fibres, length)
                           : ml_as_matrix(cells + slab * length * p->fibres, length, p->fibres);
    return p->transposed ? ml_block(&whole, first, 0, width, length)
                         : ml_block(&whole, 0, first, length, width);
}

static size_t buffer_size(const panels *p)
{
    return ml_dense_of(p->A)->impute ? p->length * p->width : 0;
}

/* Panel k of the tensor, unscaled: a view of it, or of `buffer` if cells had to be imputed. */
static gsl_matrix read_panel(const panels *p, size_t k, double *buffer)
{
    const ml_dense *dense = ml_dense_of(p->A);
    gsl_matrix F = panel(p, dense->cells, p->length, k);
    if (!dense->impute)
        return F;
    for (size_t i = 0; i < F.size1; i++)
        dense->impute(p->A, (size_t)(&ML_AT(&F, i, 0) - dense->cells), F.size2,
                      buffer + i * F.size2);
    return ml_as_matrix(buffer, F.size1, F.size2);
}

/* What a pass does with each panel F, whose columns are fibres: T = F' X, and then either T is
 * stored in the product, or W += F T. */
typedef struct {
    panels p;
    gsl_matrix *X; /* padded, and carrying the scale */
    double *product;
    ml_partials sums; /* each part has its own W, buffer for imputing, and room for T */
    double *buffers, *room;
} pass;

static void visit(const pass *s, size_t k, double *buffer, const double *room, gsl_matrix *W)
{
    const panels *p = &s->p;
    ml_lookahead ahead = {0};
    size_t multiplications = p->length * p->width * s->X->tda * (s->product ? 1 : 2);
    if (k + 1 < p->count && !buffer_size(p))
        ahead = ml_look_at(read_panel(p, k + 1, NULL), multiplications);
    gsl_matrix F = read_panel(p, k, buffer);
    gsl_matrix T = ml_as_padded(room, p->transposed ? F.size1 : F.size2, s->X->size2);
    ml_thin_product(p->transposed ? CblasNoTrans : CblasTrans, &F, s->X, ML_THIN_SET, &T, &ahead);
    if (!s->product) {
        ml_thin_product(p->transposed ? CblasTrans : CblasNoTrans, &F, &T, ML_THIN_ADD, W, &ahead);
        return;
    }
    gsl_matrix out = panel(p, s->product, T.size2, k);
    size_t down = p->transposed ? out.tda : 1, across = p->transposed ? 1 : out.tda;
    for (size_t i = 0; i < T.size1; i++)
        for (size_t r = 0; r < T.size2; r++)
            out.data[i * down + r * across] = ML_AT(&T, i, r);
}

static void visit_share(size_t part, void *shared)
{
    const pass *s = shared;
    gsl_matrix sum = ml_as_padded(ml_partial(&s->sums, part), s->X->size1, s->X->size2);
    size_t end = ml_share(s->p.count, part + 1, s->sums.parts);
    for (size_t k = ml_share(s->p.count, part, s->sums.parts); k < end; k++)
        visit(s, k, s->buffers + part * buffer_size(&s->p), s->room + part * s->p.width * s->X->tda,
              &sum);
}

/* Fills in the product if there is one, and W otherwise. */
static void run(ml_work *work, pass s, const gsl_matrix *X, gsl_matrix *W)
{
    const ml_data *A = s.p.A;
    ml_mark mark = ml_work_mark(work);
    size_t parts = ml_pass_parts(work, (double)A->cells * (double)(8 + X->size2));
    s.X = ml_padded_matrix(work, X->size1, X->size2);
    s.sums = ml_partials_new(work, parts, W ? X->size1 * ml_padded(X->size2) : 0);
    s.buffers = ml_doubles(work, parts * buffer_size(&s.p));
    s.room = ml_doubles(work, parts * s.p.width * ml_padded(X->size2));
    if (ml_failed(work))
        return;
    gsl_matrix_memcpy(s.X, X);
    gsl_matrix_scale(s.X, A->scale);

    ml_in_parallel(parts, visit_share, &s);
    if (W) {
        gsl_matrix sum = ml_as_padded(ml_reduce(work, &s.sums, ml_add, NULL), W->size1, W->size2);
        gsl_matrix_memcpy(W, &sum);
        gsl_matrix_scale(W, A->scale);
    }
    ml_release(work, mark);
}

void ml_dense_mode_product(ml_work *work, const ml_data *A, size_t n, const gsl_matrix *X,
                           double *cells)
{
    run(work, (pass){.p = panels_of(A, n), .product = cells}, X, NULL);
}

void ml_dense_subspace_step(ml_work *work, const ml_data *A, size_t n, const gsl_matrix *X,
                            gsl_matrix *W)
{
    run(work, (pass){.p = panels_of(A, n)}, X, W);
}

void ml_dense_triangle(ml_work *work, const ml_data *A, size_t n, gsl_matrix *R)
{
    ml_mark mark = ml_work_mark(work);
    panels p = panels_of(A, n);
    size_t length = p.length, filled = 0;
    size_t room = ml_min(ml_max(4 * length, ML_PANEL_CELLS / length), A->cells / length) + p.width;
    gsl_matrix *pile = ml_matrix(work, room, length);
    double *buffer = ml_doubles(work, buffer_size(&p));

    /* Fibres pile up as rows, and are folded into the triangle when the pile is full. */
    for (size_t k = 0; k < p.count && !ml_failed(work); k++) {
        gsl_matrix F = read_panel(&p, k, buffer);
        gsl_matrix rows = ml_block(pile, filled, 0, F.size1 * F.size2 / length, length);
        if (p.transposed)
            gsl_matrix_memcpy(&rows, &F);
        else
            gsl_matrix_transpose_memcpy(&rows, &F);
        gsl_matrix_scale(&rows, A->scale);
        filled += rows.size1;
        if (filled + p.width > room || k + 1 == p.count) {
            rows = ml_block(pile, 0, 0, filled, length);
            ml_qr_append(work, R, &rows);
            filled = 0;
        }
    }
    ml_release(work, mark);
}
