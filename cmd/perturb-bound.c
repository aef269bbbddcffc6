/* perturb-bound: how far a solution moves when its data move. */
#include "perturb-bound/analyses.h"

static perturb_settings settings = {.eps_A = -1, .eps_b = -1};
static enum { BLS, SGSD, CPD } model;

static const cli_option option_table[] = {
    {"model", 0, CLI_CHOICE, &model, "bls|sgsd|cpd",
     .help =
         "the analysis (default: bls if the input has b, sgsd if it has V, and cpd if it has U1)"},
    {"eps-A", 0, CLI_NONNEGATIVE, &settings.eps_A, "E",
     .help =
         "a bound on the norm of the change in A or V (default: one rounding error of the data, or "
         "if dA or db is given, the norm of dA)"},
    {"eps-b", 0, CLI_NONNEGATIVE, &settings.eps_b, "E", .help = "the same for b"},
    {"verify", 0, CLI_COUNT, &settings.verify, "N",
     .help = "solve N randomly perturbed problems, and report the largest changes"},
    {"constraint", 0, CLI_TEXT, &settings.constraint, "auto|xI|yJ",
     .help = "bls: the component held at 1 (default: the entry fixed, which keeps its value)"},
    {"similarity", 0, CLI_FLAG, &settings.similarity,
     .help = "sgsd: Z is Q' (default: if the input comes from cpd-sgsd --similarity)"},
    {0}};

static const cli_program program = {
    .name = "perturb-bound",
    .summary = "bound how far a solution moves when its data move",
    .description =
        "For a bilinear least squares problem (bls) it gives the condition numbers, first-order "
        "bounds and standard errors of the solution, which it finds first if the input has none. "
        "Numbers in brackets are equations of Elden and Ahmadi-Asl (2018).\n\n"
        "For a simultaneous Schur form (sgsd), from cpd-sgsd --schur, it applies Theorems 6.2 to "
        "6.4 of "
        "De Lathauwer, De Moor and Vandewalle (2004). For a CP model (cpd), from cpd-sgsd --keep, "
        "it gives "
        "the condition number of the terms, and standard errors for independent noise of one "
        "variance.\n\n"
        "A bound whose hypothesis fails is NaN, and the entry notes says why.",
    .options = option_table,
    .has_doubts = true,
    .inputs = (const cli_input_slot[]){{"A", .tensor = true}, {"b", .tensor = false}, {0}},
    .reads =
        (const cli_item[]){
            {"A, b", "bls: the problem"},
            {"x, y, fixed", "bls: optionally, its solution and constraint"},
            {"dA, db", "bls: optionally, actual perturbations"},
            {"V, Q, Z, dV",
             "sgsd: the slices, their Schur vectors and, optionally, a perturbation"},
            {"A, weights, U1, U2, ...", "cpd: the tensor and its model"},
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
            {"dx_bound, dy_bound",
             "separate bounds, for eta < 1 (34, 35, with the terms for a residual)"},
            {"dr_observed, dz_observed, dx_observed, dy_observed", "with --verify"},
            {"x_stderr, y_stderr", "standard errors, for independent noise of one variance in b"},
            {"dx, dy, dr", "with dA or db, the changes to first order (17)"},
            {"kappa_schur", "sgsd: sigma_max / sigma_min of the linear map of Theorem 6.4"},
            {"rel_gradient, rel_schur_cost",
             "sgsd: the norm of the gradients of Theorem 6.3, and the cost, both divided by |V|^2"},
            {"rotation_bound, rotation_observed",
             "sgsd: a bound on the norm of (Lambda, Omega); with --verify, the largest seen"},
            {"Lambda, Omega", "sgsd: with dV, Q moves to (I + Lambda) Q and Z to Z (I + Omega)"},
            {"reorderable, reorder_sigma",
             "sgsd, for a similarity: 1 at (I,J) if diagonal position J can be brought to I, and "
             "the singular value that decides it (Theorem 6.2)"},
            {"kappa_cpd", "cpd: the terms move at most so many times as far as the tensor"},
            {"terms_bound, terms_observed",
             "cpd: kappa_cpd times eps_A; with --verify, the largest change seen"},
            {"noise_stddev", "cpd: the noise in a cell, estimated from the residual"},
            {"weights_stderr, U1_stderr, ...",
             "cpd: standard errors of the weights and the unit columns"},
            {"notes", "which hypotheses fail"},
            {"status", "only if the solution is in doubt"},
            {"doubts", "none, or those of the input together with: unconfirmed (bls, sgsd, cpd: "
                       "the solution is not a minimum, or may not be the best one), not-unique "
                       "(bls, sgsd, cpd: the data do not determine it), nonlinear (bls, sgsd: a "
                       "change exceeds its bound; bls: the standard errors will not cover)"},
            {0}},
    .examples = (const cli_item[]){
        {"hammerstein-gen --noise 0.1 | bls-solve --keep | perturb-bound", "analyse a solution"},
        {"hammerstein-gen | perturb-bound --eps-b 1e-3 --verify 20", "put the bounds to the test"},
        {"tensor-gen cpd --shape 9,8,7 --rank 3 --noise 0.01 | cpd-sgsd -r 3 --keep | "
         "perturb-bound",
         "the standard errors of a CP model"},
        {0}}};

int main(int argc, char **argv)
{
    cli_start(&program, argc, argv);
    cli_read();
    if (!cli_given("model") && !cli_has("b"))
        model = cli_has("V") ? SGSD : cli_has("U1") ? CPD : BLS;
    const char *misplaced = cli_given("eps-b")        ? "eps-b"
                            : cli_given("constraint") ? "constraint"
                                                      : NULL;
    if (model != BLS && misplaced)
        cli_fail(CLI_EXIT_USAGE, "--%s is for bilinear problems, and this is none; leave it out",
                 misplaced);
    if (model != BLS && settings.verify && settings.eps_A < 0 && !cli_has("dV"))
        cli_warn("a perturbation of one rounding error is lost among those of the solver; give "
                 "--verify a larger --eps-A");
    return model == BLS    ? perturb_bls(&settings)
           : model == SGSD ? perturb_sgsd(&settings)
                           : perturb_cpd(&settings);
}
