/* hammerstein-sim: run a saved Hammerstein model on a record. */
#include <math.h>
#include <strings.h>
#include <unistd.h>

#include "cli/hammerstein.h"
#include "cli/record.h"
#include "linalg/linalg.h"

static cli_record_columns columns;
static int initial;

static const cli_option option_table[] = {
    CLI_RECORD_OPTIONS(columns, "the inputs (default: the model's columns, or as hammerstein-fit)",
                       "the measured output, if there is one (default likewise)"),
    {"initial", 0, CLI_CHOICE, &initial, "estimate|steady",
     .help = "the initial state of a filter with poles: fitted to the measured output if there is "
             "one (default), or always at rest"},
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
    .inputs = (const cli_input_slot[]){{"record", .tensor = false}, {0}},
    .reads = (const cli_item[]){{"model, ...", "the output of hammerstein-fit"},
                                {"record", "or the only table: the inputs, and perhaps the output"},
                                {0}},
    .writes = (const cli_item[]){{"fit_percent", "if the record has an output"},
                                 {"simulation", "u (or u1, u2, ...), y_model, and y if given"},
                                 {0}},
    .examples = (const cli_item[]){
        {"hammerstein-gen --record --samples 500 --noise 0.05 | hammerstein-fit -o model.csv",
         "fit a model"},
        {"hammerstein-gen --record --range -2,2 | hammerstein-sim model.csv --only fit_percent",
         "try it on another record"},
        {"printf 'u\\n0\\n1\\n1\\n1\\n1\\n' | hammerstein-sim model.csv -f plain",
         "a step response"},
        {0}}};

/* The model's columns serve where the record has them. Those known only by number serve only in
 * a table without names, and a table of just the inputs has no output. */
static void inherit_columns(const ml_entry *inputs, const ml_entry *output)
{
    const ml_entry *table = cli_only_table("record");
    bool usable = columns.u.count == 0 && inputs && inputs->text_count > 0;
    for (size_t p = 0; usable && p < inputs->text_count; p++) {
        size_t j = cli_find_column(table, inputs->texts[p]);
        usable = j != SIZE_MAX &&
                 (j >= table->text_count || strcasecmp(table->texts[j], inputs->texts[p]) == 0);
    }
    if (!usable)
        return;
    columns.u = (cli_texts){inputs->text_count, inputs->texts};
    if (!columns.y && output && output->text_count == 1 &&
        cli_find_column(table, output->texts[0]) != SIZE_MAX)
        columns.y = output->texts[0];
}

static void put_simulation(const cli_record *record, const gsl_vector *y_model)
{
    size_t inputs = record->u.size2, width = inputs + 1 + (record->y != NULL);
    const char **names = cli_alloc(inputs + 2, sizeof *names);
    gsl_matrix *table = ml_matrix(cli_work(), y_model->size, width);
    cli_check(cli_work()->status);
    for (size_t p = 0; p < inputs; p++)
        names[p] = inputs == 1 ? "u" : cli_format("u%zu", p + 1);
    names[inputs] = "y_model";
    names[inputs + 1] = "y";
    gsl_matrix u = ml_block(table, 0, 0, table->size1, inputs);
    gsl_matrix_memcpy(&u, &record->u);
    gsl_matrix_set_col(table, inputs, y_model);
    if (record->y)
        gsl_matrix_set_col(table, inputs + 1, record->y);
    cli_put_table("simulation", table, names);
}

int main(int argc, char **argv)
{
    cli_start(&program, argc, argv);
    size_t operands = cli_operands().count;
    if (operands > 2)
        cli_fail(CLI_EXIT_USAGE, "there are %zu files; give a model and one record", operands);
    if (operands == 1 && !isatty(STDIN_FILENO))
        cli_add_standard_input();
    cli_read_operand(0);
    ml_hammerstein_model model = cli_hammerstein_model();
    const ml_entry *inputs = cli_find("input_columns"), *output = cli_find("output_column");
    double sample_time = cli_find("sample_time") ? cli_number("sample_time") : NAN;
    if (operands == 2 || !cli_find("record"))
        cli_read_operand(1);
    inherit_columns(inputs, output);
    cli_record record = cli_read_record(columns, false);
    if (fabs(record.sample_time - sample_time) > 0.01 * sample_time)
        cli_fail(CLI_EXIT_INPUT,
                 "the record is sampled every %g and the model every %g; resample the record, or "
                 "give --time-col none if only the units differ",
                 record.sample_time, sample_time);

    ml_hammerstein_simulate_options options = ml_hammerstein_simulate_defaults();
    options.steady_start = initial == 1;
    ml_hammerstein_simulate_result result;
    cli_check(
        ml_hammerstein_simulate(cli_context(), &model, &record.u, record.y, &options, &result));

    if (record.y)
        cli_put_number("fit_percent", result.fit_percent);
    put_simulation(&record, result.y_model);
    int status = cli_finish();
    ml_free(result.memory);
    return status;
}
