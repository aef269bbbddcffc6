/* Cross-validation over cells: each fold is hidden as missing, and predicted from the rest. */
#include <math.h>

#include "cpd/rank/rank.h"
#include "cpd/search/fit.h"
#include "cpd/tuning.h"

/* The fit to all the cells is one of the starts, which spares a poor minimum. The copy of the
 * tensor lasts only as long as the fit. */
static void fit_without_fold(ml_work *work, const ml_rank_trials *t, size_t fold, ml_kruskal *model)
{
    ml_mark mark = ml_work_mark(work);
    ml_cpd_options quick = t->options;
    quick.tolerance = ML_GLANCE_TOLERANCE;
    ml_derivation how = {ML_WITHOUT_FOLD, fold, .folds = ML_FOLDS};
    ml_cp_problem training = {ml_derive(work, &t->problem.A, &how), t->problem.constraints};
    ml_cp_fit fit = ml_cp_fit_rank(work, &training, &quick, model->rank,
                                   (ml_fit_hint){t->at[model->rank].model, .hasty = true});
    if (!ml_failed(work))
        gsl_blas_dcopy(&fit.best.model->all, &model->all);
    ml_release(work, mark);
}

double ml_cross_validate(ml_work *work, const ml_rank_trials *t, size_t rank)
{
    const ml_cp_problem *problem = &t->problem;
    double error = 0, norm = 0;
    for (size_t fold = 0; fold < ML_FOLDS; fold++) {
        ml_mark mark = ml_work_mark(work);
        ml_kruskal *model = ml_kruskal_new(work, problem->A.order, problem->A.shape, rank);
        if (!model)
            return NAN;
        fit_without_fold(work, t, fold, model);
        ml_data hidden =
            ml_derive(work, &problem->A, &(ml_derivation){ML_ONLY_FOLD, fold, .folds = ML_FOLDS});
        norm = hypot(norm, hidden.norm);
        error = hypot(error, sqrt(ml_residual(work, &hidden, model, 0, NULL)));
        ml_release(work, mark);
    }
    return norm > 0 ? error / norm : NAN;
}
