/* What an iteration tells its caller on the way. */
#include <math.h>

#include "cpd/refine/refine.h"

void ml_record_iteration(ml_work *work, const ml_cp_problem *problem, const ml_cp_control *control,
                         const ml_kruskal *model, const ml_cp_outcome *outcome)
{
    if (ml_failed(work))
        return;
    double error = sqrt(fmax(0, outcome->f - ml_penalty(&problem->constraints, model, NULL)));
    ml_trace_add(control->trace, error);
    if (outcome->iterations > 0)
        ml_progress(work, control->stage, outcome->iterations, error / problem->A.norm);
}
