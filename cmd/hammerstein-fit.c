/* hammerstein-fit: a Hammerstein model from a measured record. */
#include "cli/hammerstein.h"
#include "hammerstein-fit/records.h"
#include "hammerstein-fit/settings.h"
#include "hammerstein/basis.h"

static fit_settings settings;
static cli_record_columns columns;
static cli_texts validation_files;

static const cli_option option_table[] = {
    CLI_RECORD_OPTIONS(columns, "the inputs, by name or number (default: u, or the first of two)",
                       "the output (default: y, or the second of two)"),
    {"auto", 0, CLI_FLAG, &settings.automatic,
     .help = "choose all that is not stated: the orders, the basis, an integrator or a drift, the "
             "output "
             "nonlinearity and the noise model"},
    {"basis", 0, CLI_CHOICE, &settings.options.basis, ML_BASIS_NAMES,
     .help = "of the nonlinearity (default legendre); a spline suits corners and flat parts"},
    {"degree", 0, CLI_TEXTS, &settings.degree, "N,...|auto",
     .help = "of a polynomial (default auto, up to 12); like the next four, one value or one for "
             "each input"},
    {"knots", 0, CLI_TEXTS, &settings.knots, "N,...|auto",
     .help = "of a spline, counting both ends (default auto, up to 60)"},
    {"lags", 0, CLI_TEXTS, &settings.lags, "N,...|auto",
     .help = "the coefficients of B (default auto)"},
    {"poles", 0, CLI_TEXTS, &settings.poles, "N,...|auto",
     .help = "the order of F (default 0; auto is up to 8)"},
    {"delay", 0, CLI_TEXTS, &settings.delay, "N,...|auto",
     .help = "the samples before the input first acts (default auto)"},
    {"output-degree", 0, CLI_COUNT_OR_AUTO, &settings.options.output_degree, "N|auto",
     "of a polynomial g after the filter (default 1, which is none; auto is up to 7)", 1,
     ML_HAMMERSTEIN_AUTO},
    {"noise-order", 0, CLI_COUNT_OR_AUTO, &settings.options.noise_order, "N|auto",
     "of an autoregressive model of the noise (default 0; auto is up to 12)", 0,
     ML_HAMMERSTEIN_AUTO},
    {"integrator", 0, CLI_FLAG, &settings.options.integrator,
     .help = "each filter has one more pole, at 1"},
    {"drift", 0, CLI_FLAG, &settings.options.drift,
     .help = "the offset changes steadily from the start of a record"},
    {"no-offset", 0, CLI_FLAG, &settings.no_offset, .help = "zero input gives zero output"},
    {"initial", 0, CLI_CHOICE, &settings.options.initial, "auto|rest|estimate",
     .help =
         "the state before a record; auto (default) estimates it, but starts a step test at rest "
         "unless it plainly is not"},
    {"robust", 0, CLI_FLAG, &settings.options.robust,
     .help = "find gross errors in the output, and leave them out"},
    {"train", 0, CLI_COUNT, &settings.options.train, "N",
     "fit the first N samples of each record, validate on the rest", .least = 1},
    {"validate", 0, CLI_REPEATED_TEXT, &validation_files, "FILE",
     .help = "validate on this record too; may be repeated"},
    {0}};

static const cli_program program = {
    .name = "hammerstein-fit",
    .summary = "identify a Hammerstein model from a measured record",
    .operands = "[RECORD]...",
    .description =
        "Fits y(k) = offset + (B(q)/F(q)) f(u(k - delay)): a static nonlinearity f followed by a "
        "stable filter, with one such path for each input. Options add an output nonlinearity g, "
        "an "
        "integrator, a drift and noise e/D(q). Start with --auto. A record is a table with a row "
        "for "
        "each sample, and several are experiments on one plant. Missing outputs are skipped, and "
        "orders left to auto are chosen from the fitted samples alone.\n\n"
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
                       "validation input leaves the fitted range), outliers, poor-fit, "
                       "correlated-residuals, feedback"},
            {"fit_percent", "100 (1 - |y - model| / |y - mean y|), simulated from the input"},
            {"validation_fit_percent", "the same on the samples after --train and in --validate"},
            {"samples", "how many were fitted"},
            {"noise_deviation, residual_correlation",
             "of the residuals, whitened by any noise model; between neighbours"},
            {"initial", "rest or estimate"},
            {"model, model_version, basis", "the kind of model"},
            {"degree or knots, lags, poles, delay, anchor", "one value for each input"},
            {"offset, offset_stderr", "the output when each input stands at its anchor"},
            {"range1, knots1, coefficients1", "f of input 1, and so on for the others"},
            {"numerator1, denominator1", "its B and F, in powers of 1/q"},
            {"coefficients1_stderr, numerator1_stderr, denominator1_stderr", "standard errors"},
            {"output_degree, noise_order", "1 and 0 if the model lacks these parts"},
            {"output_range, output_coefficients, noise_denominator", "g and D, if it has them"},
            {"integrator, bias, drift",
             "likewise: 1 or 0 and the constant in f, for each input; the "
             "change of the offset in one sample"},
            {"output_coefficients_stderr, noise_denominator_stderr, bias_stderr, drift_stderr",
             "standard errors"},
            {"outliers", "with --robust: record, sample, residual"},
            {"nonlinearity", "input, u, value, lower, upper: f with its 95 % band"},
            {"impulse_response", "input, lag, value, lower, upper: likewise"},
            CLI_FIT_IN_USE_ENTRIES,
            {0}},
    .examples = (const cli_item[]){
        {"hammerstein-gen --record --samples 1000 --noise 0.05 -f plain -o plant.csv",
         "simulate a record"},
        {"hammerstein-fit plant.csv --auto --train 700 -o model.csv", "fit and validate a model"},
        {"hammerstein-fit plant.csv --auto --only degree,poles,lags,delay,fit_percent",
         "see what was chosen"},
        {"hammerstein-fit plant.csv --basis cubic-spline --only nonlinearity -f plain",
         "tabulate the nonlinearity"},
        {0}}};

static void put_verdict(const ml_hammerstein_result *result)
{
    cli_put_status(result->stop, result->doubts);
    cli_put_number("fit_percent", result->fit_percent);
    if (settings.options.train || validation_files.count > 0)
        cli_put_number("validation_fit_percent", result->validation_fit_percent);
    cli_put_count("samples", result->samples);
    cli_put_number("noise_deviation", result->noise_deviation);
    cli_put_number("residual_correlation", result->residual_correlation);
    cli_put_text("initial", result->at_rest ? "rest" : "estimate");
}

static void put_model(const ml_hammerstein_result *result)
{
    static const char *const f_columns[] = {"input", "u", "value", "lower", "upper"};
    static const char *const h_columns[] = {"input", "lag", "value", "lower", "upper"};
    static const char *const outlier_columns[] = {"record", "sample", "residual"};
    cli_put_hammerstein_model(&result->model, &result->errors);
    cli_put_count("output_degree", ml_max(result->model.output.coefficients.size, 1));
    cli_put_count("noise_order", ml_max(result->model.noise.size, 1) - 1);
    cli_put_table("nonlinearity", result->nonlinearity, f_columns);
    cli_put_table("impulse_response", result->impulse_response, h_columns);
    if (result->outliers)
        cli_put_table("outliers", result->outliers, outlier_columns);
    cli_outdate("^(integrator|bias|drift|output_range|output_coefficients|noise_denominator)(_"
                "stderr)?$|^outliers$");
}

int main(int argc, char **argv)
{
    settings.options = ml_hammerstein_defaults();
    cli_start(&program, argc, argv);
    check_settings(&settings);
    fit_records records = read_records(columns, validation_files);
    ml_hammerstein_options options = options_for(&settings, records.first.u.size2);

    ml_hammerstein_result result;
    cli_check(
        ml_hammerstein_fit_records(cli_context(), records.all, records.count, &options, &result));
    *cli_lasting() = result.memory;

    put_verdict(&result);
    put_model(&result);
    cli_put_fit_in_use(&result, &records.first, options.train, records.count);
    return cli_finish();
}
