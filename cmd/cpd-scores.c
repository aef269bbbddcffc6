/* cpd-scores: the amount of each term of a CP model in each sample. */
#include <math.h>

#include "cpd-scores/parts.h"
#include "io/annotations.h"
#include "linalg/linalg.h"

static ml_cp_scores_options options;
static const char *known_path;
static bool may_regrid;
static size_t sample_mode = 1;

static const cli_program program = {
    .name = "cpd-scores",
    .summary = "the amount of each term of a CP model in each sample, and concentrations",
    .operands = "MODEL [DATA [cell_weights=FILE]]",
    .description =
        "Writes the scores of the model's own samples or, with DATA, of those. A score is the norm "
        "of a term in a sample, with its sign, in the units of the original data: the scaling and "
        "centring that tensor-cat or eem-correct recorded are undone.\n\n"
        "New samples are scaled and centred as the model's data were, and fitted over their "
        "observed cells with the other factors fixed. Their scores are nonnegative if the model's "
        "were made to be. They must have every label of those factors, in any order, unless "
        "--regrid is given.\n\n"
        "For a spreadsheet, give --format plain: that writes predicted or else scores, with a name "
        "before each row.",
    .options =
        (const cli_option[]){
            {"fmax", 0, CLI_FLAG, &options.fmax,
             .help = "give each term's highest intensity in place of its norm"},
            {"known", 0, CLI_TEXT, &known_path, "FILE",
             .help = "calibrate against this table, with the names of some samples of MODEL or "
                     "DATA down its first column and a column for each compound; an empty cell is "
                     "unknown"},
            {"regrid", 0, CLI_FLAG, &may_regrid,
             .help = "interpolate DATA onto the model's wavelengths or other numeric labels; those "
                     "that it does not cover count as missing"},
            {"mode", 0, CLI_COUNT, &sample_mode, "N", "the mode of the samples; default 1",
             .least = 1},
            {0}},
    .has_doubts = true,
    .inputs = (const cli_input_slot[]){{"A", .tensor = true}, {0}},
    .reads =
        (const cli_item[]){
            {"weights, U1, U2, ...", "in MODEL, from cpd-sgsd; with DATA, U1 may be lacking"},
            {"A, cell_weights", "in DATA: the new samples, and optionally their weights"},
            {"labels1, labels2, ...", "in both: the names of the samples, and the axes to match"},
            {"sample_scale, centring1, ...", "in both: the record of scaling and centring"},
            {0}},
    .writes =
        (const cli_item[]){
            {"scores, labels1",
             "a table with a row for each sample and a column for each term; the samples' names"},
            {"doubts", "none, or some of not-unique, extrapolated, poor-fit and unconfirmed, also "
                       "where the model has them or did not converge; each has a warning"},
            {"rel_errors", "with DATA: |sample - model| / |sample| for each"},
            {"predicted", "with --known: a table with a row for each sample and a column for each "
                          "compound"},
            {"calibration, compounds",
             "with --known: a table with a row for each compound, of its term, the slope and "
             "intercept of its line, the root mean square error of standards left out in turn "
             "(cv_error), and their number; the compounds' names"},
            {0}},
    .examples = (const cli_item[]){
        {"tensor-gen cpd --shape 6,20,15 --rank 2 --noise 0.01 --only A -o A.npy", "a test tensor"},
        {"tensor-cat A.npy --slice 1:1-4 --scale 1 | cpd-sgsd --rank 2 -o model.csv",
         "a model of four of its samples, scaled"},
        {"cpd-scores model.csv --fmax -f plain -o fmax.csv",
         "their highest intensities, for a spreadsheet"},
        {"tensor-cat A.npy --slice 1:5-6 | cpd-scores model.csv -", "the scores of the other two"},
        {0}}};

static const char *const *numbered(const char *word, size_t count)
{
    const char **names = cli_alloc(count, sizeof *names);
    for (size_t j = 0; j < count; j++)
        names[j] = cli_format("%s%zu", word, j + 1);
    return names;
}

static void put_for_samples(const char *name, const gsl_matrix *rows, const char *const *columns,
                            const sample_set *samples)
{
    cli_put_table(name, rows, columns);
    cli_name_rows(name, options.mode == 0 ? "sample" : "label",
                  samples->labels ? samples->labels->texts : NULL);
}

static void put_lines(const ml_calibration_line *lines, const char *const *compounds, size_t count)
{
    static const char *const columns[] = {"term", "slope", "intercept", "cv_error", "standards"};
    enum { COLUMNS = sizeof columns / sizeof *columns };
    gsl_matrix table = ml_as_matrix(cli_alloc(count * COLUMNS, sizeof(double)), count, COLUMNS);
    for (size_t j = 0; j < count; j++) {
        const ml_calibration_line *line = &lines[j];
        double row[COLUMNS] = {line->term == ML_NO_PARTNER ? NAN : (double)line->term + 1,
                               line->slope, line->intercept, line->cv_error,
                               (double)line->standards};
        gsl_vector values = ml_as_vector(row, COLUMNS);
        gsl_matrix_set_row(&table, j, &values);
    }
    cli_put_table("calibration", &table, columns);
    cli_name_rows("calibration", "compound", compounds);
    cli_put_texts("compounds", compounds, count);
}

/* Predicts the last of the sets. */
static ml_doubts calibrate(const sample_set *sets, size_t set_count)
{
    const sample_set *samples = &sets[set_count - 1];
    standards given = read_standards(known_path, sets, set_count);
    size_t count = given.known->size2;
    const char *const *compounds = given.compounds ? given.compounds : numbered("compound", count);
    ml_calibration result;
    cli_check(ml_calibrate(cli_context(), given.scores, given.known, compounds, samples->scores,
                           &result));
    *cli_lasting() = result.memory;
    put_lines(result.lines, compounds, count);
    put_for_samples("predicted", result.predicted, compounds, samples);
    return result.doubts;
}

static ml_cp_scores_result score(const ml_cp_model *model)
{
    ml_cp_scores_result result;
    cli_check(ml_cp_scores(cli_context(), model, &options, &result));
    *cli_lasting() = result.memory;
    return result;
}

int main(int argc, char **argv)
{
    options = ml_cp_scores_defaults();
    cli_start(&program, argc, argv);
    if (sample_mode > ML_MAX_ORDER)
        cli_fail(CLI_EXIT_USAGE, "--mode: modes run from 1 to at most %d", ML_MAX_ORDER);
    options.mode = sample_mode - 1;
    sample_set sets[2] = {0};
    ml_cp_model model = read_model(&options, &sets[0]);
    ml_doubts doubts = doubts_of_model();
    ml_cp_scores_result result = score(&model);
    sets[0].scores = result.scores;
    size_t set_count = sets[0].source ? 1 : 0;
    if (cli_operands().count > 1) {
        read_new_samples(&model, may_regrid, &options, &sets[set_count]);
        result = score(&model);
        sets[set_count++].scores = result.scores;
        cli_outdate("^(weights|U[1-8]|labels[1-8]|" ML_PREPROCESSING_NAMES ")$");
    }

    const sample_set *samples = &sets[set_count - 1];
    put_for_samples("scores", result.scores, numbered("term", model.rank), samples);
    if (samples->labels)
        cli_put_texts("labels1", samples->labels->texts, samples->labels->text_count);
    if (result.rel_errors)
        cli_put_vector("rel_errors", result.rel_errors);
    cli_put_doubts(doubts | result.doubts | (known_path ? calibrate(sets, set_count) : 0));
    return cli_finish();
}
