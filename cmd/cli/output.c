/* Gathers the result, and writes the part of it that was asked for. */
#include <regex.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "cli/internal.h"
#include "io/annotations.h"
#include "io/write.h"
#include "linalg/linalg.h"

static ml_bundle result;
static bool in_doubt;

/* Adds the entry, or replaces the one of its name. The room doubles at each power of two. */
static void put_into(ml_bundle *bundle, const ml_entry *entry)
{
    ml_entry *place = (ml_entry *)ml_bundle_find(bundle, entry->name);
    size_t count = bundle->count;
    if (!place && (count & (count - 1)) == 0) {
        ml_entry *larger = cli_alloc(2 * count + 1, sizeof *larger);
        bundle->entries = count ? memcpy(larger, bundle->entries, count * sizeof *larger) : larger;
    }
    *(place ? place : (ml_entry *)&bundle->entries[bundle->count++]) = *entry;
}

void cli_put(const ml_entry *entry)
{
    put_into(&result, entry);
}

void cli_put_number(const char *name, double value)
{
    double *kept = cli_alloc(1, sizeof *kept);
    *kept = value;
    cli_put_tensor(name, &(ml_tensor){.data = kept});
}

void cli_put_count(const char *name, size_t value)
{
    cli_put_number(name, (double)value);
}

void cli_put_text(const char *name, const char *text)
{
    const char **kept = cli_alloc(1, sizeof *kept);
    *kept = cli_format("%s", text);
    cli_put(&(ml_entry){.name = name, .kind = ML_TEXT, .texts = kept, .text_count = 1});
}

void cli_put_texts(const char *name, const char *const *texts, size_t count)
{
    cli_put(&(ml_entry){.name = name, .kind = ML_TEXT_LIST, .texts = texts, .text_count = count});
}

/* A view with gaps between its rows is copied. */
static ml_tensor contiguous(const gsl_matrix *A)
{
    ml_tensor tensor = {2, {A->size1, A->size2}, A->data};
    if (A->tda != A->size2) {
        gsl_matrix copy =
            ml_as_matrix(cli_alloc(ml_tensor_size(&tensor), sizeof(double)), A->size1, A->size2);
        gsl_matrix_memcpy(&copy, A);
        tensor.data = copy.data;
    }
    return tensor;
}

void cli_put_vector(const char *name, const gsl_vector *v)
{
    ml_tensor column =
        contiguous(&(gsl_matrix){.size1 = v->size, .size2 = 1, .tda = v->stride, .data = v->data});
    column.order = 1;
    cli_put_tensor(name, &column);
}

void cli_put_matrix(const char *name, const gsl_matrix *A)
{
    cli_put(&(ml_entry){.name = name, .kind = ML_ARRAY, .values = contiguous(A)});
}

void cli_put_tensor(const char *name, const ml_tensor *tensor)
{
    cli_put(
        &(ml_entry){.name = name, .kind = tensor->order ? ML_ARRAY : ML_NUMBER, .values = *tensor});
}

void cli_put_table(const char *name, const gsl_matrix *rows, const char *const *column_names)
{
    cli_put(&(ml_entry){name, ML_TABLE, contiguous(rows), column_names, rows->size2, NULL});
}

typedef struct row_names {
    const char *table, *heading, *const *names;
    const struct row_names *earlier;
} row_names;

static const row_names *named_rows;

void cli_name_rows(const char *table, const char *heading, const char *const *names)
{
    row_names *added = cli_alloc(1, sizeof *added);
    *added = (row_names){table, heading, names, named_rows};
    named_rows = added;
}

static ml_status write_entries(const ml_bundle *chosen, FILE *file)
{
    for (const row_names *rows = named_rows; rows; rows = rows->earlier)
        if (cli.format == ML_FORMAT_PLAIN && rows->names && ml_bundle_find(chosen, rows->table))
            return ml_write_named_rows(cli_context(), chosen->entries, rows->heading, rows->names,
                                       file);
    return ml_bundle_write(cli_context(), chosen, (ml_format)cli.format, file);
}

void cli_put_doubts(ml_doubts doubts)
{
    cli_put_text("doubts", ml_doubts_text(doubts).text);
    in_doubt |= cli.strict && doubts;
}

void cli_put_status(ml_stop stop, ml_doubts doubts)
{
    cli_put_text("status", ml_stop_name(stop));
    cli_put_doubts(doubts);
    in_doubt |= stop != ML_CONVERGED;
}

void cli_exit_in_doubt(void)
{
    in_doubt = true;
}

void cli_plan_output(cli_texts formats)
{
    if (cli.output && strcmp(cli.output, "-") == 0)
        cli.output = NULL;
    const char *dot = cli.output && !cli_given("format") ? strrchr(cli.output, '.') : NULL;
    for (size_t i = 0; dot && i < formats.count; i++)
        if (strcasecmp(dot + 1, formats.values[i]) == 0)
            cli.format = (int)i;
    if (dot && cli.format <= ML_FORMAT_JSON &&
        (!strcasecmp(dot, ".mat") || !strcasecmp(dot, ".tns")))
        cli_fail(CLI_EXIT_USAGE,
                 "only tensor-cat writes %s files; pipe the result into: tensor-cat -o %s", dot,
                 cli.output);

    if (dot && strcasecmp(dot, ".gz") == 0)
        cli_warn("%s will not be compressed; for that, pipe the output through gzip", cli.output);
    if (cli.output)
        cli_check_output_path(cli.output);
    else if (ml_writer_of((size_t)cli.format)->binary && isatty(STDOUT_FILENO))
        cli_fail(CLI_EXIT_USAGE,
                 "%s is binary, and is not sent to a terminal; give -o FILE, or pipe it on",
                 formats.values[cli.format]);
}

static regex_t outdated;
static bool has_outdated;

void cli_outdate(const char *pattern)
{
    if (cli.keep && regcomp(&outdated, pattern, REG_EXTENDED | REG_NOSUB) != 0)
        cli_fail(CLI_EXIT_SYSTEM, "out of memory; free some, or raise the limit (ulimit)");
    has_outdated = cli.keep;
}

static void add_input(ml_bundle *bundle, const ml_bundle *input)
{
    for (size_t k = 0; input && k < input->count; k++) {
        const char *name = input->entries[k].name;
        if (!ml_bundle_find(bundle, name) &&
            !(has_outdated && regexec(&outdated, name, 0, NULL, 0) == 0))
            put_into(bundle, &input->entries[k]);
    }
}

/* Of inputs that were read apart, the one in use comes first. */
static void add_inputs(ml_bundle *bundle)
{
    size_t count = 0;
    const ml_bundle *const *inputs = cli_inputs(&count);
    add_input(bundle, cli_input());
    for (size_t i = 0; i < count; i++)
        add_input(bundle, inputs[i]);
}

static ml_bundle select_entries(const ml_bundle *all)
{
    ml_bundle chosen = {0};
    for (size_t i = 0; i < cli.only.count; i++) {
        const char *name = cli.only.values[i];
        const ml_entry *entry = ml_bundle_find(all, name);
        if (!entry)
            cli_fail(CLI_EXIT_USAGE, "--only: there is no entry '%s'; %schoose from %s", name,
                     cli_suggestion(name, cli_names(all), ""), cli_join(cli_names(all), ", "));
        put_into(&chosen, entry);
        if (entry->source)
            cli_note_use(name);
    }
    return chosen;
}

/* Whether the entry only says what the rows and columns of `simulation` or `inverse` are. */
static bool is_caption(const ml_bundle *all, const char *name)
{
    static const char *const captions[] = {"input_columns", "output_column", "sample_time",
                                           "time_start",    "time_unit",     "time_origin",
                                           "start_samples"};
    for (size_t i = 0; i < sizeof captions / sizeof *captions; i++)
        if (strcmp(name, captions[i]) == 0)
            return cli.only.count == 0 &&
                   (ml_bundle_find(all, "simulation") || ml_bundle_find(all, "inverse"));
    return false;
}

/* For npy and plain. An array that comes with nothing but annotations counts as one entry. */
static ml_bundle single_entry(const ml_bundle *all)
{
    if (all->count == 1)
        return *all;
    ml_bundle chosen = {0};
    bool labelled = false, preprocessed = false;
    for (const ml_entry *entry = all->entries; entry < all->entries + all->count; entry++) {
        if (!ml_is_annotation(entry) && !is_caption(all, entry->name))
            put_into(&chosen, entry);
        labelled |= ml_is_labels_name(entry->name);
        preprocessed |= ml_is_preprocessing(entry);
    }
    if (chosen.count != 1)
        cli_fail(CLI_EXIT_USAGE, "npy and plain hold one entry; choose it with --only, from %s",
                 cli_join(cli_names(all), ", "));
    if (labelled)
        cli_warn("npy and plain hold one entry, so the labels are left out; csv and npz keep them");
    if (preprocessed)
        cli_warn("npy and plain hold one entry, so scores cannot undo its scaling and centring; "
                 "csv and npz keep them");
    return chosen;
}

static void warn_of_lost_record(const ml_bundle *all, const ml_bundle *chosen)
{
    if (!ml_bundle_find(chosen, "A") &&
        !(ml_bundle_find(chosen, "U1") && ml_bundle_find(chosen, "U2")))
        return;
    cli_texts lost = {0};
    for (const ml_entry *entry = all->entries; entry < all->entries + all->count; entry++)
        if (ml_is_preprocessing(entry) && !ml_bundle_find(chosen, entry->name))
            cli_append(&lost, entry->name);
    if (lost.count)
        cli_warn("--only leaves out %s, so scores cannot undo the scaling and centring",
                 cli_join(lost, ", "));
}

int cli_finish(void)
{
    if (cli.timing)
        cli_put_number("seconds", cli_seconds() - cli.started);
    if (named_rows && cli.format == ML_FORMAT_PLAIN && cli.only.count == 0)
        cli.only = (cli_texts){1, &named_rows->table};
    if (cli.keep || cli.only.count > 0)
        add_inputs(&result);
    ml_bundle chosen = cli.only.count > 0 ? select_entries(&result) : result;
    warn_of_lost_record(&result, &chosen);
    if (ml_writer_of((size_t)cli.format)->single)
        chosen = single_entry(&chosen);

    cli_warn_of_unread();
    cli_clear_progress();
    FILE *file = cli_open_output(cli.output);
    ml_status status = write_entries(&chosen, file);
    if (status == ML_ERROR_SYSTEM)
        cli_fail(CLI_EXIT_SYSTEM, "%s: %s", cli.output ? cli.output : "standard output",
                 cli_context()->message);
    cli_check_io(status);
    cli_close_output(file);
    cli.finished = true;
    return in_doubt ? CLI_EXIT_IN_DOUBT : CLI_EXIT_DONE;
}
