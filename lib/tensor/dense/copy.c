/* Arrays made from a dense one: with imputed cells, with a fold hidden, or perturbed. */
#include <math.h>
#include <string.h>

#include "tensor/dense/dense.h"

void ml_imputed_values(const ml_data *A, size_t offset, size_t count, double *out)
{
    const ml_kruskal *model = A->imputation;
    if (!model) {
        memset(out, 0, count * sizeof *out);
        return;
    }
    size_t last = A->order - 1, length = A->shape[last], R = model->rank;
    double others[R];
    gsl_matrix row = ml_as_matrix(others, 1, R);
    for (size_t done = 0, run = 0; done < count; done += run) {
        size_t first = (offset + done) % length;
        run = ml_min(length - first, count - done);
        ml_khatri_rao_rows(model, 0, last, (offset + done) / length, &row);
        gsl_matrix U = ml_block(&model->U[last], first, 0, run, R);
        gsl_vector p = ml_as_vector(others, R), values = ml_as_vector(out + done, run);
        memset(values.data, 0, run * sizeof *out);
        gsl_blas_dgemv(CblasNoTrans, 1 / A->scale, &U, &p, 1, &values);
    }
}

const double *ml_dense_array(ml_work *work, const ml_data *A)
{
    const ml_dense *dense = ml_dense_of(A);
    if (!dense->impute && A->scale == 1)
        return dense->cells;
    double *cells = ml_doubles(work, A->cells);
    if (cells && dense->impute)
        dense->impute(A, 0, A->cells, cells);
    for (size_t i = 0; cells && i < A->cells; i++)
        cells[i] = A->scale * (dense->impute ? cells[i] : dense->cells[i]);
    return cells;
}

/* Every call draws the same folds. The first observed cell of each slice belongs to none. */
static void select_fold(ml_work *work, const ml_data *A, const ml_derivation *how, double *cells)
{
    ml_kruskal *seen = ml_kruskal_new(work, A->order, A->shape, 1);
    gsl_rng *random = ml_random(work, "folds", 0);
    for (size_t i = 0; i < A->cells && !ml_failed(work); i++) {
        bool inside = gsl_rng_uniform_int(random, how->folds) == how->fold;
        for (size_t n = A->order, rest = i; n-- > 0 && !isnan(cells[i]); rest /= A->shape[n])
            inside &= seen->U[n].data[rest % A->shape[n]]++ > 0;
        if (inside != (how->kind == ML_ONLY_FOLD))
            cells[i] = NAN;
    }
}

/* The noise is drawn twice, first for its norm, which saves storing it. */
static void perturb(ml_work *work, const ml_data *A, const ml_derivation *how, double *cells)
{
    gsl_rng *again = ml_random(work, "", 0);
    if (!again)
        return;
    gsl_rng_memcpy(again, how->random);
    double squares = 0;
    for (size_t i = 0; i < A->cells; i++)
        squares += pow(gsl_ran_gaussian_ziggurat(how->random, 1), 2);
    for (size_t i = 0; i < A->cells; i++)
        cells[i] += gsl_ran_gaussian_ziggurat(again, how->norm / sqrt(squares));
}

void ml_derive_cells(ml_work *work, const ml_data *A, const ml_derivation *how, double *cells)
{
    ml_mark mark = ml_work_mark(work);
    if (how->kind == ML_PERTURBED)
        perturb(work, A, how, cells);
    else if (how->kind == ML_WITHOUT_CELLS)
        for (size_t k = 0; k < how->count; k++)
            cells[how->cells[k].offset] = NAN;
    else if (how->kind != ML_WITHOUT_WEIGHTS)
        select_fold(work, A, how, cells);
    ml_release(work, mark);
}

ml_data ml_dense_derive(ml_work *work, const ml_data *A, const ml_derivation *how)
{
    if (how->kind == ML_PROJECTED)
        return ml_dense_projected(work, A, how->bases);
    if (how->kind == ML_TIMES_SQUARED_WEIGHTS) {
        ml_data zero_filled = *A;
        zero_filled.imputation = NULL;
        return zero_filled;
    }
    double *cells = ml_doubles(work, A->cells);
    if (!cells)
        return *A;
    ml_tensor derived = ml_data_shape(A);
    derived.data = memcpy(cells, ml_dense_of(A)->cells, A->cells * sizeof *cells);
    ml_derive_cells(work, A, how, cells);
    return ml_unweighted_data(work, &derived, A->scale);
}
