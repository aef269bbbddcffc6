/* The form R_k = Q V_k Z and its cost. */
#include <string.h>

#include "sgsd/sgsd.h"

ml_schur ml_schur_new(ml_work *work, const ml_tensor *V)
{
    size_t size = V->shape[0];
    ml_schur s = {.size = size,
                  .K = V->shape[2],
                  .Q = ml_matrix(work, size, size),
                  .Z = ml_matrix(work, size, size),
                  .R = ml_doubles(work, ml_tensor_size(V))};
    if (ml_failed(work))
        return s;
    gsl_matrix_set_identity(s.Q);
    gsl_matrix_set_identity(s.Z);
    memcpy(s.R, V->data, ml_tensor_size(V) * sizeof *s.R);
    return s;
}

void ml_schur_transform(ml_work *work, ml_schur *s, const ml_tensor *V)
{
    ml_mark mark = ml_work_mark(work);
    gsl_matrix *QV = ml_matrix(work, s->size, s->size * s->K);
    if (ml_failed(work))
        return;
    gsl_matrix rows = ml_as_matrix(V->data, s->size, s->size * s->K);
    ml_multiply(s->Q, &rows, QV);
    for (size_t i = 0; i < s->size; i++) {
        gsl_matrix from = ml_as_matrix(&ML_AT(QV, i, 0), s->size, s->K);
        gsl_matrix to = ml_as_matrix(ml_schur_at(s, i, 0), s->size, s->K);
        ml_multiply_tn(s->Z, &from, &to);
    }
    ml_release(work, mark);
}

double ml_schur_cost(const ml_schur *s)
{
    double h = 0;
    for (size_t i = 1; i < s->size; i++) {
        gsl_vector below = ml_as_vector(ml_schur_at(s, i, 0), i * s->K);
        h += ml_dot(&below, &below);
    }
    return h;
}

gsl_matrix *ml_combine_slices(ml_work *work, const ml_tensor *V, const gsl_vector *w)
{
    gsl_matrix *M = ml_matrix(work, V->shape[0], V->shape[1]);
    if (!M)
        return NULL;
    gsl_vector entries = ml_as_vector(M->data, M->size1 * M->size2);
    gsl_matrix slices = ml_as_matrix(V->data, entries.size, V->shape[2]);
    gsl_blas_dgemv(CblasNoTrans, 1, &slices, w, 0, &entries);
    return M;
}

gsl_matrix *ml_random_slice(ml_work *work, const ml_tensor *V, gsl_rng *random)
{
    gsl_vector *w = ml_vector(work, V->shape[2]);
    if (w)
        ml_fill_normal(random, w->data, w->size);
    return ml_combine_slices(work, V, w);
}
