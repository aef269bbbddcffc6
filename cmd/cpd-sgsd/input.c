#include "cpd-sgsd/input.h"

#include <string.h>

#include "cli/cp_problem.h"
#include "io/annotations.h"
#include "io/text/labels.h"
#include "tensor/kruskal.h"

/* Takes the factors that the present input offers. True if there was one. */
static bool take_factors(ml_cpd_options *options)
{
    bool found = false;
    for (size_t n = 0; n < ML_MAX_ORDER; n++) {
        const char *name = cli_format("U%zu_init", n + 1);
        if (!cli_find(name) && options->fixed & ml_mode(n))
            name = cli_format("U%zu", n + 1);
        if (cli_find(name)) {
            options->start[n] = cli_matrix(name);
            found = true;
        }
    }
    return found;
}

/* Spectra measured at other wavelengths would give scores that look fine and are wrong. */
static void require_same_axes(const ml_bundle *model, const ml_bundle *data, ml_modes fixed)
{
    for (size_t n = 0; n < ML_MAX_ORDER; n++) {
        const ml_entry *fitted = ml_bundle_find(model, ml_labels_name(n));
        const ml_entry *measured = ml_bundle_find(data, ml_labels_name(n));
        if (fixed & ml_mode(n) && fitted && measured && !ml_same_labels(fitted, measured))
            cli_fail(CLI_EXIT_INPUT,
                     "%s and %s differ in %s, so the fixed factor does not belong to these data; "
                     "select the same ones with tensor-cat --slice",
                     fitted->source, measured->source, fitted->name);
    }
}

/* Whether one has a step that the other lacks. The scale of a free mode only scales its factor. */
static bool is_treated_otherwise(const ml_bundle *one, const ml_bundle *other, ml_modes fixed)
{
    for (const ml_entry *entry = one->entries; entry < one->entries + one->count; entry++) {
        bool matters = ml_is_preprocessing(entry);
        for (size_t n = 0; n < ML_MAX_ORDER; n++)
            matters &= fixed & ml_mode(n) || strcmp(entry->name, ml_scale_entry(n)) != 0;
        const ml_entry *namesake = ml_bundle_find(other, entry->name);
        if (matters && !(namesake && ml_same_content(entry, namesake)))
            return true;
    }
    return false;
}

static bool holds_only_weights(const ml_bundle *input)
{
    for (size_t i = 0; i < input->count; i++)
        if (strcmp(input->entries[i].name, "cell_weights") != 0 &&
            !ml_is_annotation(&input->entries[i]))
            return false;
    return input->count > 0;
}

/* A fitted model comes with the labels of its own samples, and perhaps with their tensor. So the
 * model and the new data are read apart, and only the data go on as the input. */
static void read_model_and_data(ml_cpd_options *options)
{
    size_t count = cli_operands().count;
    const ml_bundle **models = cli_alloc(count, sizeof(ml_bundle *)), *data = NULL;
    for (size_t i = 0; i < count; i++) {
        const ml_bundle *input = cli_read_operand(i);
        if (take_factors(options))
            models[i] = input;
        else if (holds_only_weights(input))
            options->cell_weights = cli_tensor("cell_weights", 0, ML_MAX_ORDER);
        else if (data)
            cli_fail(CLI_EXIT_INPUT, "two of the inputs hold no factor to fix; give one tensor and "
                                     "the model, or factors as U2=FILE");
        else
            data = input;
    }
    if (!data)
        cli_fail(CLI_EXIT_INPUT,
                 "every input holds factors; give the new tensor in a file of its own");
    for (size_t i = 0; i < count; i++)
        if (models[i]) {
            require_same_axes(models[i], data, options->fixed);
            if (is_treated_otherwise(models[i], data, options->fixed) ||
                (ml_bundle_find(models[i], "weights") &&
                 is_treated_otherwise(data, models[i], options->fixed)))
                cli_warn("the data were not scaled or centred as those of the model were, and are "
                         "fitted as they stand; cpd-scores allows for the difference");
        }
    cli_use(data);
}

const ml_tensor *read_problem(ml_cpd_options *options)
{
    cli_refuse_stray_numbers("--rank ");
    if (options->fixed && cli_operands().count > 1) {
        read_model_and_data(options);
    } else {
        cli_read();
        take_factors(options);
    }
    if (cli_has("U1") || options->fixed)
        cli_outdate("^(V|Q|Z|R|schur_cost|(schur_)?history|core_consistency|rank_reason|scores|"
                    "eigenvalues|(labels|residual|leverage)[1-8]|(weights|U[1-8])_stderr|kappa_("
                    "cpd|schur)|noise_stddev|(terms|rotation)_(bound|observed)|notes|[a-z]+_modes|"
                    "ridge|outliers|" ML_STALE_MODEL "|" ML_PREPROCESSING_NAMES ")$");
    return cli_cp_problem(options);
}
