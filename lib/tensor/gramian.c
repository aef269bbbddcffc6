#include "tensor/gramian.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "core/simd.h"

ml_gramian *ml_gramian_new(ml_work *work, const ml_data *A, const ml_kruskal *model)
{
    if (ml_failed(work))
        return NULL;
    size_t N = model->order, R = model->rank, used = 0;
    ml_gramian *H = ml_alloc(work, 1, sizeof *H);
    double *room = ml_doubles(work, (2 * N + N * (N + 1) / 2 + 1) * R * R);
    size_t rows = ml_is_uniform(A) ? 0 : model->stacked.size1;
    double *by_row = rows ? ml_doubles(work, rows * (R * R + 1)) : NULL;
    if (ml_failed(work))
        return NULL;

    *H = (ml_gramian){work, A, model, .row_blocks = by_row};
    H->row_damping = by_row ? by_row + rows * R * R : NULL;
    for (size_t i = 0; i < rows; i++)
        H->row_damping[i] = 1;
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
    if (H->row_blocks && !ml_failed(H->work))
        H->A->operations->row_blocks(H);
}

/* (J' J X)_n = X_n Gamma_nn + U_n sum over m != n of Gamma_nm * (X_m' U_m), entry by entry. */
void ml_gramian_over_all_cells(ml_gramian *H, const ml_kruskal *X, ml_kruskal *out)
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
    H->A->operations->gauss_newton(H, X, out);
}

const double *ml_gramian_block(const ml_gramian *H, size_t n, size_t i)
{
    if (!H->row_blocks)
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

void ml_damp_rows_by_their_blocks(ml_gramian *H)
{
    size_t R = H->model->rank;
    double scale = ml_gramian_scale(H) + DBL_MIN;
    for (size_t i = 0; i < H->model->stacked.size1; i++) {
        gsl_vector diagonal = {R, R + 1, H->row_blocks + i * R * R, NULL, 0};
        H->row_damping[i] = gsl_vector_max(&diagonal) / scale;
    }
}

double ml_weighted_term_norm(const ml_gramian *H, size_t r)
{
    const gsl_matrix *U = &H->model->U[0];
    double squares = 0;
    for (size_t i = 0; i < U->size1; i++)
        squares += pow(ML_AT(U, i, r), 2) * ml_gramian_block(H, 0, i)[r * (H->model->rank + 1)];
    return sqrt(fmax(0, squares));
}

double ml_gramian_effort(const ml_gramian *H)
{
    double calls = 1e4 * (double)H->model->order; /* what small products cost whatever their size */
    return calls + (double)H->model->rank * (6 * (double)H->model->all.size + H->A->gramian_effort);
}
