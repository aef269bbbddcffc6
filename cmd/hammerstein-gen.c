/* hammerstein-gen: the bilinear problem of a Hammerstein system, simulated or from a record. */
#include "hammerstein-gen/system.h"

static gen_settings settings = {
    .basis = ML_MONOMIAL,
    .samples = 100,
    .delay = 1,
    .pole = 0.5,
    .range = {2, (const double[]){-3, 3}},
    .coefficients = {5, (const double[]){1, 2, 5, 7, 1}},
    .taps = {3, (const double[]){0.4472, -0.8944, 0.6}},
    .denominator = {1, (const double[]){1}},
};

static const cli_option option_table[] = {
    {"samples", 0, CLI_COUNT, &settings.samples, "N", "to simulate (default 100)", .least = 2},
    {"range", 0, CLI_REALS, &settings.range, "LOW,HIGH",
     .help = "of the uniform numbers that make the input (default -3,3)"},
    {"pole", 0, CLI_REAL, &settings.pole, "P",
     .help = "they are filtered by 1/(1 - P/q) (default 0.5)"},
    {"basis", 0, CLI_CHOICE, &settings.basis, ML_BASIS_NAMES,
     .help = "of the nonlinearity, without its constant (default monomial); the others are laid on "
             "the range of the input"},
    {"coefficients", 0, CLI_REALS, &settings.coefficients, "X1,X2,...",
     .help = "the true nonlinearity in that basis (default 1,2,5,7,1)"},
    {"taps", 0, CLI_REALS, &settings.taps, "Y1,Y2,...",
     .help = "the true filter (default 0.4472,-0.8944,0.6)"},
    {"denominator", 0, CLI_REALS, &settings.denominator, "1,A1,...",
     .help = "with --record, gives that filter poles (default 1)"},
    {"delay", 0, CLI_COUNT, &settings.delay, "N", .help = "of the first tap (default 1)"},
    {"noise", 0, CLI_NONNEGATIVE, &settings.noise, "T",
     .help = "the norm of the Gaussian noise, relative to the output (default 0)"},
    {"record", 0, CLI_FLAG, &settings.as_record, .help = "write the signals and not the tensor"},
    CLI_RECORD_OPTIONS(settings.columns, "the input in a file (default: u, or the first of two)",
                       "the output in a file (default: y, or the second of two)"),
    {"degree", 0, CLI_COUNT, &settings.degree, "N",
     "for a measured output, that of the polynomial (default 5)", .least = 1},
    {"knots", 0, CLI_COUNT, &settings.knots, "N",
     "or the knots of the spline (default: enough for 5 functions)", .least = 2},
    {"lags", 0, CLI_COUNT, &settings.lags, "N", "and the length of the filter (default 3)",
     .least = 1},
    {0}};

static const cli_program program = {
    .name = "hammerstein-gen",
    .summary = "pose a Hammerstein system as a bilinear least squares problem",
    .operands = "[RECORD]",
    .description =
        "Writes the tensor A(k,i,j) = phi_i(u(k - delay - j + 1)) and the output b, so that "
        "A.(x,y) is the output of the nonlinearity with coefficients x followed by the filter with "
        "taps y. Only samples that have an output and all their lagged inputs give equations.\n\n"
        "With no operand it simulates, by default Test 1 of Elden and Ahmadi-Asl (2018). A file, "
        "or - for standard input, gives the input and the output; if it has just the input, the "
        "output is simulated.",
    .options = option_table,
    .inputs = (const cli_input_slot[]){{"record", .tensor = false}, {0}},
    .reads =
        (const cli_item[]){{"record", "or the only table: the input, perhaps the output"}, {0}},
    .writes = (const cli_item[]){{"A, b", "the problem"},
                                 {"x_true, y_true", "its solution, if the output was simulated"},
                                 {"record", "with --record, instead: u, y"},
                                 {0}},
    .examples = (const cli_item[]){
        {"hammerstein-gen --range 2,4 --noise 0.1 | bls-solve", "an ill-conditioned problem"},
        {"hammerstein-gen --record -f plain -o plant.csv", "a simulated record"},
        {"hammerstein-gen plant.csv --degree 5 --lags 3 | bls-solve --normalize x1",
         "the problem of a record"},
        {0}}};

int main(int argc, char **argv)
{
    cli_start(&program, argc, argv);
    generate_hammerstein(&settings);
    return cli_finish();
}
