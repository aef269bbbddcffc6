#include <math.h>
#include <string.h>

#include "cli/cp_problem.h"
#include "io/annotations.h"
#include "tensor-diff/compare.h"

static bool exact;
static cli_counts modes;
static double tolerance = INFINITY;

static const cli_program program = {
    .name = "tensor-diff",
    .summary = "the distance between two results, or a result and its truth",
    .operands = "[REFERENCE] [FILE]",
    .description =
        "Given two inputs, compares each entry of FILE with the one of the same name in REFERENCE, "
        "or else with NAME_true there. Given one, compares each NAME with NAME_true. An error is "
        "relative to the reference in the Frobenius norm, or absolute if that is zero. An entry "
        "that only one of two inputs has gets a warning.\n\n"
        "Solutions are compared as solutions. x and y are rescaled against each other. The terms "
        "of "
        "two CP models are matched in the best way, the error of a factor is the root mean square "
        "sine of the angles between matching columns, and a term without a partner counts as "
        "wholly wrong. What only describes how a solution was reached (its numbers, texts and "
        "histories) is left out, and so is the record of scaling and centring.\n\n"
        "Models of different samples, by their number or by labels1, are compared in their other "
        "modes, as are models of which one has no U1. As many samples count as renamed if their "
        "scores correlate to 0.95. Where the labels of another mode are shifted or in another "
        "order, the factors are compared on those that they share; wavelengths and other numbers "
        "on the coarser grid, in the range that both cover. If rows do not correspond, the other "
        "arrays are not compared.",
    .options =
        (const cli_option[]){
            {"exact", 0, CLI_FLAG, &exact,
             .help = "compare every entry but seconds, as it stands; texts that differ count as 1"},
            {"modes", 0, CLI_COUNTS, &modes, "MODES",
             "compare two CP models in these modes alone, as when their samples differ and have no "
             "names",
             .least = 1},
            {"tol", 0, CLI_NONNEGATIVE, &tolerance, "T",
             .help = "exit with 1 if max_error is above T"},
            {0}},
    .inputs = (const cli_input_slot[]){{"A", .tensor = false}, {0}},
    .writes =
        (const cli_item[]){
            {"NAME_error", "for each entry compared"},
            {"factor_match", "for CP models: the mean over terms of the product "
                             "of their cosines, 1 at best"},
            {"congruence", "for CP models: a table of the absolute cosine between each term of the "
                           "reference (row) and its partner, in each mode; 0 without a partner"},
            {"partners", "the number of each one's partner in the other model, or NaN"},
            {"max_error", "the largest of the errors"},
            {0}},
    .examples = (const cli_item[]){
        {"tensor-gen cpd --shape 9,8,7 --rank 3 -o truth.npz", "a problem with its truth"},
        {"cpd-sgsd -r 3 --keep truth.npz | tensor-diff --tol 1e-10", "a result against that truth"},
        {"cpd-sgsd -r 3 truth.npz | tensor-diff truth.npz -", "the same, from two inputs"},
        {0}}};

static bool is_truth(const char *name)
{
    const char *ending = strrchr(name, '_');
    return ending && strcmp(ending, "_true") == 0;
}

/* The reference for an entry: its namesake in another input, or else its truth. */
static const ml_entry *reference_for(const ml_entry *entry, const ml_bundle *references, bool apart)
{
    const ml_entry *namesake = apart ? ml_bundle_find(references, entry->name) : NULL;
    return namesake ? namesake : ml_bundle_find(references, cli_format("%s_true", entry->name));
}

static bool is_paired(const ml_entry *entry, const entry_pair *pairs, size_t count)
{
    for (const entry_pair *pair = pairs; pair < pairs + count; pair++)
        if (pair->entry == entry || pair->reference == entry)
            return true;
    return false;
}

/* The one entry that is there beside a record of its scaling and centring, or NULL. */
static const ml_entry *lone_entry(const ml_bundle *bundle)
{
    size_t recorded = 0;
    for (size_t i = 1; i < bundle->count; i++)
        recorded += ml_is_preprocessing(&bundle->entries[i]);
    return bundle->count == recorded + 1 ? bundle->entries : NULL;
}

/* A problem with its truth holds other things than a result does, so there only a truth counts. */
static void warn_of_unpaired(const ml_bundle *side, const char *other, const comparison *c)
{
    bool against_truth = false;
    for (const entry_pair *pair = c->pairs; pair < c->pairs + c->count; pair++)
        against_truth |= is_truth(pair->reference->name) && !is_truth(pair->entry->name);
    const char **names = cli_alloc(side->count, sizeof *names);
    size_t unpaired = 0;
    for (const ml_entry *entry = side->entries; entry < side->entries + side->count; entry++)
        if (!is_paired(entry, c->pairs, c->count) && (exact || !only_describes(entry)) &&
            !is_passed_over(c, entry) && (!against_truth || is_truth(entry->name)))
            names[unpaired++] = entry->name;
    if (unpaired > 0)
        cli_warn("%s: not compared, since %s has nothing to match: %s", side->entries->source,
                 other, cli_join((cli_texts){unpaired, names}, ", "));
}

int main(int argc, char **argv)
{
    cli_start(&program, argc, argv);
    size_t operands = cli_operands().count;
    if (operands > 2)
        cli_fail(CLI_EXIT_USAGE,
                 "%zu inputs are too many; give one or two, and join others with "
                 "tensor-cat",
                 operands);
    if (exact && modes.count)
        cli_fail(CLI_EXIT_USAGE,
                 "--exact sees no models, so it takes no --modes; give one of the two");
    const ml_bundle *references = cli_read_operand(0);
    const ml_bundle *input = operands == 2 ? cli_read_operand(1) : references;

    entry_pair *pairs = cli_alloc(input->count + references->count + 1, sizeof *pairs);
    size_t count = 0;
    for (const ml_entry *entry = input->entries; entry < input->entries + input->count; entry++) {
        const ml_entry *reference = reference_for(entry, references, operands == 2);
        if (reference)
            pairs[count++] = (entry_pair){entry, reference, false};
    }
    /* A truth is the reference in whichever input it stands. */
    for (size_t i = 0; operands == 2 && i < references->count; i++) {
        const ml_entry *entry = &references->entries[i],
                       *truth = reference_for(entry, input, false);
        if (truth && !ml_bundle_find(input, entry->name))
            pairs[count++] = (entry_pair){entry, truth, false};
    }
    /* Two lone arrays are compared whatever they are called. */
    const ml_entry *lone = lone_entry(input), *lone_reference = lone_entry(references);
    if (operands == 2 && lone && lone_reference && !is_paired(lone, pairs, count) &&
        !is_paired(lone_reference, pairs, count))
        pairs[count++] = (entry_pair){lone, lone_reference, false};

    for (size_t i = 0; i < count; i++) {
        cli_note_use(pairs[i].entry->name);
        cli_note_use(pairs[i].reference->name);
    }
    comparison c = {references, input, pairs, count, exact, .modes = cli_mode_set("modes", modes)};
    double largest = compare(&c);
    if (isnan(largest))
        cli_fail(CLI_EXIT_INPUT, "%s",
                 operands == 2 ? "the two inputs have no entry in common; list theirs with "
                                 "tensor-cat --info"
                               : "no entry NAME has a NAME_true beside it; give the solver --keep, "
                                 "or name two inputs");
    if (operands == 2) {
        warn_of_unpaired(references, input->entries->source, &c);
        warn_of_unpaired(input, references->entries->source, &c);
    }
    cli_put_number("max_error", largest);
    if (largest > tolerance) {
        cli_warn("max_error is %.3g, above the tolerance %g", largest, tolerance);
        cli_exit_in_doubt();
    }
    return cli_finish();
}
