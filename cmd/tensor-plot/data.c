#include "tensor-plot/data.h"

#include <float.h>
#include <math.h>

#include "cli/model.h"
#include "core/cells.h"

static void check_weights(const ml_tensor *A, const ml_tensor *W)
{
    if (!ml_repeats_to(W, A))
        cli_fail(CLI_EXIT_INPUT,
                 "the data are %s and cell_weights is %s; give weights of the same shape, or with "
                 "modes of size 1",
                 ml_shape_text(A).text, ml_shape_text(W).text);
}

static void check_model(const ml_tensor *A, const ml_cp_model *model)
{
    ml_tensor fitted = {.order = model->order};
    for (size_t n = 0; n < model->order; n++)
        fitted.shape[n] = model->U[n]->size1;
    if (!ml_same_shape(A, &fitted))
        cli_fail(CLI_EXIT_INPUT,
                 "the data are %s and the model is of %s; give the data that it was fitted to",
                 ml_shape_text(A).text, ml_shape_text(&fitted).text);
}

/* Data of the right shape may still lack a correction or a scaling that the fitted data had. */
static void warn_of_other_data(const plotted_data *data)
{
    if (!cli_has("rel_error") || cli_has("outliers"))
        return;
    size_t index[ML_MAX_ORDER] = {0};
    long double misfit = 0, squares = 0;
    const ml_tensor *A = &data->entry->values;
    for (size_t left = ml_tensor_size(A); left > 0; left--, ml_advance(A, index)) {
        long double weight = data->weights ? ml_cell_at(data->weights, index) : 1;
        long double value = weight * data_at(data, index);
        long double residual = value - weight * model_at(data, index);
        misfit += isnan(value) ? 0 : residual * residual;
        squares += isnan(value) ? 0 : value * value;
    }
    double error = (double)sqrtl(misfit / squares), recorded = cli_number("rel_error");
    if (error > OTHER_DATA_RATIO * recorded + FLT_EPSILON)
        cli_warn(
            "the model misses these data by %.3g, where its rel_error is %.3g; give the data as "
            "they were fitted, after any correction or scaling",
            error, recorded);
}

/* The factors of a model are matrices, and must not be taken for its data. */
static const ml_entry *data_entry(void)
{
    bool has_tensor = cli_has("A");
    for (size_t i = 0; i < cli_input()->count; i++)
        has_tensor |= cli_input()->entries[i].values.order > 2;
    if (!has_tensor && cli_has("U2"))
        cli_fail(CLI_EXIT_INPUT, "this picture needs the data, and the input has only the model; "
                                 "name the file of the data too, or fit with --keep");
    const ml_entry *entry = cli_only_array("A");
    cli_tensor(entry->name, 2, ML_MAX_ORDER);
    return entry;
}

plotted_data read_data(bool with_model)
{
    plotted_data data = {.entry = data_entry()};
    if (cli_has(CLI_WEIGHTS)) {
        data.weights = cli_tensor(CLI_WEIGHTS, 0, ML_MAX_ORDER);
        check_weights(&data.entry->values, data.weights);
    }
    if (with_model) {
        if (!cli_has("U1"))
            cli_fail(CLI_EXIT_INPUT, "this picture needs a model of the data, and the input has no "
                                     "U1; name the file that cpd-sgsd wrote too");
        data.model = cli_model();
        check_model(&data.entry->values, &data.model);
        warn_of_other_data(&data);
    }
    return data;
}

ml_cpd_diagnostics diagnose(const plotted_data *data)
{
    ml_cpd_options options = ml_cpd_defaults();
    options.cell_weights = data->weights;
    ml_cpd_diagnostics found;
    cli_check(ml_cpd_diagnose(cli_context(), &data->entry->values, &data->model, &options, &found));
    *cli_lasting() = found.memory;
    return found;
}

double data_at(const plotted_data *data, const size_t *index)
{
    bool ignored = data->weights && ml_cell_at(data->weights, index) == 0;
    return ignored ? NAN : ml_cell_at(&data->entry->values, index);
}

double model_at(const plotted_data *data, const size_t *index)
{
    const ml_cp_model *model = &data->model;
    double sum = 0;
    for (size_t r = 0; r < model->rank; r++) {
        double term = model->weights ? gsl_vector_get(model->weights, r) : 1;
        for (size_t n = 0; n < model->order; n++)
            term *= ML_AT(model->U[n], index[n], r);
        sum += term;
    }
    return sum;
}
