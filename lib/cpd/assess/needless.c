#include "cpd/assess/needless.h"

#include <math.h>

#include "cpd/assess/noise.h"
#include "cpd/refine/refine.h"
#include "cpd/terms.h"
#include "cpd/tuning.h"

size_t ml_needless_term(ml_work *work, const ml_cp_problem *problem, const ml_kruskal *model,
                        double misfit, bool by_refit)
{
    const ml_data *A = &problem->A;
    double loss = 0, spurious = ml_spurious_gain(A, ml_noise_variance(A, model->rank, misfit));
    size_t r = ml_least_needed_term(work, A, model, &loss);
    if (loss < spurious)
        return r;
    bool exact = sqrt(misfit) <= A->precision * A->norm;
    if (!by_refit || exact || isnan(spurious) || model->rank == 1 ||
        ml_modes_with(&problem->constraints, ML_PENALIZES | ML_HOLDS))
        return model->rank;

    ml_mark mark = ml_work_mark(work);
    ml_cp_control control = {
        ML_REFIT_ITERATIONS,         ML_ROUGH_TOLERANCE,       .near = true,
        .one_of_many = true,         .brief_steps = true,      .to_beat = misfit + spurious,
        .enough = misfit + spurious, .stage = "without a term"};
    ml_kruskal *others = ml_without_term(work, model, r);
    bool needless = others && ml_cp_lm(work, problem, &control, others).f < control.to_beat;
    ml_release(work, mark);
    return needless ? r : model->rank;
}
