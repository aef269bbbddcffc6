/* Prediction: the simulation, plus what the noise model carries over from earlier residuals. */
#include <math.h>

#include "hammerstein/analysis/analysis.h"
#include "hammerstein/simulate.h"

/* The noise v obeys D v = e. Sets c so that the best guess of v(k + horizon) is the sum of
 * c[i] v(k - i), by putting the recursion in for the newest term once for each step. */
static void set_predictor(const gsl_vector *D, size_t horizon, double *c)
{
    size_t order = D->size - 1;
    c[0] = 1;
    for (size_t step = 0; step < horizon; step++) {
        double newest = c[0];
        for (size_t i = 0; i < order; i++)
            c[i] = (i + 1 < order ? c[i + 1] : 0) - newest * D->data[i + 1];
    }
}

/* The sum of c[i] v(k - ahead - i), where the noise before the record is zero. */
static double guess(const double *c, size_t order, const double *v, size_t k, size_t ahead)
{
    double sum = 0;
    for (size_t i = 0; i < order && ahead + i <= k; i++)
        sum += c[i] * v[k - ahead - i];
    return sum;
}

/* Where the residual is not known, its own prediction stands in for it. */
static void add_predicted_noise(ml_work *work, const ml_hammerstein_model *model,
                                const gsl_vector *y, size_t horizon, gsl_vector *y_model)
{
    size_t order = model->noise.size - 1, first = ml_first_sample(model);
    double *next = ml_doubles(work, order), *distant = ml_doubles(work, order);
    double *v = ml_doubles(work, y->size);
    if (ml_failed(work))
        return;
    set_predictor(&model->noise, 1, next);
    set_predictor(&model->noise, horizon, distant);
    for (size_t k = first; k < y->size; k++) {
        double residual = gsl_vector_get(y, k) - y_model->data[k];
        v[k] = isnan(residual) ? guess(next, order, v, k, 1) : residual;
        y_model->data[k] += guess(distant, order, v, k, horizon);
    }
}

static void predict(ml_work *work, const ml_hammerstein_model *model, const gsl_vector *y,
                    size_t horizon, ml_hammerstein_simulate_result *result)
{
    if (horizon == 0) {
        ml_fail(work, ML_ERROR_OPTION, "the horizon must be at least 1");
    } else if (!y) {
        ml_fail(work, ML_ERROR_INPUT,
                "a prediction needs the measured output; {name it with -y, or leave --horizon "
                "out|give y, or simulate}");
    } else if (model->noise.size <= 1) {
        ml_warn(work, "the model takes its noise for white, so the prediction is the simulation; "
                      "fit a noise model{ with --noise-order auto|} to use past outputs");
    } else {
        add_predicted_noise(work, model, y, ml_min(horizon, y->size), result->y_model);
        result->fit_percent = ml_fit_percent(y, result->y_model, ml_first_sample(model), y->size);
    }
}

ml_status ml_hammerstein_predict(ml_context *context, const ml_hammerstein_model *model,
                                 const gsl_matrix *u, const gsl_vector *y, size_t horizon,
                                 const ml_hammerstein_simulate_options *options,
                                 ml_hammerstein_simulate_result *result)
{
    ml_status status = ml_hammerstein_simulate(context, model, u, y, options, result);
    if (status != ML_OK)
        return status;
    ml_work work = ml_work_open(context);
    predict(&work, model, y, horizon, result);
    if (ml_failed(&work)) {
        ml_free(result->memory);
        result->memory = NULL;
    }
    return ml_work_close(&work, NULL);
}
