#include "tensor/subspace.h"

#include <float.h>
#include <math.h>

#include "tensor/tuning.h"

/* Iterates from a random start until the leading `wanted` directions are within `accuracy`. */
static gsl_matrix *iterate(ml_work *work, const ml_data *A, size_t n, size_t size, size_t wanted,
                           double accuracy, size_t most_steps)
{
    gsl_matrix *X = ml_matrix(work, A->shape[n], size);
    ml_mark mark = ml_work_mark(work);
    gsl_matrix *W = ml_matrix(work, A->shape[n], size);
    gsl_vector *squares = ml_vector(work, size);
    gsl_rng *random = ml_random(work, "subspace", n);
    if (ml_failed(work))
        return NULL;

    ml_fill_normal(random, X->data, X->size1 * size);
    double error = 1;
    for (size_t step = 1; step <= most_steps && !ml_failed(work); step++) {
        ml_subspace_step(work, A, n, X, W);
        ml_svd(work, W, X, squares, NULL);
        double first = squares->data[0], last = squares->data[size - 1];
        error *= last > 0 ? last / squares->data[wanted - 1] : 0;
        /* The first step squares the condition number. The second does not, because the columns
         * of X are then graded like the singular values; nearly exact data need it. */
        bool nearly_exact = last <= 1e4 * DBL_EPSILON * first;
        if (nearly_exact ? step > 1 : error <= accuracy)
            break;
    }
    ml_release(work, mark);
    return X;
}

gsl_matrix *ml_rough_subspace(ml_work *work, const ml_data *A, size_t n, size_t size, size_t wanted)
{
    return iterate(work, A, n, size, ml_min(wanted, size), ML_ROUGH_ACCURACY, ML_ROUGH_STEPS);
}

void ml_leading_subspace(ml_work *work, const ml_data *A, size_t n, gsl_matrix *X, gsl_vector *s)
{
    if (ml_failed(work))
        return;
    ml_mark mark = ml_work_mark(work);
    size_t length = X->size1, wanted = X->size2, fibres = A->cells / length;
    size_t size = ml_min(length, ml_max(wanted, ml_min(2 * wanted + 8, fibres)));
    bool direct = size == length || (length <= 4 * size && length <= fibres);
    if (direct)
        size = length;
    gsl_matrix *U = ml_matrix(work, size, size);
    gsl_vector *values = ml_vector(work, size);
    gsl_matrix *basis =
        direct ? NULL : iterate(work, A, n, size, wanted, A->precision, ML_ACCURATE_STEPS);
    ml_data T = direct ? *A : ml_mode_product(work, A, n, basis);
    ml_mode_svd(work, &T, n, U, values);
    if (ml_failed(work))
        return;

    gsl_matrix leading = ml_block(U, 0, 0, size, wanted);
    if (direct)
        gsl_matrix_memcpy(X, &leading);
    else
        ml_multiply(basis, &leading, X);
    gsl_vector leading_values = ml_segment(values, 0, wanted);
    if (s)
        gsl_vector_memcpy(s, &leading_values);
    ml_release(work, mark);
}
