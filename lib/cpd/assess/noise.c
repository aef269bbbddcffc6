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
