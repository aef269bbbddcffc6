/* The residual of a dense array whose cells are observed or NaN.
 *
 * It is formed tile by tile. Expanding the square would save a third of the work, but lose every
 * digit of an error below 1e-8 and square the condition number of the fit. */
#include <math.h>

#include "tensor/dense/sweep.h"
#include "tensor/tuning.h"

ML_INLINE double subtract_cell(double a, double scale, double *e)
{
    double difference = scale * a - *e;
    *e = isnan(a) ? 0 : difference;
    return *e * *e;
}

/* Turns the model's values E into residuals, zero at missing cells, and sums their squares. */
ML_VECTORIZED static double subtract(const gsl_matrix *tile, double scale, gsl_matrix *E,
                                     ml_lookahead *ahead)
{
    size_t length = E->size2;
    double squares[ML_LANES] = {0}, sum = 0;
    for (size_t i = 0; i < E->size1; i++) {
        const double *a = &ML_AT(tile, i, 0);
        double *e = &ML_AT(E, i, 0);
        size_t j = 0;
        ml_prefetch next = ml_take_lines(ahead, E->tda / ML_LANES, ML_SUBTRACTION_COST * length);
        for (; j + ML_LANES <= length; j += ML_LANES) {
            __builtin_prefetch(next.line + j / ML_LANES * next.step, 0, 2);
#pragma omp simd simdlen(ML_LANES)
            for (size_t k = 0; k < ML_LANES; k++)
                squares[k] += subtract_cell(a[j + k], scale, &e[j + k]);
        }
        for (; j < length; j++)
            sum += subtract_cell(a[j], scale, &e[j]);
    }
    for (size_t k = 0; k < ML_LANES; k++)
        sum += squares[k];
    return sum;
}

static double residual_tile(const ml_sweep *sweep, ml_tile *tile)
{
    ml_model_tile(tile);
    return subtract(&tile->cells, sweep->A->scale, &tile->E, &tile->ahead);
}

double ml_dense_residual(ml_work *work, const ml_data *A, const ml_kruskal *model, ml_modes wanted,
                         ml_kruskal *descent)
{
    return ml_run_sweep(work, &(ml_sweep){A, model, residual_tile, .wanted = wanted}, descent);
}

void ml_dense_slice_residuals(ml_work *work, const ml_data *A, const ml_kruskal *model,
                              ml_kruskal *sums)
{
    ml_run_sweep(work, &(ml_sweep){A, model, residual_tile, .slice_sums = true}, sums);
}
