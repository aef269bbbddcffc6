/* A fitted model beside the records, as a simulation would show it. */
#include <math.h>

#include "hammerstein/simulate.h"
#include "hammerstein/verdict/verdict.h"

static ml_comparison new_comparison(ml_work *work, size_t room)
{
    return (ml_comparison){ml_as_vector(ml_doubles(work, room), 0),
                           ml_as_vector(ml_doubles(work, room), 0)};
}

/* Appends the samples from `start` to `end`, of which those from `first` on count. */
static void append(const ml_training *t, const gsl_vector *y, const gsl_vector *y_model,
                   size_t start, size_t first, size_t end, ml_comparison *c)
{
    for (size_t k = start; k < end; k++) {
        double value = k < first ? NAN : gsl_vector_get(y, k);
        c->y.data[c->y.size++] = t->scale * (value - t->centre);
        c->residual.data[c->residual.size++] = t->scale * (value - y_model->data[k]);
    }
}

/* The initial state is fitted to the outputs that the model was. */
static void run_experiment(const ml_training *t, const ml_experiment *e,
                           const ml_hammerstein_record *record, const ml_hammerstein_model *model,
                           gsl_vector *y_model)
{
    gsl_vector fitted = ml_segment(record->y, 0, e->u.size1);
    if (t->options->robust) {
        fitted = ml_own(t->data.work, &fitted);
        for (size_t k = 0; k < fitted.size; k++)
            fitted.data[k] = isnan(e->y[k]) ? NAN : fitted.data[k];
    }
    bool has_level = ml_has_integrator(model) && (e != t->data.experiments || !t->data.offset);
    ml_run_fitted(t->data.work, model, record->u, t->data.at_rest && !has_level ? NULL : &fitted,
                  t->data.first, y_model);
}

ml_runs ml_run_records(const ml_training *t, const ml_hammerstein_record *records, size_t count,
                       const ml_hammerstein_model *model)
{
    ml_work *work = t->data.work;
    size_t total = 0, length = ml_length(&t->data);
    for (size_t i = 0; i < count; i++)
        total += records[i].y->size;
    ml_runs runs = {new_comparison(work, length), new_comparison(work, total - length)};
    const ml_experiment *next = t->data.experiments;
    bool from_rest = t->options->initial == ML_INITIAL_REST;
    for (const ml_hammerstein_record *r = records; r < records + count && !ml_failed(work); r++) {
        ml_mark mark = ml_work_mark(work);
        size_t fitted = r->validation ? 0 : next->u.size1;
        gsl_vector *y_model = ml_vector(work, r->y->size);
        if (r->validation)
            ml_run_model(work, model, r->u, from_rest ? NULL : r->y, y_model);
        else
            run_experiment(t, next++, r, model, y_model);
        if (ml_failed(work))
            break;
        size_t first = r->validation && !from_rest ? ml_first_sample(model) : 0;
        append(t, r->y, y_model, 0, t->data.first, fitted, &runs.training);
        append(t, r->y, y_model, fitted, first, r->y->size, &runs.validation);
        ml_warn_of_extrapolation(work, model, r->u, fitted);
        ml_release(work, mark);
    }
    return runs;
}

double ml_rms_error_of(const ml_comparison *c)
{
    double squares = 0, count = 0;
    for (size_t k = 0; k < c->residual.size; k++)
        if (!isnan(c->residual.data[k]))
            squares += c->residual.data[k] * c->residual.data[k], count++;
    return sqrt(squares / count);
}

double ml_percent_of(const ml_comparison *c)
{
    double mean = 0, spread = 0, count = 0;
    for (size_t k = 0; k < c->y.size; k++)
        if (!isnan(c->y.data[k])) {
            double step = c->y.data[k] - mean;
            mean += step / ++count;
            spread += step * (c->y.data[k] - mean);
        }
    return spread > 0 ? 100 * (1 - ml_rms_error_of(c) / sqrt(spread / count)) : NAN;
}
