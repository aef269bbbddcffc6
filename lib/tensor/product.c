/* The fibres of a mode are taken in panels that fit the cache. A panel is a block of columns of
 * A_(n); for the last mode, whose fibres are the rows in memory, it is stored transposed. */
#include "tensor/product.h"

#include <math.h>

#include "linalg/thin.h"

enum { PANEL_CELLS = 32768, LEAST_FIBRES = 32 };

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
    panels p = {.A = A, .length = A->tensor.shape[n], .fibres = 1};
    for (size_t m = n + 1; m < A->tensor.order; m++)
        p.fibres *= A->tensor.shape[m];
    p.transposed = p.fibres == 1;
    if (p.transposed)
        p.fibres = A->cells / p.length;
    p.slabs = A->cells / p.length / p.fibres;
    p.width = ml_min(p.fibres, ml_max(PANEL_CELLS / p.length / 8 * 8, LEAST_FIBRES));
    p.across = ml_blocks(p.fibres, p.width);
    p.count = p.slabs * p.across;
    return p;
}

/* Panel number k of a tensor that is like p's but for the length of its fibres. */
static gsl_matrix panel(const panels *p, const ml_data *A, size_t length, size_t k, double *buffer)
{
    size_t slab = k / p->across, first = k % p->across * p->width;
    size_t width = ml_min(p->width, p->fibres - first);
    if (p->transposed)
        return ml_tile(A, first * length, width, length, length, buffer);
    return ml_tile(A, slab * length * p->fibres + first, length, width, p->fibres, buffer);
}

static size_t buffer_size(const panels *p)
{
    return p->A->missing ? p->length * p->width : 0;
}

/* What a pass does with each panel F, whose columns are fibres: T = F' X, and then either T is
 * stored in the product, or W += F T. */
typedef struct {
    panels p;
    gsl_matrix *X; /* padded, and carrying the scale */
    const ml_data *product;
    size_t parts;
    gsl_matrix *sums; /* each part has its own W, buffer for imputing, and room for T */
    double *buffers, *room;
} pass;

static gsl_matrix sum_of(const pass *s, size_t part)
{
    size_t rows = s->sums->size1 / s->parts;
    return ml_block(s->sums, part * rows, 0, rows, s->X->size2);
}

static void visit(const pass *s, size_t k, double *buffer, const double *room, gsl_matrix *W)
{
    const panels *p = &s->p;
    ml_lookahead ahead = {0};
    size_t multiplications = p->length * p->width * s->X->tda * (s->product ? 1 : 2);
    if (k + 1 < p->count && !p->A->missing)
        ahead = ml_look_at(panel(p, p->A, p->length, k + 1, NULL), multiplications);
    gsl_matrix F = panel(p, p->A, p->length, k, buffer);
    gsl_matrix T = ml_as_padded(room, p->transposed ? F.size1 : F.size2, s->X->size2);
    ml_thin_product(p->transposed ? CblasNoTrans : CblasTrans, &F, s->X, ML_THIN_SET, &T, &ahead);
    if (!s->product) {
        ml_thin_product(p->transposed ? CblasTrans : CblasNoTrans, &F, &T, ML_THIN_ADD, W, &ahead);
        return;
    }
    gsl_matrix out = panel(p, s->product, T.size2, k, NULL);
    size_t down = p->transposed ? out.tda : 1, across = p->transposed ? 1 : out.tda;
    for (size_t i = 0; i < T.size1; i++)
        for (size_t r = 0; r < T.size2; r++)
            out.data[i * down + r * across] = ML_AT(&T, i, r);
}

static void visit_share(size_t part, void *shared)
{
    const pass *s = shared;
    gsl_matrix sum = sum_of(s, part);
    size_t end = ml_share(s->p.count, part + 1, s->parts);
    for (size_t k = ml_share(s->p.count, part, s->parts); k < end; k++)
        visit(s, k, s->buffers + part * buffer_size(&s->p), s->room + part * s->p.width * s->X->tda,
              &sum);
}

/* Fills in the product if there is one, and W otherwise. */
static void sweep(ml_work *work, const ml_data *A, size_t n, const gsl_matrix *X,
                  const ml_data *product, gsl_matrix *W)
{
    if (ml_failed(work))
        return;
    ml_mark mark = ml_work_mark(work);
    pass s = {.p = panels_of(A, n),
              .X = ml_padded_matrix(work, X->size1, X->size2),
              .product = product,
              .parts = ml_pass_parts(work, (double)A->cells * (double)(8 + X->size2))};
    s.sums = ml_padded_matrix(work, W ? s.parts * X->size1 : 0, X->size2);
    s.buffers = ml_doubles(work, s.parts * buffer_size(&s.p));
    s.room = ml_doubles(work, s.parts * s.p.width * ml_padded(X->size2));
    if (ml_failed(work))
        return;
    gsl_matrix_memcpy(s.X, X);
    gsl_matrix_scale(s.X, A->scale);

    ml_in_parallel(s.parts, visit_share, &s);
    if (W) {
        gsl_matrix_set_zero(W);
        for (size_t part = 0; part < s.parts; part++) {
            gsl_matrix sum = sum_of(&s, part);
            gsl_matrix_add(W, &sum);
        }
        gsl_matrix_scale(W, A->scale);
    }
    ml_release(work, mark);
}

ml_data ml_mode_product(ml_work *work, const ml_data *A, size_t n, const gsl_matrix *X)
{
    if (ml_failed(work) || !X)
        return *A;
    ml_data T = {.tensor = A->tensor};
    T.tensor.shape[n] = X->size2;
    T.tensor.data = ml_doubles(work, ml_tensor_size(&T.tensor));
    sweep(work, A, n, X, &T, NULL);
    return ml_scaled_data(&T.tensor);
}

void ml_mode_power(ml_work *work, const ml_data *A, size_t n, const gsl_matrix *X, gsl_matrix *W)
{
    sweep(work, A, n, X, NULL, W);
}

void ml_mode_svd(ml_work *work, const ml_data *A, size_t n, gsl_matrix *U, gsl_vector *s)
{
    if (ml_failed(work))
        return;
    ml_mark mark = ml_work_mark(work);
    panels p = panels_of(A, n);
    size_t length = p.length, filled = length;
    size_t room = ml_min(ml_max(4 * length, PANEL_CELLS / length), A->cells / length) + p.width;
    gsl_matrix *stack = ml_matrix(work, length + room, length);
    double *buffer = ml_doubles(work, buffer_size(&p));
    if (ml_failed(work))
        return;

    /* Fibres pile up as rows beneath the triangle R, and are folded into it when the pile is full.
     */
    gsl_matrix R = ml_block(stack, 0, 0, length, length);
    for (size_t k = 0; k < p.count && !ml_failed(work); k++) {
        gsl_matrix F = panel(&p, A, length, k, buffer);
        gsl_matrix rows = ml_block(stack, filled, 0, F.size1 * F.size2 / length, length);
        if (p.transposed)
            gsl_matrix_memcpy(&rows, &F);
        else
            gsl_matrix_transpose_memcpy(&rows, &F);
        gsl_matrix_scale(&rows, A->scale);
        filled += rows.size1;
        if (filled + p.width > stack->size1 || k + 1 == p.count) {
            gsl_matrix pile = ml_block(stack, 0, 0, filled, length);
            ml_qr(work, &pile, NULL, &R);
            filled = length;
        }
    }
    gsl_matrix_transpose(&R);
    ml_svd(work, &R, U, s, NULL);
    ml_release(work, mark);
}

size_t ml_first_to_reduce(const ml_tensor *A, const size_t *sizes, ml_modes modes)
{
    /* The later the mode, the nearer its pass keeps to the order in memory. Take the last that
     * leaves little, or else the one that leaves least. */
    const double little = 1.0 / 12;
    size_t best = A->order;
    double least = INFINITY;
    for (size_t n = A->order; n-- > 0 && least > little;) {
        double left = (double)sizes[n] / (double)A->shape[n];
        if (modes & ml_mode(n) && left < least) {
            least = left;
            best = n;
        }
    }
    return best;
}

ml_data ml_project(ml_work *work, const ml_data *A, const gsl_matrix *const *X)
{
    size_t sizes[ML_MAX_ORDER] = {0};
    ml_modes left = 0;
    for (size_t n = 0; n < A->tensor.order; n++)
        if (X[n]) {
            sizes[n] = X[n]->size2;
            left |= ml_mode(n);
        }
    ml_data T = *A;
    while (left) {
        size_t n = ml_first_to_reduce(&T.tensor, sizes, left);
        T = ml_mode_product(work, &T, n, X[n]);
        left &= ~ml_mode(n);
    }
    return T;
}
