/* perturb-bound: how far a solution moves when its data move. */
#include "perturb-bound/analyses.h"

static perturb_settings settings = {.eps_A = -1, .eps_b = -1};
static int model;

static const cli_option option_table[] = {
    {"model", 0, CLI_CHOICE, &model, "bls", .help = "the analysis (default: what the input suits)"},
    {"eps-A", 0, CLI_NONNEGATIVE, &settings.eps_A, "E",
     .help = "a bound on the norm of the change in A (default: one rounding error of the data, or "
             "if dA or db is given, the norm of dA)"},
    {"eps-b", 0, CLI_NONNEGATIVE, &settings.eps_b, "E", .help = "the same for b"},
    {"verify", 0, CLI_COUNT, &settings.verify, "N",
     .help = "solve N randomly perturbed problems, and report the largest changes"},
    {"constraint", 0, CLI_TEXT, &settings.constraint, "auto|xI|yJ",
     .help = "bls: the component held at 1 (default: the entry fixed, which keeps its value)"},
    {0}};

static const cli_program program = {
    .name = "perturb-bound",
    .summary = "bound how far a solution moves when its data move",
    .description =
        "For a bilinear least squares problem (bls) it gives the condition numbers, first-order "
        "bounds and standard errors of the solution, which it finds first if the input has none. "
        "Numbers in brackets are equations of Elden and Ahmadi-Asl (2018). A bound whose "
        "hypothesis fails is NaN, and the entry notes says why.",
    .options = option_table,
    .reads = (const cli_item[]){{"A, b", "bls: the problem"},
                                {"x, y, fixed", "bls: optionally, its solution and constraint"},
                                {"dA, db", "bls: optionally, actual perturbations"},
                                {0}},
    .writes =
        (const cli_item[]){
            {"x, y, fixed", "bls: the solution, in the scale that the rest refers to"},
            {"sigma_min, sigma_max", "the extreme singular values of the constrained Jacobian"},
            {"lambda_min, cond_hessian", "the Hessian's least eigenvalue and condition number"},
            {"eta", "the residual is small if this is below 1 (21)"},
            {"rho", "the rate at which Gauss-Newton converges (36)"},
            {"kappa_x, kappa_y", "the separate condition numbers of x and y (37)"},
            {"eps_A, eps_b", "the sizes of perturbation that the bounds assume"},
            {"dr_bound, dz_bound", "bounds on the change in the residual and in (x, y) (18, 19)"},
            {"dr_bound_small_residual, dz_bound_small_residual", "the same for eta < 1 (25, 26)"},
            {"dx_bound, dy_bound", "separate bounds, for eta near 0 (34, 35)"},
            {"dr_observed, dz_observed, dx_observed, dy_observed", "with --verify"},
            {"x_stderr, y_stderr", "standard errors, for independent noise of one variance in b"},
            {"dx, dy, dr", "with dA or db, the changes to first order (17)"},
            {"notes", "which hypotheses fail"},
            {"status", "only if the solution is in doubt"},
            {0}},
    .examples = (const cli_item[]){
        {"hammerstein-gen --noise 0.1 | bls-solve --keep | perturb-bound", "analyse a solution"},
        {"hammerstein-gen | perturb-bound --eps-b 1e-3 --verify 20", "put the bounds to the test"},
        {0}}};

int main(int argc, char **argv)
{
    cli_start(&program, argc, argv);
    cli_read("A,b");
    return perturb_bls(&settings);
}
