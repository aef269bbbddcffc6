#include "cli/cp_problem.h"
#include "cli/model.h"
#include "cli/wavelengths.h"
#include "linalg/linalg.h"

/* Factors of this congruence are by custom taken to be the same. */
static const double SAME_FACTOR = 0.95;

static ml_cpd_rank_options options;
static bool split_half;
static size_t split_rank;

static const cli_option option_table[] = {
    {"max-rank", 0, CLI_COUNT, &options.max_rank, "R",
     "try every rank up to R; by default it stops when the choice is plain, or at about 12",
     .least = 1},
    {"cross-validate", 0, CLI_FLAG, &options.cross_validate,
     .help = "add the error on hidden cells, over five folds; this copies the tensor"},
    {"split-half", 0, CLI_FLAG, &split_half,
     .help = "add how well independent fits to halves of mode 1 (of mode 3 if --symmetric) agree; "
             "it needs 4 samples, and copies the tensor"},
    {"split-rank", 0, CLI_COUNT, &split_rank, "R",
     "--split-half, with the factors of the halves at this rank and not the recommended one",
     .least = 1},
    {0}};

static const cli_option *make_options(void)
{
    return cli_with_constraint_options(option_table, &options.problem);
}

static const cli_program program = {
    .name = "cpd-rank",
    .summary = "which CP rank the data support",
    .description =
        "Fits CP models of rank 1, 2, ... to the tensor A and recommends one. Where the residual "
        "becomes white noise, that is the last rank whose term gains more than a term fitted to "
        "noise could. Where it does not, as with most real data, it is the rank after which the "
        "error levels off sharply or, failing that, the last whose terms do not cancel and whose "
        "core consistency is 50 % or more. The reason says which.",
    .make_options = make_options,
    .has_doubts = true,
    .inputs = (const cli_input_slot[]){{"A", .tensor = true}, {0}},
    .reads = (const cli_item[]){{"A", "the tensor, or the only tensor there is"},
                                {"cell_weights", "optionally, as for cpd-sgsd"},
                                {0}},
    .writes =
        (const cli_item[]){
            {"rank, reason", "the recommendation, 0 if no rank is supported, and why"},
            {"doubts",
             "none; insignificant if no rank is supported; outliers if gross errors were left out; "
             "poor-fit for the scatter of fluorescence scans"},
            {"ranks", "a table of rank, rel_error, explained, core_consistency, min_congruence and "
                      "perhaps cv_error and split_half: the lowest congruence of a matched term "
                      "between halves, over the other modes and the splits"},
            {"statuses", "the status of the fit at each rank, such as degenerate"},
            {"sv1, sv2, ...", "the leading singular values of each mode"},
            {"split_rank, split_congruence",
             "with --split-half: the rank of the next entries, and a table of the lowest "
             "congruence of each of its terms in each mode"},
            {"split_U2, split_U3, ...",
             "the matched unit factors of the halves, as halves x rows x terms, for tensor-plot; "
             "the labels come with them"},
            {0}},
    .examples = (const cli_item[]){
        {"tensor-gen cpd --shape 12,15,18 --rank 3 --noise 0.05 --only A -o A.npy",
         "a test tensor"},
        {"cpd-rank A.npy --only rank,reason", "the recommendation"},
        {"cpd-rank --max-rank 4 --cross-validate A.npy --only ranks -f plain", "the evidence"},
        {"cpd-rank --max-rank 4 --split-half A.npy --only ranks,split_congruence",
         "whether halves of the samples agree"},
        {0}}};

static void put_halves(const ml_tensor *A, const ml_cpd_split_result *halves)
{
    const char **names = cli_alloc(A->order, sizeof *names);
    for (size_t n = 0, column = 0; n < A->order; n++)
        if (n != halves->mode) {
            names[column++] = ml_factor_name(n);
            cli_put_tensor(cli_format("split_U%zu", n + 1), &halves->U[n]);
        }
    cli_put_count("split_rank", halves->congruence->size1);
    cli_put_table("split_congruence", halves->congruence, names);
    cli_put_labels(A->order);
}

static ml_cpd_split_result compare_halves(const ml_tensor *A, const ml_cpd_rank_result *result)
{
    ml_cpd_split_options split = ml_cpd_split_defaults();
    split.problem = options.problem;
    split.rank = split_rank ? split_rank : ml_max(result->rank, 1);
    split.max_rank = result->ranks->size1;
    ml_cpd_split_result halves;
    cli_check(ml_cpd_split_half(cli_context(), A, &split, &halves));
    *cli_lasting() = halves.memory;
    double lowest = gsl_vector_get(halves.lowest, split.rank - 1);
    if (lowest < SAME_FACTOR)
        cli_warn("at rank %zu the halves agree only to a congruence of %.3f, below the customary "
                 "%g; see split_congruence, and try a lower rank, more samples or no outliers",
                 split.rank, lowest, SAME_FACTOR);
    return halves;
}

/* `split` is one more column, or NULL. */
static void put_ranks(const gsl_matrix *ranks, const gsl_vector *split)
{
    static const char *columns[] = {"rank",           "rel_error", "explained", "core_consistency",
                                    "min_congruence", "cv_error",  NULL};
    columns[ranks->size2] = "split_half";
    gsl_matrix *table = ml_matrix(cli_work(), ranks->size1, ranks->size2 + (split != NULL));
    cli_check(cli_work()->status);
    for (size_t i = 0; i < table->size1; i++)
        for (size_t j = 0; j < table->size2; j++)
            ML_AT(table, i, j) =
                split && j == ranks->size2 ? gsl_vector_get(split, i) : ML_AT(ranks, i, j);
    cli_put_table("ranks", table, columns);
}

int main(int argc, char **argv)
{
    options = ml_cpd_rank_defaults();
    cli_start(&program, argc, argv);
    split_half |= split_rank > 0;
    cli_refuse_stray_numbers(split_half ? "--split-rank " : "--max-rank ");
    cli_read();
    const ml_tensor *A = cli_cp_problem(&options.problem);
    cli_expect_entries(cli_format("rank|reason|doubts|ranks|statuses|sv[1-8]%s",
                                  split_half ? "|split_rank|split_congruence|split_U[1-8]" : ""));
    cli_outdate("^split_(rank|congruence|U[1-8])$");

    ml_cpd_rank_result result;
    cli_check(ml_cpd_rank(cli_context(), A, &options, &result));
    *cli_lasting() = result.memory;
    ml_cpd_split_result halves = split_half ? compare_halves(A, &result) : (ml_cpd_split_result){0};

    const char **statuses = cli_alloc(result.ranks->size1, sizeof *statuses);
    for (size_t i = 0; i < result.ranks->size1; i++)
        statuses[i] = ml_stop_name(result.stops[i]);
    cli_put_count("rank", result.rank);
    cli_put_text("reason", result.reason);
    cli_put_doubts(result.doubts | cli_scatter_doubt(A, options.problem.cell_weights, NULL));
    put_ranks(result.ranks, halves.lowest);
    cli_put_texts("statuses", statuses, result.ranks->size1);
    for (size_t n = 0; n < A->order; n++)
        cli_put_vector(cli_format("sv%zu", n + 1), result.sv[n]);
    if (halves.congruence)
        put_halves(A, &halves);
    return cli_finish();
}
