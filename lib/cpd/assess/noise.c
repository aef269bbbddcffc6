#include "cpd/assess/noise.h"

#include <math.h>

/* Centring a mode takes a dimension from it, and symmetry repeats cells. Noise lives in what is
 * left, and counting all the cells would make a term fitted to it look significant. */
typedef struct {
    double cells, parameters; /* that are independent: in the data, and in one term */
    double reach;             /* the expected spectral norm of unit noise, or a little more */
} noise_space;

/* By Gordon's inequality, the spectral norm of a tensor of independent N(0,1) cells is on average
 * below the sum of the square roots of its dimensions. */
static noise_space space_of(const ml_data *A)
{
    noise_space space = {(double)(A->cells - A->missing), 1, 0};
    ml_structure structure = ml_structure_of(A);
    bool symmetric = structure.symmetric;
    for (size_t n = 0; n < A->order; n++) {
        double full = (double)A->shape[n], size = full - (structure.centred >> n & 1U);
        bool mirrored = symmetric && n == 1;
        space.cells *= (mirrored ? (size + 1) / 2 : size) / full;
        space.parameters += mirrored ? 0 : size - 1;
        space.reach += sqrt(symmetric && n < 2 ? size / 2 : size);
    }
    return space;
}

double ml_degrees_of_freedom(const ml_data *A, size_t rank)
{
    noise_space space = space_of(A);
    return round(space.cells) - (double)rank * space.parameters;
}

bool ml_is_underdetermined(const ml_data *A, size_t rank)
{
    ml_structure structure = ml_structure_of(A);
    double cells = 1, parameters = 1;
    for (size_t n = 0; n < A->order; n++) {
        double size = (double)ml_min(rank, A->shape[n] - (structure.centred >> n & 1U));
        cells *= size;
        parameters += size - 1;
    }
    return rank > 1 && (ml_degrees_of_freedom(A, rank) < 0 || (double)rank * parameters > cells);
}

double ml_noise_variance(const ml_data *A, size_t rank, double f)
{
    double freedom = ml_degrees_of_freedom(A, rank);
    return freedom > 0 ? f / freedom : NAN;
}

double ml_spurious_gain(const ml_data *A, double variance)
{
    return variance * pow(space_of(A).reach, 2);
}

/* How many cells' worth of white noise the core holds. Each direction that it has to spare was
 * chosen for holding the most, which is what the largest singular value of a Gaussian matrix does.
 */
static double noise_cells_in_core(const ml_data *A, const ml_data *core, size_t rank)
{
    double cells = (double)core->cells;
    for (size_t n = 0; n < A->order; n++) {
        double size = (double)core->shape[n], length = (double)A->shape[n];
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
    ml_kruskal *small = ml_kruskal_new(work, model->order, tucker->core.shape, model->rank);
    if (small)
        ml_tucker_project(tucker, model, small);
    double in_core = ml_residual(work, &tucker->core, small, 0, NULL);
    ml_release(work, mark);
    return in_core <= 1.25 * share * f;
}
