/* The "alternating columns" phase of AC-DC (Remark 5), for slices V_k = U D_k U'. The "diagonal
 * centres" phase is the ALS update of the third factor, whose rows are the diagonals of the D_k. */
#include <math.h>

#include "cpd/refine/refine.h"

/* With the other columns fixed, the cost (5.7) is least when u_r u_r' |d_r|^2 is the best rank-1
 * approximation of P = sum_k d_kr (V_k - sum over s != r of d_ks u_s u_s'). The sign of its
 * eigenvalue goes to d_r. */
void ml_ac_update(ml_work *work, const ml_data *A, ml_kruskal *model)
{
    if (ml_failed(work))
        return;
    ml_mark mark = ml_work_mark(work);
    gsl_matrix *U = &model->U[0], *D = &model->U[2];
    size_t size = U->size1, R = model->rank;
    ml_data weighted = ml_mode_product(work, A, 2, D);
    const double *sums = ml_data_array(work, &weighted);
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
                gsl_blas_dsyr(CblasLower, -ml_dot(&d_r, &d_s), &u_s, P);
        }
        ml_symmetric_eigen(work, P, values, vectors);
        size_t leading = gsl_blas_idamax(values);
        double lambda = values->data[leading];
        if (!isnormal(lambda))
            continue;
        gsl_vector v = ml_column(vectors, leading);
        double length = copysign(sqrt(fabs(lambda) / ml_dot(&d_r, &d_r)), ml_dot(&v, &u_r));
        gsl_blas_dcopy(&v, &u_r);
        gsl_blas_dscal(length, &u_r);
        gsl_blas_dscal(copysign(1, lambda), &d_r);
    }
    gsl_matrix_memcpy(&model->U[1], U);
    ml_release(work, mark);
}
