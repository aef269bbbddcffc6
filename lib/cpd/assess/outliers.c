#include "cpd/assess/outliers.h"

#include <float.h>
#include <gsl/gsl_cdf.h>
#include <math.h>

#include "cpd/assess/evidence.h"
#include "cpd/assess/noise.h"
#include "cpd/tuning.h"

ml_kruskal *ml_without_spikes(ml_work *work, const ml_kruskal *model, bool fibres_too)
{
    ml_kruskal *copy = ml_kruskal_copy(work, model);
    for (size_t r = 0; copy && r < model->rank; r++) {
        double in_cell = 1, flattest = 1;
        for (size_t n = 0; n < model->order; n++) {
            gsl_vector u = ml_column(&model->U[n], r);
            double share = pow(gsl_vector_get(&u, gsl_blas_idamax(&u)), 2) / ml_dot(&u, &u);
            in_cell *= share;
            flattest = fmin(flattest, share);
        }
        gsl_vector all = ml_column(&copy->stacked, r);
        if (in_cell > ML_SPIKE_SHARE * (fibres_too ? flattest : 1))
            gsl_vector_set_zero(&all);
    }
    return copy;
}

ml_data ml_without_outliers(ml_work *work, const ml_data *A, const ml_outliers *outliers)
{
    if (outliers->count == 0)
        return *A;
    return ml_derive(
        work, A,
        &(ml_derivation){ML_WITHOUT_CELLS, .cells = outliers->cells, .count = outliers->count});
}

static double squares_of(const ml_outliers *outliers)
{
    double squares = 0;
    for (size_t k = 0; k < outliers->count; k++)
        squares += pow(outliers->cells[k].weighted, 2);
    return squares;
}

/* A residual within the rounding of single precision is no error, however it compares. */
static double least_error(const ml_data *A)
{
    return FLT_EPSILON * A->norm;
}

static size_t modes_apart(const ml_data *A, size_t a, size_t b)
{
    size_t count = 0;
    for (size_t n = A->order; n-- > 0; a /= A->shape[n], b /= A->shape[n])
        count += a % A->shape[n] != b % A->shape[n];
    return count;
}

static void drop_cells_in_line(ml_work *work, const ml_data *A, ml_outliers *found)
{
    unsigned *neighbours = ml_alloc(work, found->count, sizeof *neighbours);
    size_t kept = 0;
    for (size_t k = 0; neighbours && k < found->count; k++)
        for (size_t j = 0; j < found->count; j++)
            neighbours[k] += modes_apart(A, found->cells[k].offset, found->cells[j].offset) == 1;
    for (size_t k = 0; neighbours && k < found->count; k++)
        if (neighbours[k] < ML_NEIGHBOURS_OF_A_TERM)
            found->cells[kept++] = found->cells[k];
    found->count = kept;
}

ml_outliers ml_deciding_cells(ml_work *work, const ml_data *A, const ml_kruskal *model)
{
    ml_outliers found = {0};
    size_t few =
        ml_min(ML_MOST_FEW_CELLS, (size_t)(ML_FEW_CELLS * (double)(A->cells - A->missing)));
    const ml_kruskal *smooth = few ? ml_without_spikes(work, model, false) : NULL;
    double freedom = smooth ? ml_degrees_of_freedom(A, model->rank) - (double)few : 0;
    if (freedom < ML_LEAST_FREEDOM)
        return found;
    double all = ml_residual(work, A, smooth, 0, NULL), rest = all;
    found.cells = ml_worst_cells(work, A, smooth, few);
    for (size_t k = 0; found.cells && k < few; k++) {
        double error = fabs(found.cells[k].weighted);
        rest = fmax(rest - error * error, DBL_EPSILON * all);
        if (error > ML_DECIDING_DEVIATIONS * sqrt(rest / freedom) && error > least_error(A))
            found.count = k + 1;
    }
    drop_cells_in_line(work, A, &found);
    found.share = found.count ? squares_of(&found) / all : 0;
    found.count = found.share > 0.5 ? found.count : 0;
    return found;
}

/* The scale comes from the residual that the suspect share of the cells exceeds. */
ml_outliers ml_gross_errors(ml_work *work, const ml_data *A, const ml_kruskal *model, bool *limited)
{
    double observed = (double)(A->cells - A->missing),
           freedom = ml_degrees_of_freedom(A, model->rank);
    size_t suspects = (size_t)(ML_SUSPECT_SHARE * observed);
    ml_outliers found = {.cells = ml_worst_cells(work, A, model, suspects + 1)};
    *limited = freedom < ML_LEAST_FREEDOM;
    if (!found.cells || *limited)
        return found;
    double sigma = fabs(found.cells[suspects].weighted) /
                   gsl_cdf_ugaussian_Qinv(ML_SUSPECT_SHARE / 2) * sqrt(observed / freedom);
    double limit = fmax(ML_GROSS_DEVIATIONS * sigma, least_error(A));
    while (found.count < suspects && fabs(found.cells[found.count].weighted) > limit)
        found.count++;
    *limited = (double)found.count > ML_CREDIBLE_SHARE * observed;
    return found;
}

ml_outliers ml_wild_cells(ml_work *work, const ml_data *A, bool *sparse)
{
    size_t suspects = (size_t)(ML_SUSPECT_SHARE * (double)(A->cells - A->missing));
    ml_kruskal *zero = ml_kruskal_new(work, A->order, A->shape, 1);
    ml_outliers found = {.cells = zero ? ml_worst_cells(work, A, zero, suspects + 1) : NULL};
    *sparse = found.cells && found.cells[suspects].weighted == 0;
    for (size_t k = 0; found.cells && !*sparse && k < suspects; k++)
        if (fabs(found.cells[k].weighted) > ML_WILD_GAP * fabs(found.cells[k + 1].weighted))
            found.count = k + 1;
    return found;
}

/* A slice that holds most of the residual, where an even share would be a small part. */
static bool doubt_slices(ml_work *work, const ml_evidence *e)
{
    const ml_data *A = &e->problem->A;
    const ml_kruskal *squares = ml_slice_residuals(work, A, e->model);
    for (size_t n = 0; squares && n < A->order; n++) {
        gsl_vector slices = ml_column(&squares->U[n], 0);
        size_t worst = gsl_vector_max_index(&slices);
        double share = slices.data[worst] / e->misfit;
        if (share > 0.5 && share * (double)(slices.size - 1) > ML_DECIDING_SLICE * (1 - share) &&
            slices.size >= ML_LEAST_SLICES) {
            ml_raise_doubt(work, ML_DOUBT_OUTLIERS,
                           "slice %zu of mode %zu holds %.0f %% of the squared residual; look at "
                           "it{ with --diagnostics|}, and leave it out or lower its weight",
                           worst + 1, n + 1, 100 * share);
            return true;
        }
    }
    return false;
}

/* A large isolated fit is spared the passes: its whole residual is too small to decide it. */
bool ml_doubt_outliers(ml_work *work, const ml_evidence *e)
{
    const ml_data *A = &e->problem->A;
    if (sqrt(e->misfit) <= least_error(A) || (e->isolated && A->cells > ML_MOST_CELLS_TO_INSPECT))
        return false;
    ml_outliers found = ml_deciding_cells(work, A, e->model);
    if (found.count == 0)
        return ml_degrees_of_freedom(A, e->model->rank) >= ML_LEAST_FREEDOM &&
               doubt_slices(work, e);
    ml_tensor shape = ml_data_shape(A);
    ml_raise_doubt(
        work, ML_DOUBT_OUTLIERS,
        "gross errors decide the fit: %zu of the cells, the worst at %s, hold %.0f %% of the "
        "squared residual or have terms to themselves; correct them, or use {--robust|robust}",
        found.count, ml_cell_text(&shape, found.cells[0].offset).text, 100 * found.share);
    return true;
}
