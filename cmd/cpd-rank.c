#include "cli/cp_problem.h"

static ml_cpd_rank_options options;

static const cli_option option_table[] = {
    {"max-rank", 0, CLI_COUNT, &options.max_rank, "R",
     "try every rank up to R; by default it stops when the choice is plain, or at about 12",
     .least = 1},
    {"cross-validate", 0, CLI_FLAG, &options.cross_validate,
     .help = "add the error on hidden cells, over five folds; this copies the tensor"},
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
             "none; insignificant if no rank is supported; outliers if gross errors were left out"},
            {"ranks", "a table of rank, rel_error, explained, core_consistency, min_congruence and "
                      "perhaps cv_error"},
            {"statuses", "the status of the fit at each rank, such as degenerate"},
            {"sv1, sv2, ...", "the leading singular values of each mode"},
            {0}},
    .examples = (const cli_item[]){
        {"tensor-gen cpd --shape 12,15,18 --rank 3 --noise 0.05 --only A -o A.npy",
         "a test tensor"},
        {"cpd-rank A.npy --only rank,reason", "the recommendation"},
        {"cpd-rank --max-rank 4 --cross-validate A.npy --only ranks -f plain", "the evidence"},
        {0}}};

int main(int argc, char **argv)
{
    options = ml_cpd_rank_defaults();
    cli_start(&program, argc, argv);
    cli_refuse_stray_numbers("--max-rank ");
    cli_read();
    const ml_tensor *A = cli_cp_problem(&options.problem);
    cli_expect_entries("rank|reason|doubts|ranks|statuses|sv[1-8]");

    ml_cpd_rank_result result;
    cli_check(ml_cpd_rank(cli_context(), A, &options, &result));
    *cli_lasting() = result.memory;

    static const char *const columns[] = {
        "rank", "rel_error", "explained", "core_consistency", "min_congruence", "cv_error"};
    const char **statuses = cli_alloc(result.ranks->size1, sizeof *statuses);
    for (size_t i = 0; i < result.ranks->size1; i++)
        statuses[i] = ml_stop_name(result.stops[i]);
    cli_put_count("rank", result.rank);
    cli_put_text("reason", result.reason);
    cli_put_doubts(result.doubts);
    cli_put_table("ranks", result.ranks, columns);
    cli_put_texts("statuses", statuses, result.ranks->size1);
    for (size_t n = 0; n < A->order; n++)
        cli_put_vector(cli_format("sv%zu", n + 1), result.sv[n]);
    return cli_finish();
}
