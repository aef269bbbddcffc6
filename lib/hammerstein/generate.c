#include "hammerstein/generate.h"

#include <math.h>

#include "core/random.h"

gsl_vector *ml_random_input(ml_work *work, size_t samples, double low, double high, double pole)
{
    gsl_rng *random = ml_random(work, "hammerstein input", 0);
    gsl_vector *u = ml_vector(work, samples);
    if (ml_failed(work))
        return NULL;
    for (size_t k = 0; k < samples; k++)
        u->data[k] = gsl_ran_flat(random, low, high) + (k > 0 ? pole * u->data[k - 1] : 0);
    return u;
}

ml_fir_equations ml_write_out_fir(ml_work *work, const ml_hammerstein_branch *branch,
                                  const gsl_vector *u, const gsl_vector *y)
{
    size_t m = branch->coefficients.size, n = branch->numerator.size, l = 0;
    for (size_t k = ml_reach(branch); k < u->size; k++)
        l += isnan(gsl_vector_get(y, k)) ? 0 : 1;
    if (l == 0)
        ml_fail(work, ML_ERROR_INPUT,
                "none of the %zu samples has an output and all its lagged inputs; lower the lags "
                "or the delay",
                u->size);
    ml_fir_equations out = {{3, {l, m, n}, NULL}, ml_vector(work, l)};
    double *cell = ml_doubles(work, ml_tensor_size(&out.A));
    out.A.data = cell;
    ml_mark mark = ml_work_mark(work);
    gsl_matrix *Phi = ml_matrix(work, m, u->size);
    if (ml_failed(work))
        return out;
    ml_basis_values(branch, u, Phi);
    if (!isfinite(ml_frobenius(Phi)))
        ml_fail(work, ML_ERROR_INPUT,
                "the powers of the input overflow; use {--basis legendre|the basis ML_LEGENDRE}");
    for (size_t k = ml_reach(branch), row = 0; k < u->size; k++) {
        if (isnan(gsl_vector_get(y, k)))
            continue;
        out.b->data[row++] = gsl_vector_get(y, k);
        for (size_t i = 0; i < m; i++)
            for (size_t j = 0; j < n; j++)
                *cell++ = ML_AT(Phi, i, k - branch->delay - j);
    }
    ml_release(work, mark);
    return out;
}
