#include "cpd/gramian.h"

#include <math.h>
#include <string.h>

#include "core/simd.h"

ml_gramian *ml_gramian_new(ml_work *work, const ml_kruskal *model, const ml_mask *mask)
{
    if (ml_failed(work))
        return NULL;
    size_t N = model->order, R = model->rank, used = 0;
    ml_gramian *H = ml_alloc(work, 1, sizeof *H);
    double *room = ml_doubles(work, (2 * N + N * (N + 1) / 2 + 1) * R * R);
    double *row_blocks = mask ? ml_doubles(work, model->all.size * R) : NULL;
    if (ml_failed(work))
        return NULL;

    H->model = model;
    H->mask = mask;
    H->row_blocks = row_blocks;
    H->S = ml_as_matrix(room + R * R * used++, R, R);
    for (size_t n = 0; n < N; n++) {
        H->G[n] = ml_as_matrix(room + R * R * used++, R, R);
        H->W[n] = ml_as_matrix(room + R * R * used++, R, R);
        for (size_t m = 0; m <= n; m++)
            H->Gamma[n][m] = H->Gamma[m][n] = ml_as_matrix(room + R * R * used++, R, R);
    }
    ml_gramian_update(H);
    return H;
}

static bool starts_from_all_cells(const ml_gramian *H)
{
    return !H->mask || H->mask->lists_missing;
}

static void update_row_blocks(ml_gramian *H)
{
    size_t size = H->model->rank * H->model->rank;
    double *block = H->row_blocks;
    for (size_t n = 0; n < H->model->order; n++)
        for (size_t i = 0; i < H->model->U[n].size1; i++, block += size)
            if (starts_from_all_cells(H))
                memcpy(block, H->Gamma[n][n].data, size * sizeof *block);
            else
                memset(block, 0, size * sizeof *block);
    ml_mask_blocks(H->mask, H->model, starts_from_all_cells(H) ? -1 : 1, H->S.data, H->row_blocks);
}

void ml_gramian_update(ml_gramian *H)
{
    size_t N = H->model->order;
    for (size_t n = 0; n < N; n++)
        ml_multiply_tn(&H->model->U[n], &H->model->U[n], &H->G[n]);
    for (size_t n = 0; n < N; n++)
        for (size_t m = 0; m <= n; m++) {
            gsl_matrix_set_all(&H->Gamma[n][m], 1);
            for (size_t k = 0; k < N; k++)
                if (k != n && k != m)
                    gsl_matrix_mul_elements(&H->Gamma[n][m], &H->G[k]);
        }
    if (H->mask)
        update_row_blocks(H);
}

/* (J' J X)_n = X_n Gamma_nn + U_n sum over m != n of Gamma_nm * (X_m' U_m), entry by entry. */
static void apply_over_all_cells(ml_gramian *H, const ml_kruskal *X, ml_kruskal *out)
{
    size_t N = X->order, size = X->rank * X->rank;
    for (size_t m = 0; m < N; m++)
        ml_multiply_tn(&X->U[m], &H->model->U[m], &H->W[m]);
    for (size_t n = 0; n < N; n++) {
        double *S = memset(H->S.data, 0, size * sizeof *S);
        for (size_t m = 0; m < N; m++) {
            const double *Gamma = H->Gamma[n][m].data, *W = H->W[m].data;
            if (m == n)
                continue;
            ML_EACH(k, size)
                S[k] += Gamma[k] * W[k];
        }
        ml_multiply(&X->U[n], &H->Gamma[n][n], &out->U[n]);
        gsl_blas_dgemm(CblasNoTrans, CblasNoTrans, 1, &H->model->U[n], &H->S, 1, &out->U[n]);
    }
}

void ml_gramian_apply(ml_gramian *H, const ml_kruskal *X, ml_kruskal *out)
{
    if (starts_from_all_cells(H))
        apply_over_all_cells(H, X, out);
    else
        gsl_vector_set_zero(&out->all);
    if (H->mask)
        ml_mask_apply(H->mask, H->model, X, starts_from_all_cells(H) ? -1 : 1, out);
}

const double *ml_gramian_block(const ml_gramian *H, size_t n, size_t i)
{
    if (!H->mask)
        return H->Gamma[n][n].data;
    size_t entry = (size_t)(&ML_AT(&H->model->U[n], i, 0) - H->model->all.data);
    return H->row_blocks + entry * H->model->rank;
}

double ml_gramian_scale(const ml_gramian *H)
{
    double largest = 0;
    for (size_t n = 0; n < H->model->order; n++)
        for (size_t r = 0; r < H->model->rank; r++)
            largest = fmax(largest, ML_AT(&H->Gamma[n][n], r, r));
    return largest;
}

double ml_gramian_effort(const ml_gramian *H)
{
    size_t listed = H->mask ? H->mask->cells + H->mask->order * H->mask->fibres : 0;
    double calls = 1e4 * (double)H->model->order; /* what small products cost whatever their size */
    return calls + 6 * (double)H->model->rank * (double)(H->model->all.size + 4 * listed);
}
