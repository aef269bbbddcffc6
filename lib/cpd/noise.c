#include "cpd/noise.h"

#include <math.h>

#include "tensor/residual.h"

double ml_degrees_of_freedom(const ml_data *A, size_t rank)
{
    size_t per_term = 1;
    for (size_t n = 0; n < A->tensor.order; n++)
        per_term += A->tensor.shape[n] - 1;
    return (double)(A->cells - A->missing) - (double)rank * (double)per_term;
}

double ml_noise_variance(const ml_data *A, size_t rank, double f)
{
    double freedom = ml_degrees_of_freedom(A, rank);
    return freedom > 0 ? f / freedom : NAN;
}

/* By Gordon's inequality, the spectral norm of a tensor of independent N(0,1) cells is on average
 * below the sum of the square roots of its dimensions. */
double ml_spurious_gain(const ml_data *A, double variance)
{
    double norm = 0;
    for (size_t n = 0; n < A->tensor.order; n++)
        norm += sqrt((double)A->tensor.shape[n]);
    return variance * norm * norm;
}

/* How many cells' worth of white noise the core holds. Each direction that it has to spare was
 * chosen for holding the most, which is what the largest singular value of a Gaussian matrix does.
 */
static double noise_cells_in_core(const ml_data *A, const ml_data *core, size_t rank)
{
    double cells = (double)core->cells;
    for (size_t n = 0; n < A->tensor.order; n++) {
        double size = (double)core->tensor.shape[n], length = (double)A->tensor.shape[n];
        if (size < length && size > (double)rank)
            cells +=
                (size - (double)rank) * (length + 2 * sqrt(length * (double)core->cells / size));
    }
    return cells;
}

/* Structure in a residual gathers in the core, while noise spreads over all the cells. */
bool ml_at_noise_floor(ml_work *work, const ml_data *A, const ml_tucker *tucker,
                       const ml_kruskal *model, double f)
{
    if (ml_failed(work))
        return false;
    double share = noise_cells_in_core(A, &tucker->core, model->rank) / (double)A->cells;
    if (share > 0.3)
        return false;
    double gain = ml_spurious_gain(A, ml_noise_variance(A, model->rank, f));
    for (size_t r = 0; r < model->rank; r++)
        if (!(pow(ml_kruskal_weight(model, r), 2) > 4 * gain))
            return false;

    ml_mark mark = ml_work_mark(work);
    ml_kruskal *small = ml_kruskal_new(work, model->order, tucker->core.tensor.shape, model->rank);
    if (small)
        ml_tucker_project(tucker, model, small);
    double in_core = ml_residual(work, &tucker->core, small, 0, NULL);
    ml_release(work, mark);
    return in_core <= 1.25 * share * f;
}
