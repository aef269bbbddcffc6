#include <math.h>
#include <multilin/cpd.h>

#include "cli/cp_problem.h"
#include "cli/model.h"
#include "cli/wavelengths.h"
#include "cpd-sgsd/input.h"
#include "cpd/methods.h"

static ml_cpd_options options;
static cli_counts fixed, pencil;
static bool diagnostics;

/* These two take their words and help from the library's tables. */
enum { METHOD = 1, REFINE };
static cli_option option_table[] = {
    {"rank", 'r', CLI_COUNT_OR_AUTO, &options.rank, "R|auto",
     "the number of terms; default auto, which says what it chose and why", .least = 1},
    [METHOD] = {"method", 'm', CLI_CHOICE, .target = &options.method},
    [REFINE] = {"refine", 0, CLI_CHOICE, &options.refine, .help = "what follows the method"},
    {"compress", 0, CLI_CHOICE, &options.compress, "auto|none|hosvd|hooi",
     .help = "how A is reduced first; none reduces only what the SGSD needs square"},
    {"schur-init", 0, CLI_CHOICE, &options.schur_init, "qz|identity",
     .help = "the start of the SGSD iteration; default qz, a generalized Schur form"},
    {"pencil", 0, CLI_COUNTS, &pencil, "I,J",
     "the modes that the SGSD triangularizes; default the best conditioned", .least = 1},
    {"similarity", 0, CLI_FLAG, &options.similarity,
     .help = "the slices are U1 D inv(U1): find their common eigenvectors"},
    {"fix", 0, CLI_COUNTS, &fixed, "MODES",
     "keep the given factors of these modes, and the order of their terms", .least = 1},
    {"robust", 0, CLI_FLAG, &options.robust,
     .help = "leave out the cells that are gross errors, and list them; this copies the tensor"},
    {"starts", 0, CLI_COUNT, &options.starts, "N",
     "make exactly N starts; default 1, or for auto as many as it takes", .least = 1},
    {"max-iter", 0, CLI_COUNT, &options.max_iterations, "N",
     "the limit for each iteration; default 5000 (SGSD), 1000 (lm), 10000 (als)", .least = 1},
    {"tol", 0, CLI_NONNEGATIVE, &options.tolerance, "T",
     .help = "stop at this relative change of the cost (SGSD and lm, default 1e-12; for lm "
             "1e-8 after 50 iterations), or this "
             "change of the factors (als, default 1e-9)"},
    {"schur", 0, CLI_FLAG, &options.schur, .help = "add the SGSD of the first start"},
    {"history", 0, CLI_FLAG, &options.history, .help = "add the error at each iteration"},
    {"diagnostics", 0, CLI_FLAG, &diagnostics,
     .help = "add the residual and the leverage of each index of each mode"},
    {0}};

static const cli_option *make_options(void)
{
    for (size_t i = 0; ml_cp_method_at(i); i++)
        cli_add_choice(&option_table[METHOD], ml_cp_method_at(i)->name, ml_cp_method_at(i)->help);
    for (size_t i = 0; ml_cp_refiner_at(i); i++)
        cli_add_choice(&option_table[REFINE], ml_cp_refiner_at(i)->name, ml_cp_refiner_at(i)->help);
    return cli_with_constraint_options(option_table, &options);
}

static const cli_program program = {
    .name = "cpd-sgsd",
    .summary = "CP (PARAFAC) decomposition by the simultaneous generalized Schur decomposition",
    .description =
        "Writes a tensor A of order 3 to 8 as a sum of rank-1 terms, in the least squares sense. "
        "NaN cells are missing, and the fit is over the others.\n\n"
        "By default it compresses A, starts from the simultaneous generalized Schur decomposition "
        "(SGSD) and refines by Levenberg-Marquardt. Unless the residual is then too small to leave "
        "room for a better fit, it searches from further starts, and says whether enough of them "
        "agree.",
    .make_options = make_options,
    .has_doubts = true,
    .inputs = (const cli_input_slot[]){{"A", .tensor = true}, {0}},
    .reads =
        (const cli_item[]){
            {"A", "the tensor, or the only tensor there is"},
            {"cell_weights", "optionally W, to minimize |W o (A - model)|: of the shape of A, or "
                             "with modes of size 1; a weight of 0 is a missing cell"},
            {"U1_init, U2_init, ...", "factors to start from, for some or all modes"},
            {"U1, U2, ...", "with --fix, the factors of a fitted model"},
            {"labels1, labels2, ...",
             "passed on to the result, as are the names mode1, mode2, ..."},
            {"sample_scale, centring1, ...",
             "the record of scaling and centring, passed on for cpd-scores"},
            {0}},
    .writes =
        (const cli_item[]){
            {"status", "converged, max-iterations, stalled, degenerate or rank-deficient"},
            {"doubts", "none, or some of unconfirmed, not-unique, insignificant, extrapolated, "
                       "outliers and poor-fit; each has a warning"},
            {"method", "the start that won and what refined it, such as qz+lm"},
            {"rank, rank_reason", "the number of terms and, if it was automatic, why"},
            {"iterations",
             "of the last stage on the whole tensor, or of the SGSD if none followed"},
            {"starts, starts_agreeing", "how many starts were made, and how many reached this fit"},
            {"rel_error, explained", "|A - model| / |A| over the observed cells, weighted and "
                                     "without a penalty; 100 (1 - rel_error^2)"},
            {"core_consistency", "in per cent, if every factor has independent columns"},
            {"min_congruence", "the lowest cosine between two terms; near -1 they cancel"},
            {"weights", "the norms of the terms, falling"},
            {"U1, U2, ...",
             "unit columns; the largest entry of each is positive, except in the first "
             "mode that is not constrained"},
            {"nonneg_modes, unimodal_modes, fixed_modes, symmetric_modes, ridge",
             "the constraints that were in force, for perturb-bound"},
            {"scores", "with --fix on all modes but one: that mode's factor times the weights"},
            {"outliers", "with --robust: a table of the cells that were left out, by their indices "
                         "from 1, and their residuals; rel_error is over the others"},
            {"eigenvalues",
             "with --similarity: a row for each slice, a column for each column of U1"},
            {"V, Q, Z, R, schur_cost",
             "with --schur: R_k = Q V_k Z, and the squares below the diagonals"},
            {"schur_history, history", "with --history: tables of schur_cost and rel_error"},
            {"residual1, leverage1, ...",
             "with --diagnostics: the root mean square residual of each "
             "slice, and its leverage from 0 to 1"},
            {0}},
    .examples = (const cli_item[]){
        {"tensor-gen cpd --shape 20,30,40 --rank 3 --noise 0.01 --only A -o A.npy",
         "a test tensor"},
        {"cpd-sgsd --rank 3 A.npy -o model.csv", "its model"},
        {"cpd-sgsd A.npy --only rank,rank_reason", "let the data choose the rank"},
        {"cpd-sgsd -r 3 -m jacobi --refine none A.npy --only rel_error", "the bare Jacobi method"},
        {0}}};

static void put_scores(const ml_cp_model *model)
{
    ml_modes free = ml_all_modes(model->order) & ~options.fixed;
    if (__builtin_popcount(free) != 1)
        return;
    gsl_matrix *scores = ml_matrix_copy(cli_work(), model->U[__builtin_ctz(free)]);
    cli_check(cli_work()->status);
    gsl_matrix_scale_columns(scores, model->weights);
    cli_put_matrix("scores", scores);
}

static void put_extras(const ml_tensor *A, const ml_cpd_result *result)
{
    if (result->eigenvalues)
        cli_put_matrix("eigenvalues", result->eigenvalues);
    if (options.schur) {
        cli_put_tensor("V", &result->schur.V);
        cli_put_matrix("Q", result->schur.Q);
        cli_put_matrix("Z", result->schur.Z);
        cli_put_tensor("R", &result->schur.R);
        cli_put_number("schur_cost", result->schur.cost);
    }
    static const char *const schur_columns[] = {"iteration", "schur_cost"};
    static const char *const columns[] = {"iteration", "rel_error"};
    if (result->schur_history)
        cli_put_table("schur_history", result->schur_history, schur_columns);
    if (result->history)
        cli_put_table("history", result->history, columns);
    if (result->outliers) {
        const char **names = cli_alloc(A->order + 1, sizeof *names);
        for (size_t n = 0; n <= A->order; n++)
            names[n] = n < A->order ? cli_format("index%zu", n + 1) : "residual";
        cli_put_table("outliers", result->outliers, names);
    }
    if (!diagnostics)
        return;
    ml_cpd_diagnostics found;
    cli_check(ml_cpd_diagnose(cli_context(), A, &result->model, &options, &found));
    *cli_lasting() = found.memory;
    for (size_t n = 0; n < A->order; n++) {
        cli_put_vector(cli_format("residual%zu", n + 1), found.residual[n]);
        cli_put_vector(cli_format("leverage%zu", n + 1), found.leverage[n]);
    }
}

static void expect_entries(void)
{
    cli_expect_entries(
        cli_format("status|doubts|method|rank|rank_reason|iterations|starts|starts_agreeing|rel_"
                   "error|explained|core_consistency|min_congruence|weights|U[1-8]|labels[1-8]|[a-"
                   "z]+_modes|ridge%s%s%s%s%s%s",
                   options.fixed ? "|scores" : "", options.similarity ? "|eigenvalues" : "",
                   options.robust ? "|outliers" : "", options.schur ? "|V|Q|Z|R|schur_cost" : "",
                   options.history ? "|history|schur_history" : "",
                   diagnostics ? "|residual[1-8]|leverage[1-8]" : ""));
}

int main(int argc, char **argv)
{
    options = ml_cpd_defaults();
    cli_start(&program, argc, argv);
    options.fixed = cli_mode_set("fix", fixed);
    options.pencil = cli_mode_set("pencil", pencil);
    const ml_tensor *A = read_problem(&options);
    expect_entries();
    cli_put_preprocessing(A);

    ml_cpd_result result;
    cli_check(ml_cpd(cli_context(), A, &options, &result));
    result.doubts |= cli_scatter_doubt(A, options.cell_weights, result.outliers);

    cli_put_status(result.stop, result.doubts);
    cli_put_text("method", result.method);
    cli_put_count("rank", result.model.rank);
    if (result.rank_reason) {
        cli_warn("chose rank %zu: %s", result.model.rank, result.rank_reason);
        cli_put_text("rank_reason", result.rank_reason);
    }
    cli_put_count("iterations", result.iterations);
    cli_put_count("starts", result.starts);
    cli_put_count("starts_agreeing", result.starts_agreeing);
    cli_put_number("rel_error", result.rel_error);
    cli_put_number("explained", 100 * (1 - result.rel_error * result.rel_error));
    if (!isnan(result.core_consistency))
        cli_put_number("core_consistency", result.core_consistency);
    cli_put_number("min_congruence", result.min_congruence);
    cli_put_model(&result.model, "");
    put_scores(&result.model);
    cli_put_constraints(&options);
    cli_put_labels(A->order);
    put_extras(A, &result);
    int status = cli_finish();
    ml_free(result.memory);
    return status;
}
