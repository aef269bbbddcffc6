/* J' J for a tensor with few missing cells, or few observed ones: that of the complete tensor less
 * the part of the first, or the sum over the second. */
#include <math.h>
#include <string.h>

#include "core/simd.h"
#include "tensor/dense/uneven.h"

/* Those cells, listed by fibres of the longest mode. */
typedef struct {
    bool lists_missing;
    size_t mode, order, fibres, cells;
    uint32_t *fibre_index; /* `order` indices for each fibre that has a listed cell */
    size_t *fibre_start;   /* where its cells begin in cell_index */
    uint32_t *cell_index;  /* the index in `mode` of each listed cell */
} cell_list;

/* Walks every fibre. It counts the fibres to list, and records them once there is room. */
static void list_cells(const ml_data *A, cell_list *list)
{
    size_t length = A->shape[list->mode], stride = 1, fibres = 1;
    for (size_t n = 0; n < A->order; n++) {
        stride *= n > list->mode ? A->shape[n] : 1;
        fibres *= n == list->mode ? 1 : A->shape[n];
    }
    list->fibres = list->cells = 0;
    for (size_t f = 0; f < fibres; f++) {
        size_t offset = f / stride * stride * length + f % stride, before = list->cells;
        for (size_t i = 0; i < length; i++)
            if ((isnan(ml_dense_of(A)->cells[offset + i * stride]) != 0) == list->lists_missing)
                list->cell_index[list->cells++] = (uint32_t)i;
        if (list->cells == before)
            continue;
        if (list->fibre_start) {
            list->fibre_start[list->fibres + 1] = list->cells;
            for (size_t n = A->order; n-- > 0; offset /= A->shape[n])
                list->fibre_index[list->fibres * A->order + n] = (uint32_t)(offset % A->shape[n]);
        }
        list->fibres++;
    }
}

/* p = the product of the fibre's rows of the factors, leaving out mode `skip`. */
ML_INLINE void row_product(size_t R, const cell_list *list, const ml_kruskal *model,
                           const uint32_t *index, size_t skip, double *p)
{
    for (size_t r = 0; r < R; r++)
        p[r] = 1;
    for (size_t n = 0; n < list->order; n++)
        if (n != list->mode && n != skip)
            ML_EACH(r, R)
                p[r] *= model->U[n].data[index[n] * R + r];
}

/* On a fibre the model is u_i . p, for the rows u_i of the fibre's own mode, and a step changes it
 * by t_i = x_i . p + u_i . dp. */
ML_INLINE void apply_fibre(size_t R, const cell_list *list, const ml_kruskal *model,
                           const ml_kruskal *X, double sign, size_t f, ml_kruskal *out)
{
    size_t own = list->mode;
    const uint32_t *index = list->fibre_index + f * list->order;
    double p[R], dp[R], by_p[R], others[ML_MAX_ORDER][R];
    row_product(R, list, model, index, own, p);
    ML_EACH(r, R)
        dp[r] = by_p[r] = 0;
    for (size_t n = 0; n < list->order; n++)
        if (n != own) {
            row_product(R, list, model, index, n, others[n]);
            ML_EACH(r, R)
                dp[r] += others[n][r] * X->U[n].data[index[n] * R + r];
        }

    const double *U = model->U[own].data, *dU = X->U[own].data;
    double *by_U = out->U[own].data;
    for (size_t c = list->fibre_start[f], end = list->fibre_start[f + 1]; c < end; c++) {
        size_t row = list->cell_index[c] * R;
        double t = 0;
        for (size_t r = 0; r < R; r++)
            t += dU[row + r] * p[r] + U[row + r] * dp[r];
        t *= sign;
        ML_EACH(r, R)
            by_p[r] += t * U[row + r];
        ML_EACH(r, R)
            by_U[row + r] += t * p[r];
    }
    for (size_t n = 0; n < list->order; n++)
        if (n != own)
            ML_EACH(r, R)
                out->U[n].data[index[n] * R + r] += by_p[r] * others[n][r];
}

ML_VECTORIZED static void apply(const cell_list *list, const ml_kruskal *model, const ml_kruskal *X,
                                double sign, ml_kruskal *out)
{
    for (size_t f = 0; f < list->fibres; f++)
        ML_WITH_CONSTANT(model->rank, apply_fibre, list, model, X, sign, f, out)
}

static void gauss_newton(ml_gramian *H, const ml_kruskal *X, ml_kruskal *out)
{
    const cell_list *list = ml_uneven_of(H->A)->tables;
    if (list->lists_missing)
        ml_gramian_over_all_cells(H, X, out);
    else
        gsl_vector_set_zero(&out->all);
    apply(list, H->model, X, list->lists_missing ? -1 : 1, out);
}

/* A row of the fibre's own mode gains p p'. A row of another mode gains q q' times the sum S of the
 * u_i u_i', entry by entry, where q is p without that mode. */
ML_INLINE void fibre_blocks(size_t R, const cell_list *list, const ml_kruskal *model, double sign,
                            size_t f, double *S, double *const *blocks)
{
    size_t own = list->mode;
    const uint32_t *index = list->fibre_index + f * list->order;
    double p[R];
    row_product(R, list, model, index, own, p);
    memset(S, 0, R * R * sizeof *S);
    for (size_t c = list->fibre_start[f], end = list->fibre_start[f + 1]; c < end; c++) {
        const double *u = model->U[own].data + list->cell_index[c] * R;
        for (size_t r = 0; blocks[own] && r < R; r++)
            ML_EACH(s, R)
                blocks[own][(list->cell_index[c] * R + r) * R + s] += sign * p[r] * p[s];
        for (size_t r = 0; r < R; r++)
            ML_EACH(s, R)
                S[r * R + s] += u[r] * u[s];
    }
    for (size_t n = 0; n < list->order; n++) {
        if (n == own || !blocks[n])
            continue;
        row_product(R, list, model, index, n, p);
        for (size_t r = 0; r < R; r++)
            ML_EACH(s, R)
                blocks[n][(index[n] * R + r) * R + s] += sign * p[r] * p[s] * S[r * R + s];
    }
}

ML_VECTORIZED static void add_blocks(const cell_list *list, const ml_kruskal *model, double sign,
                                     double *S, double *const *blocks)
{
    for (size_t f = 0; f < list->fibres; f++)
        ML_WITH_CONSTANT(model->rank, fibre_blocks, list, model, sign, f, S, blocks)
}

static void row_blocks(ml_gramian *H, ml_modes wanted)
{
    const cell_list *list = ml_uneven_of(H->A)->tables;
    size_t size = H->model->rank * H->model->rank;
    double *of_mode[ML_MAX_ORDER] = {0};
    for (size_t n = 0; n < list->order; n++) {
        double *block = of_mode[n] = wanted & ml_mode(n) ? ml_row_blocks_of(H, n) : NULL;
        for (size_t i = 0; block && i < H->model->U[n].size1; i++, block += size)
            if (list->lists_missing)
                memcpy(block, H->Gamma[n][n].data, size * sizeof *block);
            else
                memset(block, 0, size * sizeof *block);
    }
    add_blocks(list, H->model, list->lists_missing ? -1 : 1, H->S.data, of_mode);
}

void ml_use_listed_gramian(ml_work *work, ml_data *A, ml_uneven *storage)
{
    cell_list *list = ml_alloc(work, 1, sizeof *list);
    uint32_t *cell_index =
        ml_alloc(work, ml_min(A->missing, A->cells - A->missing), sizeof(uint32_t));
    if (ml_failed(work))
        return;
    *list = (cell_list){A->missing <= A->cells / 2, .order = A->order, .cell_index = cell_index};
    for (size_t n = 0; n < A->order; n++)
        if (A->shape[n] >= A->shape[list->mode])
            list->mode = n;
    list_cells(A, list);
    list->fibre_index = ml_alloc(work, list->fibres * A->order, sizeof(uint32_t));
    list->fibre_start = ml_alloc(work, list->fibres + 1, sizeof(size_t));
    if (ml_failed(work))
        return;
    list_cells(A, list);
    *storage = (ml_uneven){storage->dense, row_blocks, gauss_newton, list};
    double visits = (double)(list->cells + A->order * list->fibres);
    A->gramian_effort = (ml_gramian_cost){.linear = 24 * visits};
    A->blocks_effort = (ml_gramian_cost){.squared = 8 * visits};
}
