#include "cpd/mask.h"

#include <math.h>
#include <string.h>

#include "core/simd.h"

/* Walks every fibre. It counts the fibres to list, and records them once there is room. */
static void list_cells(const ml_data *A, ml_mask *mask)
{
    const ml_tensor *T = &A->tensor;
    size_t length = T->shape[mask->mode], stride = 1;
    for (size_t n = mask->mode + 1; n < T->order; n++)
        stride *= T->shape[n];
    mask->fibres = mask->cells = 0;
    for (size_t f = 0; f < A->cells / length; f++) {
        size_t offset = f / stride * stride * length + f % stride, before = mask->cells;
        for (size_t i = 0; i < length; i++)
            if ((isnan(T->data[offset + i * stride]) != 0) == mask->lists_missing)
                mask->cell_index[mask->cells++] = (uint32_t)i;
        if (mask->cells == before)
            continue;
        if (mask->fibre_start) {
            mask->fibre_start[mask->fibres + 1] = mask->cells;
            for (size_t n = T->order; n-- > 0; offset /= T->shape[n])
                mask->fibre_index[mask->fibres * T->order + n] = (uint32_t)(offset % T->shape[n]);
        }
        mask->fibres++;
    }
}

static void count_observed(ml_work *work, const ml_data *A, ml_mask *mask)
{
    gsl_matrix *counts = mask->observed->U;
    for (size_t f = 0; f < mask->fibres; f++)
        for (size_t c = mask->fibre_start[f]; c < mask->fibre_start[f + 1]; c++)
            for (size_t n = 0; n < mask->order; n++)
                counts[n].data[n == mask->mode ? mask->cell_index[c]
                                               : mask->fibre_index[f * mask->order + n]]++;
    for (size_t n = 0; n < mask->order; n++)
        for (size_t i = 0, slice = A->cells / counts[n].size1; i < counts[n].size1; i++) {
            if (mask->lists_missing)
                counts[n].data[i] = (double)slice - counts[n].data[i];
            if (counts[n].data[i] == 0)
                ml_fail(work, ML_ERROR_INPUT,
                        "slice %zu of mode %zu has no observed cell, so nothing determines its row "
                        "of U%zu; leave it out with tensor-cat --slice",
                        i + 1, n + 1, n + 1);
        }
}

ml_mask *ml_mask_new(ml_work *work, const ml_data *A)
{
    ml_mask *mask = A->missing ? ml_alloc(work, 1, sizeof *mask) : NULL;
    if (!mask)
        return NULL;
    mask->order = A->tensor.order;
    mask->lists_missing = A->missing <= A->cells / 2;
    for (size_t n = 0; n < mask->order; n++)
        if (A->tensor.shape[n] >= A->tensor.shape[mask->mode])
            mask->mode = n;
    mask->observed = ml_kruskal_new(work, mask->order, A->tensor.shape, 1);
    mask->cell_index = ml_alloc(work, ml_min(A->missing, A->cells - A->missing), sizeof(uint32_t));
    if (ml_failed(work))
        return NULL;
    list_cells(A, mask);
    mask->fibre_index = ml_alloc(work, mask->fibres * mask->order, sizeof(uint32_t));
    mask->fibre_start = ml_alloc(work, mask->fibres + 1, sizeof(size_t));
    if (ml_failed(work))
        return NULL;
    list_cells(A, mask);
    count_observed(work, A, mask);
    return mask;
}

/* p = the product of the fibre's rows of the factors, leaving out mode `skip`. */
ML_INLINE void row_product(size_t R, const ml_mask *mask, const ml_kruskal *model,
                           const uint32_t *index, size_t skip, double *p)
{
    for (size_t r = 0; r < R; r++)
        p[r] = 1;
    for (size_t n = 0; n < mask->order; n++)
        if (n != mask->mode && n != skip)
            ML_EACH(r, R)
                p[r] *= model->U[n].data[index[n] * R + r];
}

/* On a fibre the model is u_i . p, for the rows u_i of the fibre's own mode, and a step changes it
 * by t_i = x_i . p + u_i . dp. */
ML_INLINE void apply_fibre(size_t R, const ml_mask *mask, const ml_kruskal *model,
                           const ml_kruskal *X, double sign, size_t f, ml_kruskal *out)
{
    size_t own = mask->mode;
    const uint32_t *index = mask->fibre_index + f * mask->order;
    double p[R], dp[R], by_p[R], others[ML_MAX_ORDER][R];
    row_product(R, mask, model, index, own, p);
    ML_EACH(r, R)
        dp[r] = by_p[r] = 0;
    for (size_t n = 0; n < mask->order; n++)
        if (n != own) {
            row_product(R, mask, model, index, n, others[n]);
            ML_EACH(r, R)
                dp[r] += others[n][r] * X->U[n].data[index[n] * R + r];
        }

    const double *U = model->U[own].data, *dU = X->U[own].data;
    double *by_U = out->U[own].data;
    for (size_t c = mask->fibre_start[f], end = mask->fibre_start[f + 1]; c < end; c++) {
        size_t row = mask->cell_index[c] * R;
        double t = 0;
        for (size_t r = 0; r < R; r++)
            t += dU[row + r] * p[r] + U[row + r] * dp[r];
        t *= sign;
        ML_EACH(r, R)
            by_p[r] += t * U[row + r];
        ML_EACH(r, R)
            by_U[row + r] += t * p[r];
    }
    for (size_t n = 0; n < mask->order; n++)
        if (n != own)
            ML_EACH(r, R)
                out->U[n].data[index[n] * R + r] += by_p[r] * others[n][r];
}

ML_VECTORIZED static void apply(const ml_mask *mask, const ml_kruskal *model, const ml_kruskal *X,
                                double sign, ml_kruskal *out)
{
    for (size_t f = 0; f < mask->fibres; f++)
        ML_WITH_CONSTANT(model->rank, apply_fibre, mask, model, X, sign, f, out)
}

void ml_mask_apply(const ml_mask *mask, const ml_kruskal *model, const ml_kruskal *X, double sign,
                   ml_kruskal *out)
{
    apply(mask, model, X, sign, out);
}

/* A row of the fibre's own mode gains p p'. A row of another mode gains q q' times the sum S of the
 * u_i u_i', entry by entry, where q is p without that mode. */
ML_INLINE void fibre_blocks(size_t R, const ml_mask *mask, const ml_kruskal *model, double sign,
                            size_t f, double *S, double *const *blocks)
{
    size_t own = mask->mode;
    const uint32_t *index = mask->fibre_index + f * mask->order;
    double p[R];
    row_product(R, mask, model, index, own, p);
    memset(S, 0, R * R * sizeof *S);
    for (size_t c = mask->fibre_start[f], end = mask->fibre_start[f + 1]; c < end; c++) {
        const double *u = model->U[own].data + mask->cell_index[c] * R;
        double *block = blocks[own] + mask->cell_index[c] * R * R;
        for (size_t r = 0; r < R; r++) {
            ML_EACH(s, R)
                block[r * R + s] += sign * p[r] * p[s];
            ML_EACH(s, R)
                S[r * R + s] += u[r] * u[s];
        }
    }
    for (size_t n = 0; n < mask->order; n++) {
        if (n == own)
            continue;
        row_product(R, mask, model, index, n, p);
        for (size_t r = 0; r < R; r++)
            ML_EACH(s, R)
                blocks[n][(index[n] * R + r) * R + s] += sign * p[r] * p[s] * S[r * R + s];
    }
}

ML_VECTORIZED static void add_blocks(const ml_mask *mask, const ml_kruskal *model, double sign,
                                     double *S, double *const *blocks)
{
    for (size_t f = 0; f < mask->fibres; f++)
        ML_WITH_CONSTANT(model->rank, fibre_blocks, mask, model, sign, f, S, blocks)
}

void ml_mask_blocks(const ml_mask *mask, const ml_kruskal *model, double sign, double *room,
                    double *blocks)
{
    double *of_mode[ML_MAX_ORDER] = {0};
    for (size_t n = 0; n < mask->order; n++)
        of_mode[n] = blocks + (size_t)(model->U[n].data - model->all.data) * model->rank;
    add_blocks(mask, model, sign, room, of_mode);
}
