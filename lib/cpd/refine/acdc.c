/* The "alternating columns" phase of AC-DC (Remark 5), for slices V_k = U D_k U'. The "diagonal
 * centres" phase is the ALS update of the third factor, whose rows are the diagonals of the D_k. */
#include <math.h>

#include "cpd/refine/refine.h"

/* The w_k of (5.7), which are the squares of the weights of the slices. Raising cell (1,1,k) of a
 * model by 1 lowers the descent direction of mode 3 by just that much. */
static gsl_vector *slice_weights(ml_work *work, const ml_data *A)
{
    gsl_vector *w = ml_vector(work, A->shape[2]);
    ml_kruskal *probe = ml_kruskal_new(work, 3, A->shape, 1);
    ml_kruskal *descent = ml_kruskal_new(work, 3, A->shape, 1);
    if (ml_failed(work))
        return NULL;
    gsl_vector_set_all(w, 1);
    if (ml_is_uniform(A))
        return w;
    gsl_vector slope = ml_column(&descent->U[2], 0);
    probe->U[0].data[0] = probe->U[1].data[0] = 1;
    ml_residual(work, A, probe, ml_mode(2), descent);
    gsl_vector_memcpy(w, &slope);
    gsl_matrix_set_all(&probe->U[2], 1);
    ml_residual(work, A, probe, ml_mode(2), descent);
    gsl_vector_sub(w, &slope);
    return w;
}

/* The sums over k of w_k d_kr V_k, as an I x I x R array. A product with D knows nothing of the
 * weights, but column j is the descent direction in mode 1 of the zero model (0, e_j, D). */
static const double *weighted_sums(ml_work *work, const ml_data *A, const ml_kruskal *model)
{
    if (ml_is_uniform(A)) {
        ml_data product = ml_mode_product(work, A, 2, &model->U[2]);
        return ml_data_array(work, &product);
    }
    size_t size = A->shape[0], R = model->rank;
    ml_kruskal *probe = ml_kruskal_like(work, model), *descent = ml_kruskal_like(work, model);
    gsl_matrix *sums = ml_matrix(work, size, size * R);
    if (ml_failed(work))
        return NULL;
    gsl_matrix_memcpy(&probe->U[2], &model->U[2]);
    for (size_t j = 0; j < size; j++) {
        gsl_vector row = ml_row(&probe->U[1], j);
        gsl_matrix column = ml_block(sums, 0, j * R, size, R);
        gsl_vector_set_all(&row, 1);
        ml_residual(work, A, probe, ml_mode(0), descent);
        gsl_matrix_memcpy(&column, &descent->U[0]);
        gsl_vector_set_zero(&row);
    }
    return sums->data;
}

static double weighted_dot(const gsl_vector *w, const gsl_vector *u, const gsl_vector *v)
{
    double sum = 0;
    for (size_t k = 0; k < w->size; k++)
        sum += w->data[k] * gsl_vector_get(u, k) * gsl_vector_get(v, k);
    return sum;
}

/* With the other columns fixed, the cost (5.7) is least when u_r u_r' sum_k w_k d_kr^2 is the best
 * rank-1 approximation of P = sum_k w_k d_kr (V_k - sum over s != r of d_ks u_s u_s'). The sign of
 * its eigenvalue goes to d_r. */
void ml_ac_update(ml_work *work, const ml_data *A, ml_kruskal *model)
{
    if (ml_failed(work))
        return;
    ml_mark mark = ml_work_mark(work);
    gsl_matrix *U = &model->U[0], *D = &model->U[2];
    size_t size = U->size1, R = model->rank;
    const gsl_vector *w = slice_weights(work, A);
    const double *sums = weighted_sums(work, A, model);
    gsl_matrix *P = ml_matrix(work, size, size), *vectors = ml_matrix(work, size, size);
    gsl_vector *values = ml_vector(work, size);

    for (size_t r = 0; r < R && !ml_failed(work); r++) {
        const double *sum = sums + r;
        for (size_t i = 0; i < size; i++)
            for (size_t j = 0; j <= i; j++)
                ML_AT(P, i, j) = (sum[(i * size + j) * R] + sum[(j * size + i) * R]) / 2;
        gsl_vector u_r = ml_column(U, r), d_r = ml_column(D, r);
        for (size_t s = 0; s < R; s++) {
            gsl_vector u_s = ml_column(U, s), d_s = ml_column(D, s);
            if (s != r)
                gsl_blas_dsyr(CblasLower, -weighted_dot(w, &d_r, &d_s), &u_s, P);
        }
        ml_symmetric_eigen(work, P, values, vectors);
        size_t leading = gsl_blas_idamax(values);
        double lambda = values->data[leading];
        if (!isnormal(lambda))
            continue;
        gsl_vector v = ml_column(vectors, leading);
        double length =
            copysign(sqrt(fabs(lambda) / weighted_dot(w, &d_r, &d_r)), ml_dot(&v, &u_r));
        gsl_blas_dcopy(&v, &u_r);
        gsl_blas_dscal(length, &u_r);
        gsl_blas_dscal(copysign(1, lambda), &d_r);
    }
    gsl_matrix_memcpy(&model->U[1], U);
    ml_release(work, mark);
}
