#include "cli/hammerstein.h"

#include <math.h>
#include <multilin/saved.h>

#include "cli/internal.h"
#include "hammerstein/analysis/analysis.h"
#include "hammerstein/simulate.h"

ml_hammerstein_model cli_hammerstein_model(void)
{
    ml_hammerstein_model model;
    cli_check_io(
        ml_hammerstein_model_from_bundle(cli_context(), cli_input(), &model, cli_lasting()));
    return model;
}

void cli_put_hammerstein_model(const ml_hammerstein_model *model,
                               const ml_hammerstein_model *errors)
{
    ml_bundle saved;
    cli_check_io(
        ml_hammerstein_model_to_bundle(cli_context(), model, errors, &saved, cli_lasting()));
    for (size_t i = 0; i < saved.count; i++)
        cli_put(&saved.entries[i]);
}

static void put_for_each_input(const char *name, const gsl_vector *values)
{
    if (values->size == 1)
        cli_put_number(name, values->data[0]);
    else
        cli_put_vector(name, values);
}

void cli_put_analysis(const ml_hammerstein_model *model, double sample_time)
{
    static const char *const pole_columns[] = {"input",         "real",      "imaginary", "modulus",
                                               "time_constant", "frequency", "damping"};
    static const char *const response_columns[] = {"input", "frequency", "magnitude", "phase"};
    ml_hammerstein_analysis analysis;
    cli_check(ml_hammerstein_analyze(cli_context(), model, isnan(sample_time) ? 1 : sample_time,
                                     &analysis));
    *cli_lasting() = analysis.memory;

    put_for_each_input("gain", analysis.gain);
    if (!gsl_vector_isnull(analysis.rate_gain))
        put_for_each_input("rate_gain", analysis.rate_gain);
    put_for_each_input("dead_time", analysis.dead_time);
    gsl_vector first_row = ml_row(analysis.time_constants, 0);
    if (model->inputs == 1)
        cli_put_vector("time_constants", &first_row);
    else
        cli_put_matrix("time_constants", analysis.time_constants);
    cli_put_table("pole_list", analysis.poles, pole_columns);
    cli_put_table("frequency_response", analysis.frequency_response, response_columns);
}

static void put_captions(const cli_record *record)
{
    cli_put_texts("input_columns", record->columns.u.values, record->columns.u.count);
    if (record->columns.y)
        cli_put_text("output_column", record->columns.y);
    const cli_time_axis *time = &record->time;
    if (isnan(time->step))
        return;
    cli_put_number("sample_time", time->step);
    cli_put_number("time_start", time->start);
    if (time->unit)
        cli_put_text("time_unit", time->unit);
    if (time->origin)
        cli_put_text("time_origin", time->origin);
}

void cli_put_simulation(const ml_hammerstein_model *model, const cli_record *record,
                        const gsl_vector *y_model, size_t step)
{
    size_t inputs = record->u.size2, rows = (y_model->size + step - 1) / step;
    const char **names = cli_alloc(inputs + 2, sizeof *names);
    gsl_matrix *table = ml_matrix(cli_work(), rows, inputs + 1 + (record->y != NULL));
    cli_check(cli_work()->status);
    for (size_t p = 0; p < inputs; p++)
        names[p] = inputs == 1 ? "u" : cli_format("u%zu", p + 1);
    names[inputs] = "y_model";
    names[inputs + 1] = "y";
    for (size_t i = 0; i < rows; i++) {
        for (size_t p = 0; p < inputs; p++)
            ML_AT(table, i, p) = ML_AT(&record->u, i * step, p);
        ML_AT(table, i, inputs) = y_model->data[i * step];
        if (record->y)
            ML_AT(table, i, inputs + 1) = gsl_vector_get(record->y, i * step);
    }
    put_captions(record);
    cli_put_count("start_samples", ml_min(ml_first_sample(model), y_model->size));
    if (step > 1)
        cli_put_count("simulation_step", step);
    cli_put_table("simulation", table, names);
}

void cli_put_fit_in_use(const ml_hammerstein_result *result, const cli_record *record, size_t train,
                        size_t records)
{
    const ml_hammerstein_model *model = &result->model;
    enum { MOST_ROWS = 10000 }; /* more than a picture shows, and a model's file stays small */
    size_t samples = record->y->size;
    gsl_vector fitted = ml_segment(record->y, 0, train ? train : samples);
    gsl_vector *y_model = ml_vector(cli_work(), samples);
    ml_run_model(cli_work(), model, &record->u, result->at_rest ? NULL : &fitted, y_model);
    if (!result->at_rest)
        ml_mend_start(cli_work(), model, &record->u, &fitted, y_model);
    cli_check(cli_work()->status);

    cli_put_analysis(model, record->time.step);
    if (fitted.size < samples)
        cli_put_count("train", train);
    if (records > 1)
        cli_put_count("records", records);
    cli_put_simulation(model, record, y_model, (samples + MOST_ROWS - 1) / MOST_ROWS);
}
