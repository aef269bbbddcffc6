/* Cross-validation over cells: each fold is hidden as missing, and predicted from the rest. */
#include <math.h>

#include "core/random.h"
#include "cpd/fit.h"
#include "cpd/rank.h"
#include "tensor/residual.h"

enum { FOLDS = 5, NEVER_HIDDEN = FOLDS };

/* A fold for each cell. The first observed cell of every slice stays in sight, so that no slice is
 * ever missing altogether. */
static unsigned char *assign_folds(ml_work *work, const ml_data *A)
{
    const ml_tensor *T = &A->tensor;
    unsigned char *folds = ml_alloc(work, A->cells, 1);
    ml_kruskal *seen = ml_kruskal_new(work, T->order, T->shape, 1);
    gsl_rng *random = ml_random(work, "folds", 0);
    for (size_t i = 0; i < A->cells && !ml_failed(work); i++) {
        folds[i] = (unsigned char)gsl_rng_uniform_int(random, FOLDS);
        for (size_t n = T->order, rest = i; n-- > 0; rest /= T->shape[n]) {
            double *slice = &seen->U[n].data[rest % T->shape[n]];
            if (isnan(T->data[i]) || (*slice)++ == 0)
                folds[i] = NEVER_HIDDEN;
        }
    }
    return folds;
}

/* The cells of one fold, or all the others, with NaN in the rest. */
static ml_data select_cells(ml_work *work, const ml_data *A, const unsigned char *folds,
                            size_t fold, bool inside, double *cells)
{
    for (size_t i = 0; i < A->cells; i++)
        cells[i] = (folds[i] == fold) == inside ? A->tensor.data[i] : NAN;
    ml_tensor part = A->tensor;
    part.data = cells;
    return ml_survey(work, &part);
}

double ml_cross_validate(ml_work *work, const ml_cp_problem *problem, size_t rank)
{
    ml_mark mark = ml_work_mark(work);
    const ml_data *A = &problem->A;
    unsigned char *folds = assign_folds(work, A);
    double *cells = ml_doubles(work, A->cells), error = 0, norm = 0;
    ml_cpd_options options = ml_cpd_defaults();
    options.starts = 3;
    options.tolerance = 1e-6;

    for (size_t fold = 0; fold < FOLDS && !ml_failed(work); fold++) {
        ml_mark fold_mark = ml_work_mark(work);
        ml_cp_problem training = *problem;
        training.A = select_cells(work, A, folds, fold, false, cells);
        training.mask = ml_mask_new(work, &training.A);
        ml_cp_fit fit = ml_cp_fit_rank(work, &training, &options, rank);

        ml_data hidden = select_cells(work, A, folds, fold, true, cells);
        norm = hypot(norm, hidden.norm / hidden.scale);
        hidden.scale = training.A.scale;
        error =
            hypot(error, sqrt(ml_residual(work, &hidden, fit.best.model, 0, NULL)) / hidden.scale);
        ml_release(work, fold_mark);
    }
    ml_release(work, mark);
    return norm > 0 ? error / norm : NAN;
}
