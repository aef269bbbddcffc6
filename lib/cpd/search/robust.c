#include "cpd/search/robust.h"

#include <string.h>

#include "cpd/options.h"
#include "cpd/search/fit.h"
#include "cpd/tuning.h"

/* A sum that tells one set of cells from another, whatever their order. */
static uint64_t fingerprint(const ml_outliers *outliers)
{
    uint64_t sum = outliers->count;
    for (size_t k = 0; k < outliers->count; k++)
        sum += (outliers->cells[k].offset + 1) * (outliers->cells[k].offset + 0x9e3779b9U);
    return sum;
}

/* No slice may lose all its cells, or nothing would determine its row. The mildest go back. */
static void spare_slices(ml_work *work, const ml_data *A, size_t rank, ml_outliers *outliers)
{
    ml_kruskal *lost = ml_kruskal_new(work, A->order, A->shape, 1);
    size_t kept = 0;
    for (size_t k = 0; lost && k < outliers->count; k++) {
        size_t index[ML_MAX_ORDER] = {0};
        bool spared = false;
        for (size_t n = A->order, rest = outliers->cells[k].offset; n-- > 0; rest /= A->shape[n]) {
            size_t i = index[n] = rest % A->shape[n], slice = A->cells / A->shape[n];
            double observed = A->observed ? A->observed->U[n].data[i] : (double)slice;
            spared |= observed - lost->U[n].data[i] <= (double)rank;
        }
        for (size_t n = 0; n < A->order && !spared; n++)
            lost->U[n].data[index[n]]++;
        if (!spared)
            outliers->cells[kept++] = outliers->cells[k];
    }
    outliers->count = kept;
}

/* One round. The model and the cells are overwritten, so the copy of the tensor can go. */
static void refit(ml_work *work, const ml_cp_problem *problem, const ml_cpd_options *options,
                  const ml_kruskal *start, ml_kruskal *model, ml_cleaning *state)
{
    ml_mark mark = ml_work_mark(work);
    ml_cp_problem rest = {ml_without_outliers(work, &problem->A, &state->outliers),
                          problem->constraints};
    ml_cp_fit fit =
        ml_cp_fit_rank(work, &rest, options, model->rank, (ml_fit_hint){start, .hasty = true});
    const ml_kruskal *smooth = ml_without_spikes(work, fit.best.model, true);
    if (!smooth)
        return;
    gsl_blas_dcopy(&fit.best.model->all, &model->all);
    ml_outliers found = ml_gross_errors(work, &problem->A, smooth, &state->doubtful);
    spare_slices(work, &problem->A, model->rank, &found);
    if (!ml_failed(work))
        memcpy(state->outliers.cells, found.cells, found.count * sizeof *found.cells);
    state->outliers.count = found.count;
    ml_release(work, mark);
}

ml_cleaning ml_find_gross_errors(ml_work *work, const ml_cp_problem *problem,
                                 const ml_cpd_options *options, size_t rank,
                                 const ml_kruskal *start)
{
    const ml_data *A = &problem->A;
    ml_kruskal *model = ml_kruskal_new(work, A->order, A->shape, rank);
    bool sparse = false;
    ml_cleaning state = {.outliers = ml_wild_cells(work, A, &sparse), .model = model};
    if (sparse)
        return (ml_cleaning){.doubtful = A->norm > 0};
    spare_slices(work, A, rank, &state.outliers);
    ml_cpd_options rough = ml_problem_options(options);
    rough.tolerance = ML_ROUGH_TOLERANCE;
    for (size_t round = 0; round < ML_MOST_CLEANING_ROUNDS && !ml_failed(work); round++) {
        uint64_t before = fingerprint(&state.outliers);
        refit(work, problem, &rough, round ? model : start, model, &state);
        if (fingerprint(&state.outliers) == before)
            break;
    }
    return state;
}
