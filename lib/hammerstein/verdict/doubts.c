/* The doubts that the residuals of a fit give. Each function returns whether it has raised one. */
#include <math.h>

#include "hammerstein/changes.h"
#include "hammerstein/criteria.h"
#include "hammerstein/estimate/residuals.h"
#include "hammerstein/verdict/verdict.h"

typedef struct {
    const ml_training *t;
    ml_work *work;
    ml_fit_facts facts;
    const ml_hammerstein_model *model;
    const ml_comparison *training, *validation;
    double percent;   /* of the training fit */
    double inflation; /* of the residuals against the fitted signal */
    gsl_vector e;     /* the residuals, whitened and centred */
    size_t samples;   /* of e */
    bool white;
} evidence;

static bool is_automatic(const ml_training *t)
{
    return t->orders->poles == ML_HAMMERSTEIN_AUTO &&
           t->options->output_degree == ML_HAMMERSTEIN_AUTO;
}

/* Raises the doubt, with advice after the finding. */
ML_PRINTF(2) static void call_poor(const evidence *x, const char *finding, ...)
{
    char text[sizeof x->work->context->message];
    va_list arguments;
    va_start(arguments, finding);
    ml_vformat(x->work, text, sizeof text, finding, arguments);
    va_end(arguments);
    ml_raise_doubt(
        x->work, ML_DOUBT_POOR_FIT,
        is_automatic(x->t)
            ? "%s; check the choice of columns, and look for drift or an input that was left out"
            : "%s; try {--auto|ml_hammerstein_automatic()}",
        text);
}

static void leave_out(ml_comparison *c, size_t k)
{
    c->y.data[k] = c->residual.data[k] = NAN;
}

/* A robust fit is judged without the gross errors. */
static void leave_out_gross_errors(const ml_training *t, ml_runs *runs)
{
    for (size_t i = 0, at = 0; i < t->data.count; i++)
        for (size_t k = 0; k < t->data.experiments[i].u.size1; k++, at++)
            if (isnan(t->data.experiments[i].y[k]))
                leave_out(&runs->training, at);
    bool *marks = ml_alloc(t->data.work, runs->validation.y.size, sizeof *marks);
    ml_mark_gross_errors(t->data.work, &runs->validation.residual, ml_resolution(&t->data), false,
                         marks);
    for (size_t k = 0; k < runs->validation.y.size && marks; k++)
        if (marks[k])
            leave_out(&runs->validation, k);
}

static evidence gather(const ml_training *t, ml_fit_facts facts, const ml_runs *runs,
                       const ml_hammerstein_model *model)
{
    ml_work *work = t->data.work;
    const ml_comparison *c = &runs->training;
    evidence x = {t,
                  work,
                  facts,
                  model,
                  c,
                  &runs->validation,
                  .percent = ml_percent_of(c),
                  .e = ml_own(work, &c->residual)};
    ml_mark mark = ml_work_mark(work);
    ml_signals signals = {.fitted = ml_own(work, &c->y), .residual = c->residual};
    if (ml_failed(work))
        return x;
    gsl_vector_sub(&signals.fitted, &c->residual);
    x.inflation = ml_inflation_of(work, &signals);
    ml_release(work, mark);
    ml_whiten(&model->noise, &x.e);
    x.samples = ml_centre_signal(&x.e);
    x.white = ml_is_white(&x.e, x.samples);
    return x;
}

static bool doubt_outliers(const evidence *x)
{
    const gsl_vector *r = &x->training->residual;
    double squares = ml_dot(&x->e, &x->e), largest = fabs(x->e.data[gsl_blas_idamax(&x->e)]);
    if (x->t->options->robust || largest < SPIKE_DEVIATIONS * sqrt(squares / (double)x->samples))
        return false;
    bool *marks = ml_alloc(x->work, r->size, sizeof *marks);
    double spikes = ml_mark_gross_errors(x->work, r, ml_resolution(&x->t->data), false, marks);
    squares = pow(ml_rms_error_of(x->training), 2) * (double)ml_observed(&x->t->data);
    if (ml_failed(x->work) || spikes < DECISIVE_SHARE * squares)
        return false;
    size_t count = 0, worst = 0;
    for (size_t k = 0; k < r->size; k++)
        if (marks[k] && (count++ == 0 || fabs(r->data[k]) > fabs(r->data[worst])))
            worst = k;
    size_t experiment = 0;
    while (worst >= x->t->data.experiments[experiment].u.size1)
        worst -= x->t->data.experiments[experiment++].u.size1;
    ml_raise_doubt(
        x->work, ML_DOUBT_OUTLIERS,
        "spikes at %zu sample%s carry %.0f %% of the squared error, the largest at sample %zu of "
        "record %zu; if they are faults of measurement, {give --robust|set robust}",
        count, count == 1 ? "" : "s", fmin(100 * spikes / squares, 100), worst + 1, experiment + 1);
    return true;
}

/* White noise biases nothing, unless the present input is a regressor. */
static bool doubt_feedback(const evidence *x)
{
    size_t input =
        x->facts.whitened ? SIZE_MAX : ml_reacting_input(&x->t->data, &x->training->residual);
    if (input == SIZE_MAX || (x->white && x->model->branches[input].delay > 0))
        return false;
    ml_raise_doubt(
        x->work, ML_DOUBT_FEEDBACK,
        "input %zu moves with the residuals, as under feedback control or with too long a delay, "
        "which biases the model; {give --auto, or --noise-order auto|set noise_order to "
        "ML_HAMMERSTEIN_AUTO}",
        input + 1);
    return true;
}

/* The deviation of what a signal's own past does not predict. */
static double innovation_of(ml_work *work, const gsl_vector *signal)
{
    gsl_vector head = ml_segment(signal, 0, ml_min(signal->size, CORRELATED_SAMPLES));
    gsl_vector v = ml_own(work, &head);
    ml_centre_signal(&v);
    for (size_t k = 0; k < v.size; k++)
        v.data[k] = isnan(head.data[k]) ? NAN : v.data[k];
    gsl_vector D = ml_fit_noise(work, &v, ML_HAMMERSTEIN_AUTO);
    ml_whiten(&D, &v);
    size_t count = ml_centre_signal(&v);
    return sqrt(ml_dot(&v, &v) / (double)count);
}

/* Unrelated slow signals fit each other in part, but one does not help to predict the other. */
static bool is_spurious(const evidence *x)
{
    size_t samples = ml_min(ml_observed(&x->t->data), CORRELATED_SAMPLES);
    double ratio =
        innovation_of(x->work, &x->training->y) / innovation_of(x->work, &x->training->residual);
    return 2 * (double)samples * log(ratio) <
           ml_price(samples, 1) * (double)(x->facts.parameters + DELAY_PARAMETERS * x->t->inputs);
}

static bool doubt_explanation(const evidence *x)
{
    if (x->percent >= USELESS_PERCENT && (x->percent > SPURIOUS_PERCENT || !is_spurious(x)))
        return false;
    call_poor(x, "the model fits %.1f %%, which is %s", x->percent,
              x->percent < USELESS_PERCENT ? "hardly better than the mean"
                                           : "no more than its parameters would give by chance");
    return true;
}

/* The plant does not answer the noise of a measured input. A fit may conclude that it answers
 * nothing, and put the response to an early step down to the initial state. */
static bool doubt_start(const evidence *x)
{
    const ml_data_set *data = &x->t->data;
    const ml_hammerstein_model *model = &x->facts.choice->model;
    if (data->at_rest || ml_state_size(model) == 0 || data->count > 1 ||
        !ml_jitters_after_step(&data->experiments->u))
        return false;
    ml_data_set all = *data;
    all.first = 0;
    ml_signals rest = ml_signals_of(&all, model, NULL);
    if (ml_failed(x->work))
        return false;
    gsl_vector *y = &rest.residual;
    gsl_vector_add(y, &rest.fitted);
    ml_centre_signal(y);
    ml_centre_signal(&rest.fitted);
    if (ml_dot(&rest.fitted, &rest.fitted) > DRIVEN_SHARE * ml_dot(y, y))
        return false;
    ml_raise_doubt(
        x->work, ML_DOUBT_POOR_FIT,
        "the fit is owed to the initial state, and hardly to the input; if this is a step "
        "test, {give --initial rest|set initial to ML_INITIAL_REST}");
    return true;
}

static bool doubt_validation(const evidence *x)
{
    double percent = ml_percent_of(x->validation);
    double ratio = ml_rms_error_of(x->validation) / ml_rms_error_of(x->training);
    bool far_below = percent < x->percent - LOST_POINTS && ratio > VALIDATION_ERROR_RATIO;
    if (!far_below && !(percent < USELESS_PERCENT && ratio > sqrt(VALIDATION_ERROR_RATIO)))
        return false;
    call_poor(x, "the model fits %.1f %% in training but %.1f %% in validation", x->percent,
              percent);
    return true;
}

/* A controller moves the input to cancel the noise, so even the true plant simulates badly. What
 * counts then is whether the input helps to predict the output. */
static void explain_closed_loop(const evidence *x)
{
    if (x->percent > SPURIOUS_PERCENT)
        doubt_validation(x);
    else if (is_spurious(x))
        ml_raise_doubt(x->work, ML_DOUBT_POOR_FIT,
                       "the record was taken under feedback, and shows too little of the plant; "
                       "move the set point more");
    else
        ml_warn(x->work,
                "the record seems to be taken under feedback, which the noise model allows for; "
                "the fit of a simulation is then low even for the true plant");
}

static bool is_much_better(const evidence *x, double error_ratio)
{
    return error_ratio < RICHER_ERROR_RATIO &&
           (100 - x->percent) * (1 - error_ratio) > GAINED_POINTS;
}

/* Only the default, whose orders nobody has stated, is worth a search for something better. */
static bool doubt_plain_model(const evidence *x)
{
    bool plain = ml_state_size(x->model) == 0 && !ml_has_output_map(x->model) && !x->facts.whitened;
    for (size_t p = 0; p < x->t->inputs; p++)
        plain &= x->t->orders[p].poles == 0 && x->t->orders[p].lags == ML_HAMMERSTEIN_AUTO;
    if (!plain || x->white || !is_much_better(x, 0))
        return false;
    double ratio = ml_error_of_richer_model(x->t, x->facts.choice);
    if (!is_much_better(x, ratio))
        return false;
    call_poor(x,
              "a model with poles or an output nonlinearity would have about %.0f %% of this "
              "one's error",
              100 * ratio);
    return true;
}

static bool doubt_dependence(const evidence *x)
{
    if (!is_much_better(x, 0))
        return false;
    double ratio = ml_share_left_by_inputs(&x->t->data, x->t->levels, &x->training->residual);
    if (!is_much_better(x, ratio))
        return false;
    call_poor(x,
              "the past inputs explain %.0f %% of the residuals' variance, so the model has "
              "missed much",
              100 * (1 - ratio * ratio));
    return true;
}

/* The offset's error is the one that slow noise inflates most, and resonant noise inflates others.
 */
static void doubt_bands(const evidence *x, double correlation)
{
    gsl_vector head = ml_segment(&x->e, 0, ml_min(x->e.size, CORRELATED_SAMPLES));
    double inflation =
        fmax(ml_variance_inflation(&head, NULL), x->model->noise.size > 0 ? 1 : x->inflation);
    if (!x->white && inflation > NOTABLE_INFLATION)
        ml_raise_doubt(
            x->work, ML_DOUBT_CORRELATED_RESIDUALS,
            x->t->options->noise_order != 0
                ? "the residuals are correlated (%.2f between neighbours), so the standard errors "
                  "and bands are too narrow; raise {--noise-order|noise_order}"
                : "the residuals are correlated (%.2f between neighbours), so the standard errors "
                  "and bands are too narrow; {--noise-order auto|a noise model} allows for that",
            correlation);
}

void ml_judge_runs(const ml_training *t, ml_fit_facts facts, ml_runs *runs,
                   ml_hammerstein_result *result)
{
    result->fit_percent = ml_percent_of(&runs->training);
    result->validation_fit_percent = ml_percent_of(&runs->validation);
    if ((t->options->train || runs->validation.y.size > 0) && isnan(result->validation_fit_percent))
        ml_warn(
            t->data.work,
            t->options->train
                ? "no outputs that vary are left to validate on; lower {--train|the option train}"
                : "the record to validate on is too short, or its output does not vary");
    if (t->options->robust)
        leave_out_gross_errors(t, runs);
    evidence x = gather(t, facts, runs, &result->model);
    if (ml_failed(x.work))
        return;
    result->residual_correlation = ml_autocorrelation(&x.e, 1);
    if (x.percent > 100 - EXACT_PERCENT) {
        doubt_validation(&x);
        return;
    }
    doubt_outliers(&x);
    if (facts.whitened && ml_reacting_input(&t->data, &x.training->residual) != SIZE_MAX)
        explain_closed_loop(&x);
    else if (doubt_feedback(&x))
        doubt_explanation(&x);
    else if (!doubt_explanation(&x) && !doubt_start(&x) && !doubt_validation(&x) &&
             !doubt_plain_model(&x))
        doubt_dependence(&x);
    doubt_bands(&x, result->residual_correlation);
}
