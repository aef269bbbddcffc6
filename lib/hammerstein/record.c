#include "hammerstein/record.h"

#include <math.h>

enum { GRAIN = 256 };

/* The basis at the inputs that `count` equations reach, oldest first, in scratch memory. Lag j of
 * equation k is then column k + n - 1 - j. */
static gsl_matrix *reached_basis(ml_work *work, const ml_bilinear *A, size_t first, size_t count)
{
    const ml_lagged_basis *lagged = A->data;
    gsl_vector inputs =
        ml_segment(&lagged->u, lagged->first + first - ml_reach(&lagged->branch), count + A->n - 1);
    gsl_matrix *Phi = ml_matrix(work, A->m, inputs.size);
    if (Phi)
        ml_basis_values(&lagged->branch, &inputs, Phi);
    return Phi;
}

static bool is_missing(const ml_lagged_basis *lagged, size_t k)
{
    return lagged->y && isnan(lagged->y[lagged->first + k]);
}

/* Jx holds the basis signals, each convolved with the filter y. */
static void filtered_basis(ml_work *work, const ml_bilinear *A, const gsl_matrix *Phi, size_t first,
                           const double *y, gsl_matrix *Jx)
{
    const ml_lagged_basis *lagged = A->data;
    gsl_vector *signal = ml_vector(work, Jx->size1);
    for (size_t i = 0; i < A->m && signal; i++) {
        double mean = 0;
        gsl_vector_set_zero(signal);
        for (size_t j = 0; j < A->n; j++) {
            gsl_vector shifted = ml_as_vector(&ML_AT(Phi, i, A->n - 1 - j), Jx->size1);
            gsl_blas_daxpy(y[j], &shifted, signal);
            mean += lagged->mean ? ML_AT(lagged->mean, i, j) * y[j] : 0;
        }
        for (size_t k = 0; k < Jx->size1; k++)
            ML_AT(Jx, k, i) = is_missing(lagged, first + k) ? 0 : signal->data[k] - mean;
    }
}

/* Jy holds the lags of the inner signal w = f(u). */
static void lagged_signal(ml_work *work, const ml_bilinear *A, const gsl_matrix *Phi, size_t first,
                          const double *x, gsl_matrix *Jy)
{
    const ml_lagged_basis *lagged = A->data;
    gsl_vector *w = ml_vector(work, Phi->size2), *mean = ml_vector(work, A->n);
    if (ml_failed(work))
        return;
    gsl_vector coefficients = ml_as_vector(x, A->m);
    gsl_blas_dgemv(CblasTrans, 1, Phi, &coefficients, 0, w);
    gsl_vector_reverse(w);
    if (lagged->mean)
        gsl_blas_dgemv(CblasTrans, 1, lagged->mean, &coefficients, 0, mean);
    for (size_t k = 0; k < Jy->size1; k++) {
        const double *lags = w->data + Jy->size1 - 1 - k, present = !is_missing(lagged, first + k);
        double *row = &ML_AT(Jy, k, 0);
#pragma omp simd
        for (size_t j = 0; j < A->n; j++)
            row[j] = present * (lags[j] - mean->data[j]);
    }
}

static void contract(ml_work *work, const ml_bilinear *A, size_t first, const double *x,
                     const double *y, gsl_matrix *Jx, gsl_matrix *Jy)
{
    ml_mark mark = ml_work_mark(work);
    const gsl_matrix *Phi = reached_basis(work, A, first, Jx->size1);
    if (Phi && y)
        filtered_basis(work, A, Phi, first, y, Jx);
    if (Phi && x)
        lagged_signal(work, A, Phi, first, x, Jy);
    ml_release(work, mark);
}

/* The correlations of the weights with the basis signals. */
static void weigh(ml_work *work, const ml_bilinear *A, size_t first, const double *weights,
                  size_t count, gsl_matrix *sum)
{
    const ml_lagged_basis *lagged = A->data;
    ml_mark mark = ml_work_mark(work);
    const gsl_matrix *Phi = reached_basis(work, A, first, count);
    gsl_vector *present = ml_vector(work, count);
    if (ml_failed(work))
        return;
    for (size_t k = 0; k < count; k++)
        present->data[k] = is_missing(lagged, first + k) ? 0 : weights[k];
    double total = gsl_vector_sum(present);
    for (size_t i = 0; i < A->m; i++)
        for (size_t j = 0; j < A->n; j++) {
            gsl_vector shifted = ml_as_vector(&ML_AT(Phi, i, A->n - 1 - j), count);
            ML_AT(sum, i, j) += ml_dot(present, &shifted);
            ML_AT(sum, i, j) -= lagged->mean ? total * ML_AT(lagged->mean, i, j) : 0;
        }
    ml_release(work, mark);
}

ml_bilinear ml_lagged_operator(const ml_lagged_basis *lagged)
{
    return (ml_bilinear){.l = lagged->u.size - lagged->first,
                         .m = lagged->branch.coefficients.size,
                         .n = lagged->branch.numerator.size,
                         .grain = GRAIN,
                         .data = lagged,
                         .contract = contract,
                         .weigh = weigh};
}

ml_fir_problem ml_pose_fir(ml_work *work, const ml_hammerstein_branch *branch, const gsl_vector *u,
                           const double *y, size_t first, bool offset)
{
    ml_lagged_basis *lagged = ml_alloc(work, 1, sizeof *lagged);
    ml_fir_problem problem = {.b = ml_vector(work, u->size - first)};
    gsl_matrix *mean = ml_matrix(work, branch->coefficients.size, branch->numerator.size);
    if (ml_failed(work))
        return problem;
    *lagged = (ml_lagged_basis){*branch, *u, first, y, NULL};
    problem.A = ml_lagged_operator(lagged);
    double total = 0;
    for (size_t k = first; k < u->size; k++) {
        problem.observed += isnan(y[k]) ? 0 : 1;
        total += isnan(y[k]) ? 0 : y[k];
    }
    double share = offset ? 1 / (double)ml_max(problem.observed, 1) : 0, shares[GRAIN];
    for (size_t k = first; k < u->size; k++)
        problem.b->data[k - first] = isnan(y[k]) ? 0 : y[k] - share * total;
    if (!offset)
        return problem;
    for (size_t k = 0; k < GRAIN; k++)
        shares[k] = share;
    for (size_t k = 0; k < problem.A.l; k += GRAIN)
        weigh(work, &problem.A, k, shares, ml_min(GRAIN, problem.A.l - k), mean);
    lagged->mean = mean;
    return problem;
}

void ml_check_record(ml_work *work, const gsl_matrix *u, const gsl_vector *y)
{
    if (u->size1 == 0 || u->size2 == 0)
        ml_fail(work, ML_ERROR_INPUT, "the record is empty");
    if (y && y->size != u->size1)
        ml_fail(work, ML_ERROR_INPUT, "the input has %zu samples and the output %zu", u->size1,
                y->size);
    for (size_t k = 0; k < u->size1 && !ml_failed(work); k++) {
        for (size_t p = 0; p < u->size2; p++)
            if (!isfinite(ML_AT(u, k, p)))
                ml_fail(work, ML_ERROR_INPUT,
                        "input %zu is %s at sample %zu; later outputs depend on it, so fill it in "
                        "or cut the record there",
                        p + 1, isnan(ML_AT(u, k, p)) ? "missing" : "infinite", k + 1);
        if (y && isinf(gsl_vector_get(y, k)))
            ml_fail(work, ML_ERROR_INPUT,
                    "the output is infinite at sample %zu; leave the cell empty to skip it", k + 1);
    }
}
