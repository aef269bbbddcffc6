#include "hammerstein/record.h"

#include <math.h>

#include "core/simd.h"

enum { GRAIN = 256 };

/* The basis at the inputs that `count` equations reach, oldest first, in scratch memory. Lag j of
 * equation k is then column k + n - 1 - j. Before the record, the input stood at its first value.
 */
static gsl_matrix *reached_basis(ml_work *work, const ml_bilinear *A, size_t first, size_t count)
{
    const ml_lagged_basis *lagged = A->data;
    size_t newest = lagged->first + first, reach = ml_reach(&lagged->branch);
    size_t width = count + A->n - 1, unknown = ml_min(reach - ml_min(reach, newest), width);
    gsl_matrix *Phi = ml_matrix(work, A->m, width);
    if (!Phi)
        return NULL;
    gsl_vector held = {unknown, 0, lagged->u.data, NULL, 0};
    gsl_matrix before = ml_block(Phi, 0, 0, A->m, unknown);
    if (unknown > 0)
        ml_basis_values(&lagged->branch, &held, &before);
    if (unknown < width) {
        gsl_vector inputs = ml_segment(&lagged->u, newest + unknown - reach, width - unknown);
        gsl_matrix known = ml_block(Phi, 0, unknown, A->m, inputs.size);
        ml_basis_values(&lagged->branch, &inputs, &known);
    }
    return Phi;
}

static bool is_missing(const ml_lagged_basis *lagged, size_t k)
{
    return lagged->y && isnan(lagged->y[lagged->first + k]);
}

/* s[k] is the sum of taps[j] w[k + lags - 1 - j]. Four taps at a time spare the traffic to s. */
ML_VECTORIZED static void convolve(const double *taps, size_t lags, const double *w,
                                   double *restrict s, size_t count)
{
    for (size_t k = 0; k < count; k++)
        s[k] = 0;
    for (; lags >= 4; lags -= 4, w += 4) {
        const double *t = taps + lags - 4, t0 = t[3], t1 = t[2], t2 = t[1], t3 = t[0];
#pragma omp simd
        for (size_t k = 0; k < count; k++)
            s[k] += t0 * w[k] + t1 * w[k + 1] + t2 * w[k + 2] + t3 * w[k + 3];
    }
    for (; lags > 0; lags--, w++) {
#pragma omp simd
        for (size_t k = 0; k < count; k++)
            s[k] += taps[lags - 1] * w[k];
    }
}

/* Jx holds the basis signals, each convolved with the filter y. */
static void filtered_basis(ml_work *work, const ml_bilinear *A, const gsl_matrix *Phi, size_t first,
                           const double *y, gsl_matrix *Jx)
{
    const ml_lagged_basis *lagged = A->data;
    double *signal = ml_doubles(work, Jx->size1);
    for (size_t i = 0; i < A->m && signal; i++) {
        convolve(y, A->n, &ML_AT(Phi, i, 0), signal, Jx->size1);
        double mean = 0;
        for (size_t j = 0; j < A->n && lagged->mean; j++)
            mean += ML_AT(lagged->mean, i, j) * y[j];
        for (size_t k = 0; k < Jx->size1; k++)
            ML_AT(Jx, k, i) = is_missing(lagged, first + k) ? 0 : signal[k] - mean;
    }
}

/* Jy holds the lags of the inner signal w = f(u). */
ML_VECTORIZED static void lagged_signal(ml_work *work, const ml_bilinear *A, const gsl_matrix *Phi,
                                        size_t first, const double *x, gsl_matrix *Jy)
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
        double *row = &ML_AT(Jy, k, 0), *means = mean->data;
#pragma omp simd
        for (size_t j = 0; j < A->n; j++)
            row[j] = present * (lags[j] - means[j]);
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
