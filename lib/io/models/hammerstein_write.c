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

typedef enum { ORDER, LAGS, POLES, DELAY, ANCHOR, INTEGRATOR, BIAS } property;

static double property_of(const ml_hammerstein_branch *b, property which)
{
    const double values[] = {
        [ORDER] = (double)(ml_has_knots(b->basis) ? b->knots.size : b->coefficients.size),
        [LAGS] = (double)b->numerator.size,
        [POLES] = (double)b->denominator.size - 1,
        [DELAY] = (double)b->delay,
        [ANCHOR] = b->anchor,
        [INTEGRATOR] = b->integrator,
        [BIAS] = b->bias};
    return values[which];
}

/* A number for a single input, and otherwise a vector. */
static void save_property(ml_saving *saving, const char *name, const ml_hammerstein_model *model,
                          property which)
{
    gsl_vector *values = ml_vector(saving->work, model->inputs);
    if (!values)
        return;
    for (size_t p = 0; p < model->inputs; p++)
        values->data[p] = property_of(&model->branches[p], which);
    if (model->inputs == 1)
        ml_save_number(saving, name, values->data[0]);
    else
        ml_save_vector(saving, name, values);
}

static void save_estimate(ml_saving *saving, const char *name, const gsl_vector *values,
                          const gsl_vector *errors)
{
    ml_save_vector(saving, name, values);
    if (errors && errors->size > 0)
        ml_save_vector(saving, ml_printed(saving->work, "%s_stderr", name), errors);
}

static void save_range(ml_saving *saving, const char *name, double low, double high)
{
    gsl_vector range = {.size = 2, .stride = 1, .data = (double[]){low, high}};
    ml_save_vector(saving, name, &range);
}

static void save_branch(ml_saving *saving, size_t input, const ml_hammerstein_branch *branch,
                        const ml_hammerstein_branch *errors)
{
    ml_work *work = saving->work;
    save_range(saving, ml_input_entry_name(work, "range", input), branch->low, branch->high);
    if (ml_has_knots(branch->basis))
        ml_save_vector(saving, ml_input_entry_name(work, "knots", input), &branch->knots);
    save_estimate(saving, ml_input_entry_name(work, "coefficients", input), &branch->coefficients,
                  errors ? &errors->coefficients : NULL);
    save_estimate(saving, ml_input_entry_name(work, "numerator", input), &branch->numerator,
                  errors ? &errors->numerator : NULL);
    save_estimate(saving, ml_input_entry_name(work, "denominator", input), &branch->denominator,
                  errors ? &errors->denominator : NULL);
}

static bool has_integrator_or_bias(const ml_hammerstein_model *model)
{
    bool found = false;
    for (size_t p = 0; p < model->inputs; p++)
        found |= model->branches[p].integrator || model->branches[p].bias != 0;
    return found;
}

static bool needs_version_2(const ml_hammerstein_model *model)
{
    return has_integrator_or_bias(model) || model->drift != 0 ||
           model->output.coefficients.size > 0 || model->noise.size > 1;
}

static void save_version_2_parts(ml_saving *saving, const ml_hammerstein_model *model,
                                 const ml_hammerstein_model *errors)
{
    if (has_integrator_or_bias(model)) {
        save_property(saving, "integrator", model, INTEGRATOR);
        save_property(saving, "bias", model, BIAS);
        if (errors)
            save_property(saving, "bias_stderr", errors, BIAS);
    }
    if (model->drift != 0) {
        ml_save_number(saving, "drift", model->drift);
        if (errors)
            ml_save_number(saving, "drift_stderr", errors->drift);
    }
    if (model->output.coefficients.size > 0) {
        save_range(saving, "output_range", model->output.low, model->output.high);
        save_estimate(saving, "output_coefficients", &model->output.coefficients,
                      errors ? &errors->output.coefficients : NULL);
    }
    if (model->noise.size > 1)
        save_estimate(saving, "noise_denominator", &model->noise, errors ? &errors->noise : NULL);
}

static void save_model(ml_saving *saving, const ml_hammerstein_model *model,
                       const ml_hammerstein_model *errors)
{
    ml_save_text(saving, "model", "hammerstein");
    ml_save_number(saving, "model_version", needs_version_2(model) ? 2 : 1);
    ml_save_text(saving, "basis", ml_saved_basis_name(model->branches[0].basis));
    save_property(saving, ml_has_knots(model->branches[0].basis) ? "knots" : "degree", model,
                  ORDER);
    save_property(saving, "lags", model, LAGS);
    save_property(saving, "poles", model, POLES);
    save_property(saving, "delay", model, DELAY);
    save_property(saving, "anchor", model, ANCHOR);
    ml_save_number(saving, "offset", model->offset);
    if (errors)
        ml_save_number(saving, "offset_stderr", errors->offset);
    for (size_t p = 0; p < model->inputs; p++)
        save_branch(saving, p, &model->branches[p], errors ? &errors->branches[p] : NULL);
    save_version_2_parts(saving, model, errors);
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
