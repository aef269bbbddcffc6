#include "cli/hammerstein.h"

#include <math.h>
#include <string.h>

#include "cli/cli.h"
#include "hammerstein/filter.h"

enum { MODEL_VERSION = 1 };

static const char *numbered(const char *name, size_t input)
{
    return cli_format("%s%zu", name, input + 1);
}

static ml_basis read_basis(void)
{
    cli_texts names = cli_split(ML_BASIS_NAMES, '|');
    for (size_t i = 0; i < names.count; i++)
        if (strcmp(names.values[i], cli_text("basis")) == 0)
            return (ml_basis)i;
    cli_fail(CLI_EXIT_INPUT, "the model's basis is '%s'; it must be one of %s", cli_text("basis"),
             cli_join(names, ", "));
}

static const double *numbers(const char *name, size_t count)
{
    const gsl_vector *v = cli_vector(name);
    if (v->size != count)
        cli_fail(CLI_EXIT_INPUT, "the model's entry %s has %zu values; it must have %zu", name,
                 v->size, count);
    return v->data;
}

ml_hammerstein_model cli_hammerstein_model(void)
{
    if (!cli_find("model") || strcmp(cli_text("model"), "hammerstein") != 0)
        cli_fail(CLI_EXIT_INPUT, "the first file is not a Hammerstein model; give the output of "
                                 "hammerstein-fit first, and then the record");
    if (cli_number("model_version") != MODEL_VERSION)
        cli_fail(CLI_EXIT_INPUT,
                 "the model has version %g, and this program runs version %d; update Multilin",
                 cli_number("model_version"), MODEL_VERSION);
    const gsl_vector *delays = cli_vector("delay");
    ml_hammerstein_model model = {delays->size, cli_alloc(delays->size, sizeof *model.branches),
                                  cli_number("offset")};
    for (size_t p = 0; p < model.inputs; p++) {
        double delay = delays->data[p];
        if (!(delay >= 0 && delay <= INT32_MAX && delay == floor(delay)))
            cli_fail(CLI_EXIT_INPUT, "the model's delay is %g; it must be a count of samples",
                     delay);
        const double *range = numbers(numbered("range", p), 2);
        ml_basis basis = read_basis();
        model.branches[p] = (ml_hammerstein_branch){
            .basis = basis,
            .low = range[0],
            .high = range[1],
            .anchor = numbers("anchor", model.inputs)[p],
            .knots = ml_is_spline(basis) ? *cli_vector(numbered("knots", p)) : (gsl_vector){0},
            .coefficients = *cli_vector(numbered("coefficients", p)),
            .delay = (size_t)delay,
            .numerator = *cli_vector(numbered("numerator", p)),
            .denominator = *cli_vector(numbered("denominator", p))};
    }
    return model;
}

/* What each input has one of: a number for a single input, and otherwise a vector. */
static void put_orders(const ml_hammerstein_model *model)
{
    ml_basis basis = model->branches[0].basis;
    const char *names[] = {ml_is_spline(basis) ? "knots" : "degree", "lags", "poles", "delay",
                           "anchor"};
    enum { COUNT = sizeof names / sizeof *names };
    double *values = cli_alloc(model->inputs, COUNT * sizeof *values);
    for (size_t p = 0; p < model->inputs; p++) {
        const ml_hammerstein_branch *b = &model->branches[p];
        double own[COUNT] = {(double)ml_basis_order(basis, b->coefficients.size),
                             (double)b->numerator.size, (double)ml_poles(b), (double)b->delay,
                             b->anchor};
        for (size_t i = 0; i < COUNT; i++)
            values[i * model->inputs + p] = own[i];
    }
    for (size_t i = 0; i < COUNT; i++) {
        bool single = model->inputs == 1;
        cli_put(
            &(ml_entry){.name = names[i],
                        .kind = single ? ML_NUMBER : ML_ARRAY,
                        .values = {single ? 0 : 1, {model->inputs}, values + i * model->inputs}});
    }
}

static void put_estimate(const char *name, const gsl_vector *values, const gsl_vector *errors)
{
    cli_put_vector(name, values);
    cli_put_vector(cli_format("%s_stderr", name), errors);
}

void cli_put_hammerstein_model(const ml_hammerstein_model *model,
                               const ml_hammerstein_model *errors)
{
    cli_put_text("model", "hammerstein");
    cli_put_count("model_version", MODEL_VERSION);
    cli_put_text("basis", cli_split(ML_BASIS_NAMES, '|').values[model->branches[0].basis]);
    put_orders(model);
    cli_put_number("offset", model->offset);
    cli_put_number("offset_stderr", errors->offset);
    for (size_t p = 0; p < model->inputs; p++) {
        const ml_hammerstein_branch *branch = &model->branches[p], *error = &errors->branches[p];
        double *range = cli_alloc(2, sizeof *range);
        range[0] = branch->low;
        range[1] = branch->high;
        cli_put_tensor(numbered("range", p), &(ml_tensor){1, {2}, range});
        if (ml_is_spline(branch->basis))
            cli_put_vector(numbered("knots", p), &branch->knots);
        put_estimate(numbered("coefficients", p), &branch->coefficients, &error->coefficients);
        put_estimate(numbered("numerator", p), &branch->numerator, &error->numerator);
        put_estimate(numbered("denominator", p), &branch->denominator, &error->denominator);
    }
}
