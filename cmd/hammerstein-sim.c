/* hammerstein-sim: run a saved Hammerstein model on a record. */
#include <math.h>
#include <strings.h>
#include <unistd.h>

#include "cli/hammerstein.h"
#include "hammerstein/analysis/analysis.h"

static cli_record_columns columns;
static int initial;
static size_t horizon;
static bool invert, analyze;

static const cli_option option_table[] = {
    CLI_RECORD_OPTIONS(columns, "the inputs (default: the model's columns, or as hammerstein-fit)",
                       "the measured output, if there is one (default likewise)"),
    {"initial", 0, CLI_CHOICE, &initial, "estimate|steady",
     .help = "the initial state of a filter with poles: fitted to the measured output if there is "
             "one (default), or always at rest"},
    {"horizon", 0, CLI_COUNT, &horizon, "K",
     "predict each output from those measured up to K samples before (default: from none)",
     .least = 1},
    {"invert", 0, CLI_FLAG, &invert, .help = "take no record, and tabulate the inverse of f"},
    {"analyze", 0, CLI_FLAG, &analyze,
     .help = "take no record, and give the model's gain, time constants and frequency response"},
    {0}};

static const cli_program program = {
    .name = "hammerstein-sim",
    .summary = "run a Hammerstein model on a record",
    .operands = "MODEL [RECORD]",
    .description =
        "Simulates the model that hammerstein-fit saved, on the inputs of the record or of "
        "standard input. Before the record, each input is taken to have stood at its first value; "
        "the samples that this affects directly do not count in the fit.",
    .options = option_table,
    .read_matlab = cli_read_matlab_through_tensor_cat,
    .inputs = (const cli_input_slot[]){{"record", .tensor = false}, {0}},
    .reads = (const cli_item[]){{"model, ...", "the output of hammerstein-fit"},
                                {"record", "or the only table, or vectors of one length: the "
                                           "inputs, and perhaps the output"},
                                {0}},
    .writes =
        (const cli_item[]){
            {"fit_percent", "if the record has an output"},
            {"horizon", "with --horizon; y_model and fit_percent are then those of the prediction"},
            CLI_SIMULATION_ENTRIES,
            {"inverse", "with --invert: input, value, u, solutions. That u gives that value of f, "
                        "and so many inputs do"},
            {"gain, ...", "with --analyze: gain, rate_gain, dead_time, time_constants, pole_list "
                          "and frequency_response, as hammerstein-fit writes them"},
            {0}},
    .examples = (const cli_item[]){
        {"hammerstein-gen --record --samples 500 --noise 0.05 | hammerstein-fit -o model.csv",
         "fit a model"},
        {"hammerstein-gen --record --range -2,2 | hammerstein-sim model.csv --only fit_percent",
         "try it on another record"},
        {"printf 'u\\n0\\n1\\n1\\n1\\n1\\n' | hammerstein-sim model.csv -f plain",
         "a step response"},
        {"hammerstein-sim model.csv --invert -f plain", "the input for each value of f"},
        {0}}};

/* What the model's file says of the record that it was fitted to. Any entry may be NULL. */
typedef struct {
    const ml_entry *inputs, *output, *simulation;
    double sample_time, train, simulation_step;
    const char *time_unit;
    bool dated; /* its times were dates or clock times */
} fitted_record;

static fitted_record recall_record(void)
{
    return (fitted_record){.inputs = cli_find("input_columns"),
                           .output = cli_find("output_column"),
                           .simulation = cli_find("simulation"),
                           .sample_time = cli_number_or("sample_time", NAN),
                           .train = cli_number_or("train", 0),
                           .simulation_step = cli_number_or("simulation_step", 1),
                           .time_unit = cli_has("time_unit") ? cli_text("time_unit") : NULL,
                           .dated = cli_has("time_origin")};
}

/* The model's columns serve where the record has them. Those known only by number serve only in
 * a table without names, and a table of just the inputs has no output. */
static void inherit_columns(const ml_entry *inputs, const ml_entry *output)
{
    if (columns.u.count > 0 || !inputs || inputs->text_count == 0)
        return;
    cli_texts names = {inputs->text_count, inputs->texts};
    const char *y = columns.y || !output || !ml_is_one_text(output) ? columns.y : output->texts[0];
    const ml_entry *table = cli_record_table((cli_record_columns){.u = names, .y = y});
    for (size_t p = 0; p < names.count; p++) {
        size_t j = cli_find_column(table, names.values[p]);
        if (j == SIZE_MAX ||
            (j < table->text_count && strcasecmp(table->texts[j], names.values[p]) != 0))
            return;
    }
    columns.u = names;
    if (y && cli_find_column(table, y) != SIZE_MAX)
        columns.y = y;
}

/* A column that was only guessed to be the time may just count the samples, and dates cannot be
 * compared with numbers of an unknown unit. */
static void check_sample_time(const cli_time_axis *time, const fitted_record *fitted)
{
    double ratio = cli_unit_ratio(time->unit, fitted->time_unit);
    if (!(fabs(time->step * ratio - fitted->sample_time) > 0.01 * fitted->sample_time))
        return;
    const char *message = cli_format(
        "the record is sampled every %g and the model every %g; resample the record, or give "
        "--time-col none if only the units differ",
        time->step * ratio, fitted->sample_time);
    bool comparable = !(fitted->dated && !time->unit) && !(time->origin && !fitted->time_unit);
    if (!time->guessed && comparable)
        cli_fail(CLI_EXIT_INPUT, "%s", message);
    cli_warn("%s", message);
}

/* Whether the outputs are those in the model's own table `simulation`, where they come last. */
static bool is_fitted_record(const cli_record *record, const fitted_record *fitted)
{
    const ml_entry *table = fitted->simulation;
    if (!record->y || !table || table->kind != ML_TABLE || table->text_count == 0 ||
        !(fitted->simulation_step >= 1) ||
        (double)table->values.shape[0] != ceil((double)record->y->size / fitted->simulation_step))
        return false;
    gsl_matrix rows = ml_as_matrix(table->values.data, table->values.shape[0], table->text_count);
    for (size_t i = 0; i < rows.size1; i++) {
        double then = ML_AT(&rows, i, rows.size2 - 1);
        double now = gsl_vector_get(record->y, (size_t)((double)i * fitted->simulation_step));
        if (then != now && !(isnan(then) && isnan(now)))
            return false;
    }
    return true;
}

static void run(const ml_hammerstein_model *model, const fitted_record *fitted)
{
    if (cli_operands().count == 2 || !cli_find("record"))
        cli_read_operand(1);
    inherit_columns(fitted->inputs, fitted->output);
    cli_record record = cli_read_record(columns, false);
    check_sample_time(&record.time, fitted);

    ml_hammerstein_simulate_options options = ml_hammerstein_simulate_defaults();
    options.steady_start = initial == 1;
    ml_hammerstein_simulate_result result;
    cli_check(horizon ? ml_hammerstein_predict(cli_context(), model, &record.u, record.y, horizon,
                                               &options, &result)
                      : ml_hammerstein_simulate(cli_context(), model, &record.u, record.y, &options,
                                                &result));
    *cli_lasting() = result.memory;

    if (record.y)
        cli_put_number("fit_percent", result.fit_percent);
    if (horizon)
        cli_put_count("horizon", horizon);
    if (fitted->train > 0 && is_fitted_record(&record, fitted))
        cli_put_number("train", fitted->train);
    cli_put_simulation(model, &record, result.y_model, 1);
    cli_outdate("^(train|records|simulation_step|time_start|time_origin)$");
}

/* With what a picture needs for its axes. */
static void put_analysis(const ml_hammerstein_model *model, const fitted_record *fitted)
{
    bool stated = columns.sample_time > 0;
    double sample_time = stated ? columns.sample_time : fitted->sample_time;
    cli_put_analysis(model, sample_time);
    if (!isnan(sample_time))
        cli_put_number("sample_time", sample_time);
    if (fitted->time_unit && !stated)
        cli_put_text("time_unit", fitted->time_unit);
    cli_outdate("^time_unit$");
}

static void put_inverse(const ml_hammerstein_model *model)
{
    static const char *const names[] = {"input", "value", "u", "solutions"};
    ml_hammerstein_inverse inverse;
    cli_check(ml_hammerstein_invert(cli_context(), model, &inverse));
    *cli_lasting() = inverse.memory;
    cli_put_table("inverse", inverse.table, names);
}

int main(int argc, char **argv)
{
    cli_start(&program, argc, argv);
    size_t operands = cli_operands().count;
    bool takes_record = !invert && !analyze;
    if (!takes_record && (operands > 1 || horizon))
        cli_fail(CLI_EXIT_USAGE, "--invert and --analyze take a model alone; run it separately");
    if (operands > 2)
        cli_fail(CLI_EXIT_USAGE, "there are %zu files; give a model and one record", operands);
    if (takes_record && operands == 1 && !isatty(STDIN_FILENO))
        cli_add_standard_input();
    cli_read_operand(0);
    ml_hammerstein_model model = cli_hammerstein_model();
    fitted_record fitted = recall_record();

    if (takes_record)
        run(&model, &fitted);
    if (analyze)
        put_analysis(&model, &fitted);
    if (invert)
        put_inverse(&model);
    if (!takes_record && fitted.inputs && !ml_has_values(fitted.inputs))
        cli_put_texts("input_columns", fitted.inputs->texts, fitted.inputs->text_count);
    return cli_finish();
}
