/* hammerstein-fit: a Hammerstein model from a measured record. */
#include <math.h>

#include "cli/hammerstein.h"
#include "cli/record.h"
#include "hammerstein/basis.h"

static ml_hammerstein_options options;
static cli_record_columns columns;
static bool no_offset;

static const cli_option option_table[] = {
    CLI_RECORD_OPTIONS(columns, "the inputs, by name or number (default: u, or the first of two)",
                       "the output (default: y, or the second of two)"),
    {"basis", 0, CLI_CHOICE, &options.basis, ML_BASIS_NAMES,
     .help = "of the nonlinearity (default legendre); a spline suits corners and flat parts"},
    {"degree", 0, CLI_COUNT_OR_AUTO, &options.degree, "N|auto",
     "of a polynomial (default auto, up to 12)", 1, ML_HAMMERSTEIN_AUTO},
    {"knots", 0, CLI_COUNT_OR_AUTO, &options.knots, "N|auto",
     "of a spline, counting both ends (default auto, up to 60)", 2, ML_HAMMERSTEIN_AUTO},
    {"lags", 0, CLI_COUNT_OR_AUTO, &options.lags, "N|auto", "the coefficients of B (default auto)",
     1, ML_HAMMERSTEIN_AUTO},
    {"poles", 0, CLI_COUNT, &options.poles, "N", .help = "the order of F (default 0)"},
    {"delay", 0, CLI_COUNT_OR_AUTO, &options.delay, "N|auto",
     "the samples before the input first acts (default auto)", 0, ML_HAMMERSTEIN_AUTO},
    {"no-offset", 0, CLI_FLAG, &no_offset, .help = "zero input gives zero output"},
    {"train", 0, CLI_COUNT, &options.train, "N", "fit the first N samples, validate on the rest",
     .least = 1},
    {0}};

static const cli_program program = {
    .name = "hammerstein-fit",
    .summary = "identify a Hammerstein model from a measured record",
    .operands = "[RECORD]",
    .description =
        "Fits y(k) = offset + (B(q)/F(q)) f(u(k - delay)): a static nonlinearity f followed by a "
        "stable filter, with one such path for each input. The record is a table with a row for "
        "each sample. Missing outputs are skipped, and orders left to auto are chosen from the "
        "fitted samples alone.\n\n"
        "The impulse response is scaled to norm 1 with its largest entry positive, so f carries "
        "the gain. f is zero at the anchor: u = 0, or the middle of a range that lacks 0. Save the "
        "output, and hammerstein-sim runs it.",
    .options = option_table,
    .has_doubts = true,
    .read_matlab = cli_read_matlab_through_tensor_cat,
    .inputs = (const cli_input_slot[]){{"record", .tensor = false}, {0}},
    .reads = (const cli_item[]){{"record", "or the only table: the inputs and the output"}, {0}},
    .writes =
        (const cli_item[]){
            {"status", "converged, max-iterations, stalled or rank-deficient"},
            {"doubts", "none, or any of: unconfirmed (no minimum), not-unique, extrapolated (the "
                       "validation input leaves the fitted range), correlated-residuals"},
            {"fit_percent", "100 (1 - |y - model| / |y - mean y|), simulated from the input"},
            {"validation_fit_percent", "the same on the samples after --train"},
            {"samples", "how many were fitted"},
            {"noise_deviation, residual_correlation", "of the residuals; between neighbours"},
            {"model, model_version, basis", "the kind of model"},
            {"degree or knots, lags, poles, delay, anchor", "one value for each input"},
            {"offset, offset_stderr", "the output when each input stands at its anchor"},
            {"range1, knots1, coefficients1", "f of input 1, and so on for the others"},
            {"numerator1, denominator1", "its B and F, in powers of 1/q"},
            {"coefficients1_stderr, numerator1_stderr, denominator1_stderr", "standard errors"},
            {"nonlinearity", "input, u, value, lower, upper: f with its 95 % band"},
            {"impulse_response", "input, lag, value, lower, upper: likewise"},
            CLI_FIT_IN_USE_ENTRIES,
            {0}},
    .examples = (const cli_item[]){
        {"hammerstein-gen --record --samples 1000 --noise 0.05 -f plain -o plant.csv",
         "simulate a record"},
        {"hammerstein-fit plant.csv --train 700 -o model.csv", "fit and validate a model"},
        {"hammerstein-fit plant.csv --only degree,lags,delay,fit_percent", "see what was chosen"},
        {"hammerstein-fit plant.csv --basis cubic-spline --only nonlinearity -f plain",
         "tabulate the nonlinearity"},
        {0}}};

int main(int argc, char **argv)
{
    options = ml_hammerstein_defaults();
    cli_start(&program, argc, argv);
    options.offset = !no_offset;
    if (ml_is_spline(options.basis) && cli_given("degree"))
        cli_fail(CLI_EXIT_USAGE, "--degree is for a polynomial; give a spline --knots");
    if (!ml_is_spline(options.basis) && cli_given("knots"))
        cli_fail(CLI_EXIT_USAGE,
                 "--knots is for a spline; add --basis linear-spline or cubic-spline");
    cli_read();
    cli_record record = cli_read_record(columns, true);

    ml_hammerstein_result result;
    cli_check(ml_hammerstein_fit(cli_context(), &record.u, record.y, &options, &result));

    cli_put_status(result.stop, result.doubts);
    cli_put_number("fit_percent", result.fit_percent);
    if (options.train)
        cli_put_number("validation_fit_percent", result.validation_fit_percent);
    cli_put_count("samples", result.samples);
    cli_put_number("noise_deviation", result.noise_deviation);
    cli_put_number("residual_correlation", result.residual_correlation);
    cli_put_texts("input_columns", record.columns.u.values, record.columns.u.count);
    cli_put_text("output_column", record.columns.y);
    if (!isnan(record.sample_time))
        cli_put_number("sample_time", record.sample_time);
    cli_put_hammerstein_model(&result.model, &result.errors);
    static const char *const f_columns[] = {"input", "u", "value", "lower", "upper"};
    static const char *const h_columns[] = {"input", "lag", "value", "lower", "upper"};
    cli_put_table("nonlinearity", result.nonlinearity, f_columns);
    cli_put_table("impulse_response", result.impulse_response, h_columns);
    cli_put_fit_in_use(&result.model, &record, options.train);
    int status = cli_finish();
    ml_free(result.memory);
    return status;
}
