/* --known: a table of concentrations, whose rows are matched to samples by name. */
#include <math.h>
#include <string.h>

#include "cli/labels.h"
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
    reading->row_numbers_wanted = true;
    if (named && reading->row_labels == ML_GUESS)
        reading->row_labels = ML_YES;
    const ml_bundle *before = cli_input();
    cli_read_file(path);
    const ml_entry *entry = cli_only_table("known"), *labels = cli_as_labels(cli_find("labels1"));
    known_table table = {entry->source, *cli_matrix(entry->name),
                         .compounds = entry->kind == ML_TABLE ? entry->texts : NULL};
    if (labels && labels->text_count == table.values.size1)
        table.samples = labels->texts;
    cli_use(before);
    return table;
}

/* The sample, from 0, that each row gives by its number, in its name or else in the first of
 * several columns. NULL unless those are different numbers from 1 to `samples`. */
static const size_t *numbers_of(const known_table *table, size_t samples)
{
    if (!table->samples && table->values.size2 == 1)
        return NULL;
    bool *seen = cli_alloc(samples + 1, sizeof *seen);
    size_t *indices = cli_alloc(table->values.size1, sizeof *indices);
    for (size_t i = 0; i < table->values.size1; i++) {
        double number =
            table->samples ? ml_label_value(table->samples[i]) : ML_AT(&table->values, i, 0);
        if (!(number >= 1 && number <= (double)samples) || number != floor(number) ||
            seen[(size_t)number])
            return NULL;
        seen[(size_t)number] = true;
        indices[i] = (size_t)number - 1;
    }
    return indices;
}

/* Without names on both sides: the sample of each row, by its number or else by its place. */
static const double **match_by_number(known_table *table, const sample_set *set)
{
    size_t rows = table->values.size1, samples = set->scores->size1;
    const size_t *numbers = set->labels ? NULL : numbers_of(table, samples);
    if (!numbers && rows != samples)
        cli_fail(CLI_EXIT_INPUT,
                 "%s has %zu rows for the %zu samples of %s, and one of the two has no names; give "
                 "both names, or a row for every sample with NaN where nothing is known",
                 table->source, rows, samples, set->source);
    cli_warn("%s and %s do not both name their samples, so the rows are matched by %s",
             table->source, set->source, numbers ? "the numbers in the first column" : "order");
    const double **scores = cli_alloc(rows, sizeof *scores);
    for (size_t i = 0; i < rows; i++)
        scores[i] = &ML_AT(set->scores, numbers ? numbers[i] : i, 0);
    size_t used = numbers && !table->samples;
    table->values = ml_block(&table->values, 0, used, rows, table->values.size2 - used);
    table->compounds = table->compounds ? table->compounds + used : NULL;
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

/* Whether the names are only the index that pandas writes from 0, or R from 1. Samples may be named
 * 1, 2, ... too, and then need not be in that order. */
static bool has_only_an_index(const known_table *table, const sample_set *sets, size_t set_count)
{
    size_t first = strcmp(table->samples[0], "0") != 0, found = 0;
    for (size_t i = 0; i < table->values.size1; i++) {
        if (ml_label_value(table->samples[i]) != (double)(first + i))
            return false;
        found += find_sample(table->samples[i], sets, set_count) != NULL;
    }
    return first ? found == 0 : !find_sample("0", sets, set_count);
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
                 "%s: its first column names none of the samples; it has %s, and they are %s; if "
                 "it holds concentrations, give --row-labels no",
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
    bool named = labels && table.samples && !has_only_an_index(&table, sets, set_count);
    const double **found =
        named ? match_by_name(&table, sets, set_count, labels) : match_by_number(&table, sets);
    gsl_matrix *scores = ml_matrix(cli_work(), table.values.size1, sets->scores->size2);
    const gsl_matrix *known = ml_matrix_copy(cli_work(), &table.values);
    cli_check(cli_work()->status);
    for (size_t i = 0; i < scores->size1; i++)
        for (size_t r = 0; r < scores->size2; r++)
            ML_AT(scores, i, r) = found[i] ? found[i][r] : NAN;
    return (standards){scores, known, table.compounds};
}
