#include "tensor/dense/uneven.h"

#include "tensor/dense/sweep.h"
#include "tensor/tuning.h"

/* Compares each weight with the next along mode n. Scattered gaps end it at once. */
static bool repeats_along(const ml_data *A, size_t n)
{
    size_t stride = 1;
    for (size_t m = n + 1; m < A->order; m++)
        stride *= A->shape[m];
    size_t period = stride * A->shape[n];
    for (size_t start = 0; start < A->cells; start += period)
        for (size_t done = 0; done < period - stride; done += ML_TILE_COLUMNS) {
            double here[ML_TILE_COLUMNS], next[ML_TILE_COLUMNS];
            gsl_vector u = ml_as_vector(here, ml_min(ML_TILE_COLUMNS, period - stride - done));
            gsl_vector v = ml_as_vector(next, u.size);
            ml_dense_of(A)->weights(A, start + done, u.size, here);
            ml_dense_of(A)->weights(A, start + done + stride, u.size, next);
            if (!gsl_vector_equal(&u, &v))
                return false;
        }
    return true;
}

ML_VECTORIZED static void mark_positive(double *w, size_t count)
{
    ML_EACH(k, count)
        w[k] = w[k] > 0 ? 1 : 0;
}

static double observed_tile(const ml_sweep *sweep, ml_tile *tile)
{
    for (size_t i = 0; i < tile->E.size1; i++) {
        ml_tile_weights(sweep->A, tile, i, &ML_AT(&tile->E, i, 0));
        mark_positive(&ML_AT(&tile->E, i, 0), tile->E.size2);
    }
    return 0;
}

/* Whether every slice has many observed cells, and about the same share of them. */
static bool is_evenly_observed(const ml_data *A)
{
    double share = 1 - (double)A->missing / (double)A->cells;
    for (size_t n = 0; n < A->order; n++) {
        double expected = share * (double)A->cells / (double)A->shape[n];
        gsl_vector counts = ml_column(&A->observed->U[n], 0);
        if (gsl_vector_min(&counts) < ML_EVEN_SHARE * expected || expected < ML_WELL_OBSERVED)
            return false;
    }
    return true;
}

void ml_survey_weights(ml_work *work, ml_data *A, ml_uneven *storage, bool binary)
{
    ml_kruskal *observed = ml_kruskal_new(work, A->order, A->shape, 1);
    ml_kruskal *ones = ml_kruskal_like(work, observed);
    if (!ones)
        return;
    gsl_vector_set_all(&ones->all, 1);
    ml_run_sweep(work, &(ml_sweep){A, ones, observed_tile, .wanted = ml_all_modes(A->order)},
                 observed);
    A->observed = observed;
    A->weighted = !binary;
    A->uniform = 0;
    for (size_t n = 0; n < A->order; n++)
        A->uniform |= repeats_along(A, n) ? ml_mode(n) : 0;

    size_t fewer = ml_min(A->missing, A->cells - A->missing);
    bool patterned = ml_is_patterned(A);
    A->scattered = binary && !patterned && is_evenly_observed(A);
    if (patterned)
        ml_use_patterned_gramian(work, A, storage);
    else if (binary && (double)fewer < ML_LISTED_SHARE * (double)A->cells)
        ml_use_listed_gramian(work, A, storage);
    else
        ml_use_swept_gramian(A, storage);
}

void ml_uneven_row_blocks(ml_gramian *H, ml_modes wanted)
{
    ml_uneven_of(H->A)->row_blocks(H, wanted);
}

void ml_uneven_gauss_newton(ml_gramian *H, const ml_kruskal *X, ml_kruskal *out)
{
    ml_uneven_of(H->A)->gauss_newton(H, X, out);
}
