/* A Hammerstein model from its entries. */
#include <math.h>
#include <string.h>

#include "io/models/hammerstein.h"

static double version_of(ml_work *work, const ml_bundle *bundle)
{
    if (!ml_bundle_find(bundle, "model") ||
        strcmp(ml_saved_text(work, bundle, "model"), "hammerstein") != 0)
        ml_fail(work, ML_ERROR_INPUT,
                "{the first file|this} is not a Hammerstein model; give {the output of "
                "hammerstein-fit first, and then the record|one that was saved}");
    double version = ml_saved_number(work, bundle, "model_version");
    if (version != 1 && version != ML_HAMMERSTEIN_MODEL_VERSION)
        ml_fail(
            work, ML_ERROR_INPUT,
            "the model has version %g, and this release runs versions up to %d; update Multilin",
            version, ML_HAMMERSTEIN_MODEL_VERSION);
    return version;
}

static ml_basis take_basis(ml_work *work, const ml_bundle *bundle)
{
    const char *name = ml_saved_text(work, bundle, "basis"), *known = "";
    for (size_t i = 0; ml_saved_basis_name(i); i++)
        if (strcmp(ml_saved_basis_name(i), name) == 0)
            return (ml_basis)i;
    for (size_t i = 0; ml_saved_basis_name(i); i++)
        known = ml_printed(work, "%s%s%s", known, i ? ", " : "", ml_saved_basis_name(i));
    ml_fail(work, ML_ERROR_INPUT, "the model's basis is '%.60s'; it must be one of %s", name,
            known);
    return ML_LEGENDRE;
}

static const double *take_numbers(ml_work *work, const ml_bundle *bundle, const char *name,
                                  size_t count)
{
    const gsl_vector *v = ml_saved_vector(work, bundle, name);
    if (v && v->size != count)
        ml_fail(work, ML_ERROR_INPUT, "the model's entry %s has %zu values; it must have %zu", name,
                v->size, count);
    return v && !ml_failed(work) ? v->data : NULL;
}

static size_t as_delay(ml_work *work, double delay)
{
    if (delay >= 0 && delay <= INT32_MAX && delay == floor(delay))
        return (size_t)delay;
    ml_fail(work, ML_ERROR_INPUT, "the model's delay is %g; it must be a count of samples", delay);
    return 0;
}

static gsl_vector take_part(ml_work *work, const ml_bundle *bundle, const char *name, size_t input)
{
    const gsl_vector *v = ml_saved_vector(work, bundle, ml_input_entry_name(work, name, input));
    return v ? *v : (gsl_vector){0};
}

/* The entries that carry the number of the input. */
static void take_branch(ml_work *work, const ml_bundle *bundle, size_t input,
                        ml_hammerstein_branch *branch)
{
    const double *range = take_numbers(work, bundle, ml_input_entry_name(work, "range", input), 2);
    if (!range)
        return;
    branch->low = range[0];
    branch->high = range[1];
    if (ml_has_knots(branch->basis))
        branch->knots = take_part(work, bundle, "knots", input);
    branch->coefficients = take_part(work, bundle, "coefficients", input);
    branch->numerator = take_part(work, bundle, "numerator", input);
    branch->denominator = take_part(work, bundle, "denominator", input);
}

static void take_integrators(ml_work *work, const ml_bundle *bundle, ml_hammerstein_model *model)
{
    const double *flags = ml_bundle_find(bundle, "integrator")
                              ? take_numbers(work, bundle, "integrator", model->inputs)
                              : NULL;
    const double *biases =
        ml_bundle_find(bundle, "bias") ? take_numbers(work, bundle, "bias", model->inputs) : NULL;
    for (size_t p = 0; p < model->inputs && !ml_failed(work); p++) {
        if (flags && flags[p] != 0 && flags[p] != 1)
            ml_fail(work, ML_ERROR_INPUT, "the model's integrator is %g; it must be 0 or 1",
                    flags[p]);
        model->branches[p].integrator = flags && flags[p] == 1;
        model->branches[p].bias = biases ? biases[p] : 0;
    }
}

/* Each of them may be absent. */
static void take_version_2_parts(ml_work *work, const ml_bundle *bundle,
                                 ml_hammerstein_model *model)
{
    take_integrators(work, bundle, model);
    if (ml_bundle_find(bundle, "drift"))
        model->drift = ml_saved_number(work, bundle, "drift");
    if (ml_bundle_find(bundle, "output_coefficients") || ml_bundle_find(bundle, "output_range")) {
        const gsl_vector *coefficients = ml_saved_vector(work, bundle, "output_coefficients");
        const double *range = take_numbers(work, bundle, "output_range", 2);
        if (coefficients && range)
            model->output = (ml_hammerstein_output_map){range[0], range[1], *coefficients};
    }
    if (ml_bundle_find(bundle, "noise_denominator")) {
        const gsl_vector *noise = ml_saved_vector(work, bundle, "noise_denominator");
        model->noise = noise ? *noise : model->noise;
    }
}

static ml_hammerstein_model take_model(ml_work *work, const ml_bundle *bundle)
{
    double version = version_of(work, bundle);
    ml_basis basis = take_basis(work, bundle);
    const gsl_vector *delays = ml_saved_vector(work, bundle, "delay");
    size_t inputs = delays ? delays->size : 0;
    const double *anchors = take_numbers(work, bundle, "anchor", inputs);
    double offset = ml_saved_number(work, bundle, "offset");
    ml_hammerstein_branch *branches = ml_alloc(work, inputs, sizeof *branches);
    for (size_t p = 0; p < inputs && anchors && !ml_failed(work); p++) {
        branches[p] = (ml_hammerstein_branch){
            .basis = basis, .anchor = anchors[p], .delay = as_delay(work, delays->data[p])};
        take_branch(work, bundle, p, &branches[p]);
    }
    ml_hammerstein_model model = {.inputs = inputs, .branches = branches, .offset = offset};
    if (version >= 2 && !ml_failed(work))
        take_version_2_parts(work, bundle, &model);
    return model;
}

ml_status ml_hammerstein_model_from_bundle(ml_context *context, const ml_bundle *bundle,
                                           ml_hammerstein_model *model, ml_memory **memory)
{
    ml_work work = ml_work_open(context);
    ml_hammerstein_model taken = take_model(&work, bundle);
    *model = ml_failed(&work) ? (ml_hammerstein_model){0} : taken;
    return ml_hand_over(&work, memory);
}

ml_status ml_hammerstein_model_load(ml_context *context, const char *path,
                                    ml_hammerstein_model *model, ml_memory **memory)
{
    *model = (ml_hammerstein_model){0};
    *memory = NULL;
    ml_bundle bundle;
    ml_status status = ml_bundle_read(context, path, &bundle);
    if (status == ML_OK)
        status = ml_hammerstein_model_from_bundle(context, &bundle, model, memory);
    ml_bundle_free(&bundle);
    return status;
}
