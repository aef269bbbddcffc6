/* The samples of a simulation that come before its fitted state. */
#include <math.h>

#include "hammerstein/analysis/analysis.h"
#include "hammerstein/analysis/tuning.h"
#include "hammerstein/simulate.h"

void ml_mend_start(ml_work *work, const ml_hammerstein_model *model, const gsl_matrix *u,
                   const gsl_vector *y, gsl_vector *y_model)
{
    size_t first = ml_first_sample(model);
    if (ml_failed(work) || first == 0 || first >= y->size)
        return;
    ml_mark mark = ml_work_mark(work);
    gsl_matrix early = ml_block(u, 0, 0, first + 1, u->size2);
    gsl_vector *at_rest = ml_vector(work, first + 1);
    ml_run_model(work, model, &early, NULL, at_rest);
    double jump = ml_failed(work) ? 0 : y_model->data[first] - at_rest->data[first];
    ml_release(work, mark);

    double misfit = 0, misfit_left = 0;
    for (size_t k = 0; k < first; k++) {
        double residual = gsl_vector_get(y, k) - y_model->data[k];
        misfit += isnan(residual) ? 0 : residual * residual;
        misfit_left += isnan(residual) ? 0 : (residual - jump) * (residual - jump);
    }
    gsl_vector start = ml_segment(y_model, 0, first);
    if (misfit_left <= START_MISFIT_LEFT * misfit)
        gsl_vector_add_constant(&start, jump);
}
