/* bls-solve: bilinear least squares. */
#include <string.h>

#include "bls/methods.h"
#include "cli/cli.h"
#include "cli/component.h"
#include "linalg/linalg.h"

static ml_bls_options options;
static const char *constraint = "auto", *normalize = "constraint";
static int newton_switch;
static bool history, operations;

/* The first two take their words and help from the library's tables. */
enum { METHOD, INIT };
static cli_option option_table[] = {
    [METHOD] = {"method", 'm', CLI_CHOICE, .target = &options.method},
    [INIT] = {"init", 0, CLI_CHOICE, .target = &options.init},
    {"constraint", 0, CLI_TEXT, &constraint, "auto|xI|yJ",
     .help = "the component held at 1 while iterating (default auto: the best conditioned choice)"},
    {"normalize", 0, CLI_TEXT, &normalize, "constraint|unit|xI|yJ",
     .help = "the scale of the result: the constrained component is 1 (default), or y has norm 1 "
             "and its largest entry positive, or the named component is 1"},
    {"als-steps", 0, CLI_COUNT_OR_AUTO, &options.als_steps, "N|auto",
     "alternating steps that improve the start (default auto: one, or regularized Gauss-Newton "
     "steps where l < mn; none from a given start)",
     .automatic = ML_BLS_AUTO},
    {"starts", 0, CLI_COUNT_OR_AUTO, &options.starts, "N|auto",
     "starts to try (default auto: until the best is confirmed, with a limit of 12 on large "
     "tensors and 400 on small ones; one with --init or a given start)",
     .least = 1, .automatic = ML_BLS_AUTO},
    {"max-iter", 0, CLI_COUNT, &options.max_iterations, "N",
     .help = "the most iterations from one start (default 500)"},
    {"tol", 0, CLI_NONNEGATIVE, &options.tolerance, "T",
     .help = "stop when |gradient|/|b| is at most T, which depends on the scale of the data "
             "(default: iterate to full accuracy)"},
    {"switch", 0, CLI_CHOICE, &newton_switch, "residual|rate",
     .help = "vpxn turns to Newton once a step can remove little of the residual (default), or "
             "once two estimates of the rate of convergence agree within 2 %"},
    {"history", 0, CLI_FLAG, &history, .help = "add the table history"},
    {"operations", 0, CLI_FLAG, &operations, .help = "add the table operations"},
    {0}};

static const cli_option *make_options(void)
{
    for (size_t i = 0; ml_bls_method_at(i); i++)
        cli_add_choice(&option_table[METHOD], ml_bls_method_at(i)->name, ml_bls_method_at(i)->help);
    for (size_t i = 0; ml_bls_init_at(i); i++)
        cli_add_choice(&option_table[INIT], ml_bls_init_at(i)->name, ml_bls_init_at(i)->help);
    return option_table;
}

static const cli_program program = {
    .name = "bls-solve",
    .summary = "solve a bilinear least squares problem",
    .description =
        "Finds the vectors x and y that minimize |A.(x,y) - b|, where A is an l x m x n tensor and "
        "entry i of A.(x,y) is the sum of A(i,j,k) x(j) y(k). There must be at least m + n - 1 "
        "equations.\n\n"
        "Multiplying x by a number and dividing y by it changes nothing, so one component is held "
        "at 1. The methods are those of Elden and Ahmadi-Asl (2018).",
    .make_options = make_options,
    .has_doubts = true,
    .inputs = (const cli_input_slot[]){{"A", .tensor = true}, {"b", .tensor = false}, {0}},
    .reads = (const cli_item[]){{"A", "the l x m x n tensor"},
                                {"b", "the l right-hand sides"},
                                {"x0, y0", "optionally, a start; either one is enough"},
                                {0}},
    .writes =
        (const cli_item[]){
            {"x, y", "the solution"},
            {"status", "converged, max-iterations, stalled or rank-deficient"},
            {"doubts", "none, or any of: unconfirmed (no minimum, or one that too few starts "
                       "reached), not-unique"},
            {"method, iterations", "the method, and its iterations from the start that won"},
            {"rel_residual, rel_gradient", "the norms of the residual and the gradient, over |b|"},
            {"fixed", "the component held at 1, such as y2"},
            {"starts, starts_at_best", "the starts tried, and how many reached this minimum"},
            {"history", "iteration (from 0), rel_gradient, rel_residual"},
            {"operations", "the passes over A, tensor-vector contractions, factorizations and "
                           "matrix products in those iterations"},
            {0}},
    .examples = (const cli_item[]){
        {"hammerstein-gen | bls-solve --normalize x1", "recover x = 1, 2, 5, 7, 1"},
        {"tensor-gen bls --shape 60,10,8 --noise 0.01 -o problem.npz", "make a problem"},
        {"bls-solve problem.npz --only x -f plain", "print just x"},
        {"bls-solve problem.npz -m gn --history --only history -f plain",
         "watch Gauss-Newton converge"},
        {0}}};

static void parse_scale(void)
{
    options.constraint = cli_constraint(constraint);
    options.normalize = cli_parse_component(normalize);
    options.unit = strcmp(normalize, "unit") == 0;
    if (!options.normalize.vector && !options.unit && strcmp(normalize, "constraint") != 0)
        cli_fail(CLI_EXIT_USAGE,
                 "--normalize cannot be '%s'; give constraint, unit, or a component counted from "
                 "1, such as x1 or y2",
                 normalize);
}

int main(int argc, char **argv)
{
    options = ml_bls_defaults();
    cli_start(&program, argc, argv);
    parse_scale();
    options.switch_on_settled = newton_switch == 1;
    cli_read();
    if (cli_has("x"))
        cli_outdate("^(history|[xy]_stderr|kappa_[xy]|d[rxyz]_(bound|observed).*|notes)$");
    const ml_tensor *A = cli_only_tensor("A", 3, 3);
    options.x0 = cli_find("x0") ? cli_vector("x0") : NULL;
    options.y0 = cli_find("y0") ? cli_vector("y0") : NULL;

    ml_bls_result result;
    cli_check(ml_bls_solve(cli_context(), A, cli_vector("b"), &options, &result));

    cli_put_vector("x", result.x);
    cli_put_vector("y", result.y);
    cli_put_status(result.stop, result.doubts);
    cli_put_text("method", ml_bls_method_at(options.method)->name);
    cli_put_count("iterations", result.iterations);
    cli_put_number("rel_residual", result.rel_residual);
    cli_put_number("rel_gradient", result.rel_gradient);
    cli_put_component("fixed", result.fixed);
    cli_put_count("starts", result.starts);
    cli_put_count("starts_at_best", result.starts_at_best);
    static const char *const steps[] = {"iteration", "rel_gradient", "rel_residual"};
    if (history)
        cli_put_table("history", result.history, steps);
    static const char *const kinds[] = {"passes", "contractions", "factorizations", "products"};
    ml_bls_operations done = result.operations;
    double counts[] = {done.passes, done.contractions, done.factorizations, done.products};
    gsl_matrix row = ml_as_matrix(counts, 1, 4);
    if (operations)
        cli_put_table("operations", &row, kinds);
    int status = cli_finish();
    ml_free(result.memory);
    return status;
}
