/* --known: a table of concentrations, whose rows are matched to samples by name. */
#include <math.h>

#include "cpd-scores/parts.h"
#include "io/text/labels.h"
#include "linalg/linalg.h"

typedef struct {
    const char *source;
    gsl_matrix values;
    const char *const *compounds, *const *samples; /* either may be NULL */
} known_table;

/* Where the samples have names, the first column holds names even if they look like numbers. */
static known_table read_table(const char *path, bool named)
{
    ml_read_options *reading = cli_read_options();
    reading->layout = ML_LAYOUT_TABLE;
    reading->shape.order = 0;
    if (named && reading->row_labels == ML_GUESS)
        reading->row_labels = ML_YES;
    const ml_bundle *before = cli_input();
    cli_read_file(path);
    const ml_entry *entry = cli_only_table("known"), *labels = cli_find("labels1");
    known_table table = {entry->source, *cli_matrix(entry->name),
                         .compounds = entry->kind == ML_TABLE ? entry->texts : NULL};
    if (labels && !ml_has_values(labels) && labels->text_count == table.values.size1)
        table.samples = labels->texts;
    cli_use(before);
    return table;
}

/* Whether the first of several columns numbers samples, of which there are so many. */
static bool starts_with_numbers(const gsl_matrix *values, size_t samples)
{
    bool *seen = cli_alloc(samples + 1, sizeof *seen);
    for (size_t i = 0; i < values->size1; i++) {
        double number = ML_AT(values, i, 0);
        if (!(number >= 1 && number <= (double)samples) || number != floor(number) ||
            seen[(size_t)number])
            return false;
        seen[(size_t)number] = true;
    }
    return values->size2 > 1;
}

/* For samples without names: the sample of each row, by its number or else by its place. */
static const double **match_by_number(known_table *table, const sample_set *set)
{
    size_t rows = table->values.size1, samples = set->scores->size1;
    bool numbered = !table->samples && starts_with_numbers(&table->values, samples);
    if (!numbered && rows != samples)
        cli_fail(CLI_EXIT_INPUT,
                 "%s has %zu rows for the %zu samples of %s, and one of the two has no names; give "
                 "both names, or a row for every sample with NaN where nothing is known",
                 table->source, rows, samples, set->source);
    cli_warn("%s and %s do not both name their samples, so the rows are matched by %s",
             table->source, set->source, numbered ? "the numbers in the first column" : "order");
    const double **scores = cli_alloc(rows, sizeof *scores);
    for (size_t i = 0; i < rows; i++)
        scores[i] = &ML_AT(set->scores, numbered ? (size_t)ML_AT(&table->values, i, 0) - 1 : i, 0);
    table->values = ml_block(&table->values, 0, numbered, rows, table->values.size2 - numbered);
    table->compounds = table->compounds ? table->compounds + numbered : NULL;
    return scores;
}

/* The scores of the sample of this name, or NULL. */
static const double *find_sample(const char *name, const sample_set *sets, size_t set_count)
{
    for (const sample_set *set = sets; set < sets + set_count; set++) {
        size_t index = 0, matches = set->labels ? ml_find_label(set->labels, name, &index) : 0;
        if (matches > 1)
            cli_fail(CLI_EXIT_INPUT, "%s has %zu samples named '%.60s'; give each its own name",
                     set->source, matches, name);
        if (matches)
            return &ML_AT(set->scores, index, 0);
    }
    return NULL;
}

static const double **match_by_name(const known_table *table, const sample_set *sets,
                                    size_t set_count, const ml_entry *labels)
{
    size_t rows = table->values.size1, lacking = 0;
    const double **scores = cli_alloc(rows, sizeof *scores);
    const char **strays = cli_alloc(rows, sizeof *strays);
    for (size_t i = 0; i < rows; i++) {
        scores[i] = find_sample(table->samples[i], sets, set_count);
        if (!scores[i])
            strays[lacking++] = table->samples[i];
        for (size_t earlier = 0; scores[i] && earlier < i; earlier++)
            if (scores[earlier] == scores[i])
                cli_fail(CLI_EXIT_INPUT, "%s has two rows for the sample '%.60s'; keep one",
                         table->source, table->samples[i]);
    }
    const char *names = cli_join((cli_texts){lacking, strays}, ", ");
    if (lacking == rows)
        cli_fail(CLI_EXIT_INPUT,
                 "%s: its first column names none of the samples; it has %s, and they are %s",
                 table->source, names,
                 cli_join((cli_texts){labels->text_count, labels->texts}, ", "));
    if (lacking)
        cli_warn("%s: %zu of its rows name no sample, and are not used: %s", table->source, lacking,
                 names);
    return scores;
}

standards read_standards(const char *path, const sample_set *sets, size_t set_count)
{
    const ml_entry *labels = sets[0].labels ? sets[0].labels : sets[set_count - 1].labels;
    known_table table = read_table(path, labels);
    const double **found = labels && table.samples ? match_by_name(&table, sets, set_count, labels)
                                                   : match_by_number(&table, sets);
    gsl_matrix *scores = ml_matrix(cli_work(), table.values.size1, sets->scores->size2);
    const gsl_matrix *known = ml_matrix_copy(cli_work(), &table.values);
    cli_check(cli_work()->status);
    for (size_t i = 0; i < scores->size1; i++)
        for (size_t r = 0; r < scores->size2; r++)
            ML_AT(scores, i, r) = found[i] ? found[i][r] : NAN;
    return (standards){scores, known, table.compounds};
}
