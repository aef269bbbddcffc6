/* The model and the new samples. They are read apart, since each has labels of its own. */
#include <string.h>

#include "cli/cp_problem.h"
#include "cli/labels.h"
#include "cli/model.h"
#include "cpd-scores/parts.h"
#include "io/annotations.h"
#include "io/text/labels.h"
#include "tensor/kruskal.h"

static const ml_entry *model_labels[ML_MAX_ORDER];

/* The input's labels for a mode of this length, or NULL. */
static const ml_entry *labels_of(size_t mode, size_t length)
{
    const ml_entry *labels = cli_as_labels(cli_find(ml_labels_name(mode)));
    if (!labels)
        return NULL;
    if (labels->text_count != length)
        cli_fail(CLI_EXIT_INPUT,
                 "%s: %s has %zu labels for %zu indices, so it belongs to other data; select with "
                 "tensor-cat before the fit",
                 labels->source, labels->name, labels->text_count, length);
    return labels;
}

/* A published model has spectra and no samples. It gets one, which is never shown. */
static void add_a_sample(void)
{
    const ml_bundle *input = cli_input();
    size_t rank = cli_matrix("U2")->size2;
    gsl_vector ones = ml_as_vector(cli_alloc(rank, sizeof(double)), rank);
    gsl_vector_set_all(&ones, 1);
    ml_entry *entries = cli_alloc(input->count + 1, sizeof *entries);
    ml_bundle *completed = cli_alloc(1, sizeof *completed);
    completed->entries = entries;
    entries[completed->count++] = (ml_entry){"U1", ML_ARRAY, .values = {2, {1, rank}, ones.data}};
    for (const ml_entry *entry = input->entries; entry < input->entries + input->count; entry++)
        if (strcmp(entry->name, "labels1") != 0 && strcmp(entry->name, "rel_error") != 0)
            entries[completed->count++] = *entry;
    cli_use(completed);
}

ml_cp_model read_model(ml_cp_scores_options *options, sample_set *own)
{
    bool has_data = cli_operands().count > 1;
    const ml_bundle *input = cli_read_operand(0);
    if (!cli_has("U2"))
        cli_fail(CLI_EXIT_INPUT,
                 "%s holds no CP model (entries U1, U2, ...); give the output of cpd-sgsd first, "
                 "and then any new samples",
                 input->count ? input->entries->source : "the first input");
    const char *source = cli_find("U2")->source;
    if (cli_has(ML_STALE_MODEL))
        cli_fail(CLI_EXIT_INPUT,
                 "%s: %s, so the model's labels and scales are no longer its own; fit it again, or "
                 "give the model as it was and the changed data after it",
                 source, cli_text(ML_STALE_MODEL));
    if (cli_has("U1"))
        own->source = source;
    else if (has_data && options->mode == 0)
        add_a_sample();
    else
        cli_fail(CLI_EXIT_INPUT, "%s has no U1, and so no samples; give new ones after it", source);

    ml_cp_model model = cli_model();
    for (size_t n = 0; n < model.order; n++)
        model_labels[n] = labels_of(n, model.U[n]->size1);
    own->labels = model_labels[options->mode];
    ml_cpd_options constraints = ml_cpd_defaults();
    cli_recorded_constraints(&constraints);
    if (constraints.ridge > 0 && has_data)
        cli_warn("the ridge has shrunk the model's own scores, but new samples get none; to "
                 "compare the two, give all the samples as new ones");
    options->nonnegative = constraints.nonnegative & ml_mode(options->mode);
    options->preprocessing = cli_preprocessing();
    if (cli_has("rel_error"))
        options->rel_error = cli_number("rel_error");
    return model;
}

static const char *text_or_empty(const char *name)
{
    const ml_entry *entry = ml_bundle_find(cli_input(), name);
    return entry && ml_is_one_text(entry) ? entry->texts[0] : "";
}

ml_doubts doubts_of_model(void)
{
    static const ml_doubt passed_on[] = {ML_DOUBT_UNCONFIRMED, ML_DOUBT_NOT_UNIQUE,
                                         ML_DOUBT_EXTRAPOLATED, ML_DOUBT_POOR_FIT};
    const char *status = text_or_empty("status"), *words = text_or_empty("doubts");
    ml_doubts doubts = 0;
    for (size_t k = 0; k < sizeof passed_on / sizeof *passed_on; k++)
        doubts |= strstr(words, ml_doubts_text(passed_on[k]).text) ? passed_on[k] : 0;
    if (!strcmp(status, ml_stop_name(ML_DEGENERATE)) ||
        !strcmp(status, ml_stop_name(ML_RANK_DEFICIENT)))
        doubts |= ML_DOUBT_NOT_UNIQUE;
    else if (*status && strcmp(status, ml_stop_name(ML_CONVERGED)) != 0)
        doubts |= ML_DOUBT_UNCONFIRMED;
    if (doubts)
        cli_warn("%s: the model is in doubt (status %s, doubts %s), and so are its scores; see the "
                 "warnings of cpd-sgsd",
                 cli_find("U2")->source, *status ? status : "none", *words ? words : "none");
    return doubts;
}

/* Finds each label of the model in the data, or interpolates them. */
static void match_axis(ml_cp_scores_options *options, size_t mode, bool may_regrid)
{
    const ml_entry *fitted = model_labels[mode],
                   *measured = labels_of(mode, options->A->shape[mode]);
    if (!fitted || !measured || ml_same_labels(fitted, measured))
        return;
    bool numeric = cli_axis(fitted) && cli_axis(measured);
    size_t *index = cli_alloc(fitted->text_count, sizeof *index);
    for (size_t i = 0; i < fitted->text_count; i++) {
        size_t matches = ml_find_label(measured, fitted->texts[i], &index[i]);
        if (matches == 0 && numeric && may_regrid) {
            regrid_samples(options, mode, fitted, measured);
            return;
        }
        if (matches != 1)
            cli_fail(CLI_EXIT_INPUT,
                     "%s and %s differ in %s: the model has '%.60s', and the data have it %s; %s, "
                     "or fit the model to the labels that both have",
                     fitted->source, measured->source, fitted->name, fitted->texts[i],
                     matches ? "more than once" : "nowhere",
                     numeric && !matches ? "give --regrid" : "measure on the model's axes");
    }
    if (measured->text_count > fitted->text_count)
        cli_warn("%s: %zu of its %s are not in the model, and are left out", measured->source,
                 measured->text_count - fitted->text_count, measured->name);
    options->index[mode] = index;
}

void read_new_samples(const ml_cp_model *model, bool may_regrid, ml_cp_scores_options *options,
                      sample_set *samples)
{
    if (cli_operands().count > 2) {
        cli_read_operand(2);
        if (!cli_has(CLI_WEIGHTS) || cli_has("A") || cli_operands().count > 3)
            cli_fail(CLI_EXIT_USAGE, "there is one tensor of new samples, and after it perhaps "
                                     "cell_weights=FILE; join several with tensor-cat --stack");
        options->cell_weights = cli_tensor(CLI_WEIGHTS, 0, ML_MAX_ORDER);
    }
    const ml_bundle *input = cli_read_operand(1);
    const ml_tensor *A = options->A = cli_only_tensor("A", model->order, model->order);
    if (!options->cell_weights && cli_has(CLI_WEIGHTS))
        options->cell_weights = cli_tensor(CLI_WEIGHTS, 0, ML_MAX_ORDER);
    options->preprocessing_of_A = cli_preprocessing();
    for (size_t n = 0; n < A->order; n++)
        if (n != options->mode)
            match_axis(options, n, may_regrid);
    samples->source = input->entries->source;
    samples->labels = labels_of(options->mode, A->shape[options->mode]);
}
