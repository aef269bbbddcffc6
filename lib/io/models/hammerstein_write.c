/* The entries of a Hammerstein model, with the standard errors beside its parameters. */
#include "io/models/hammerstein.h"

static bool is_complete(const ml_hammerstein_branch *branch)
{
    return branch->coefficients.size > 0 && branch->numerator.size > 0 &&
           branch->denominator.size > 0 && (branch->knots.size > 0 || !ml_has_knots(branch->basis));
}

static void check(ml_work *work, const ml_hammerstein_model *model,
                  const ml_hammerstein_model *errors)
{
    if (model->inputs == 0)
        ml_fail(work, ML_ERROR_INPUT, "the model has no input");
    if (errors && errors->inputs != model->inputs)
        ml_fail(work, ML_ERROR_INPUT, "the model has %zu inputs, and its errors have %zu",
                model->inputs, errors->inputs);
    for (size_t p = 0; p < model->inputs; p++) {
        ml_basis basis = model->branches[p].basis;
        if (!ml_saved_basis_name(basis) || basis != model->branches[0].basis)
            ml_fail(work, ML_ERROR_INPUT,
                    "the basis of input %zu is unknown or not that of input 1; a saved model has "
                    "one kind",
                    p + 1);
        if (!is_complete(&model->branches[p]))
            ml_fail(work, ML_ERROR_INPUT,
                    "input %zu lacks its knots, coefficients, numerator or denominator", p + 1);
    }
}

/* What each input has one of: a number for a single input, and otherwise a vector. */
static void save_orders(ml_saving *saving, const ml_hammerstein_model *model)
{
    bool spline = ml_has_knots(model->branches[0].basis);
    const char *names[] = {spline ? "knots" : "degree", "lags", "poles", "delay", "anchor"};
    enum { COUNT = sizeof names / sizeof *names };
    gsl_vector *values = ml_vector(saving->work, model->inputs);
    for (size_t i = 0; values && i < COUNT; i++) {
        for (size_t p = 0; p < model->inputs; p++) {
            const ml_hammerstein_branch *b = &model->branches[p];
            double own[COUNT] = {(double)(spline ? b->knots.size : b->coefficients.size),
                                 (double)b->numerator.size, (double)b->denominator.size - 1,
                                 (double)b->delay, b->anchor};
            values->data[p] = own[i];
        }
        if (model->inputs == 1)
            ml_save_number(saving, names[i], values->data[0]);
        else
            ml_save_vector(saving, names[i], values);
    }
}

static void save_estimate(ml_saving *saving, const char *part, size_t input,
                          const gsl_vector *values, const gsl_vector *errors)
{
    const char *name = ml_input_entry_name(saving->work, part, input);
    ml_save_vector(saving, name, values);
    if (errors)
        ml_save_vector(saving, ml_printed(saving->work, "%s_stderr", name), errors);
}

static void save_branch(ml_saving *saving, size_t input, const ml_hammerstein_branch *branch,
                        const ml_hammerstein_branch *errors)
{
    gsl_vector range = {.size = 2, .stride = 1, .data = (double[]){branch->low, branch->high}};
    save_estimate(saving, "range", input, &range, NULL);
    if (ml_has_knots(branch->basis))
        save_estimate(saving, "knots", input, &branch->knots, NULL);
    save_estimate(saving, "coefficients", input, &branch->coefficients,
                  errors ? &errors->coefficients : NULL);
    save_estimate(saving, "numerator", input, &branch->numerator,
                  errors ? &errors->numerator : NULL);
    save_estimate(saving, "denominator", input, &branch->denominator,
                  errors ? &errors->denominator : NULL);
}

static void save_model(ml_saving *saving, const ml_hammerstein_model *model,
                       const ml_hammerstein_model *errors)
{
    ml_save_text(saving, "model", "hammerstein");
    ml_save_number(saving, "model_version", ML_HAMMERSTEIN_MODEL_VERSION);
    ml_save_text(saving, "basis", ml_saved_basis_name(model->branches[0].basis));
    save_orders(saving, model);
    ml_save_number(saving, "offset", model->offset);
    if (errors)
        ml_save_number(saving, "offset_stderr", errors->offset);
    for (size_t p = 0; p < model->inputs; p++)
        save_branch(saving, p, &model->branches[p], errors ? &errors->branches[p] : NULL);
}

ml_status ml_hammerstein_model_to_bundle(ml_context *context, const ml_hammerstein_model *model,
                                         const ml_hammerstein_model *errors, ml_bundle *bundle,
                                         ml_memory **memory)
{
    ml_work work = ml_work_open(context);
    ml_saving saving = {.work = &work};
    check(&work, model, errors);
    if (!ml_failed(&work))
        save_model(&saving, model, errors);
    *bundle = ml_failed(&work) ? (ml_bundle){0} : saving.bundle;
    return ml_hand_over(&work, memory);
}

ml_status ml_hammerstein_model_save(ml_context *context, const ml_hammerstein_model *model,
                                    const ml_hammerstein_model *errors, ml_format format,
                                    FILE *file)
{
    ml_bundle bundle;
    ml_memory *memory = NULL;
    ml_status status = ml_hammerstein_model_to_bundle(context, model, errors, &bundle, &memory);
    if (status == ML_OK)
        status = ml_bundle_write(context, &bundle, format, file);
    ml_free(memory);
    return status;
}
