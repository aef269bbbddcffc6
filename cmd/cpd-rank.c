#include "cli/cli.h"
#include "cpd/options.h"
#include "cpd/rank.h"

static size_t max_rank;
static bool cross_validate;

static const cli_program program = {
    .name = "cpd-rank",
    .summary = "which CP rank the data support",
    .description =
        "Fits CP models of rank 1, 2, ... to the tensor A and recommends one. Where the residual "
        "becomes white noise, that is the last rank whose term gains more than a term fitted to "
        "noise could. Where it does not, as with most real data, it is the rank after which the "
        "error levels off sharply or, failing that, the last whose terms do not cancel and whose "
        "core consistency is 50 % or more. The reason says which.",
    .options =
        (const cli_option[]){
            {"max-rank", 0, CLI_COUNT, &max_rank, "R",
             "try every rank up to R; by default it stops when the choice is plain, or at about 12",
             .least = 1},
            {"cross-validate", 0, CLI_FLAG, &cross_validate,
             .help = "add the error on hidden cells, over five folds; this copies the tensor"},
            {0}},
    .inputs = (const cli_input_slot[]){{"A", .tensor = true}, {0}},
    .reads = (const cli_item[]){{"A", "the tensor, or the only tensor there is"}, {0}},
    .writes =
        (const cli_item[]){
            {"rank, reason", "the recommendation, 0 if no rank is supported, and why"},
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
    cli_start(&program, argc, argv);
    cli_read();
    const ml_tensor *A = cli_only_tensor("A", 3, ML_MAX_ORDER);

    ml_work *work = cli_work();
    ml_cpd_options options = ml_cpd_defaults();
    ml_cp_problem problem = ml_pose_problem(work, A, &options);
    cli_check(work->status);
    ml_rank_survey survey = ml_survey_ranks(work, &problem, max_rank, cross_validate);
    cli_check(work->status);

    static const char *const columns[] = {
        "rank", "rel_error", "explained", "core_consistency", "min_congruence", "cv_error"};
    cli_put_count("rank", survey.choice.rank);
    cli_put_text("reason", survey.choice.reason);
    cli_put_table("ranks", survey.table, columns);
    cli_put_texts("statuses", survey.statuses, survey.table->size1);
    for (size_t n = 0; n < A->order; n++)
        cli_put_vector(cli_format("sv%zu", n + 1), survey.sv[n]);
    return cli_finish();
}
