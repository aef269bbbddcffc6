#include "cli/cp_problem.h"

#include <math.h>
#include <regex.h>
#include <string.h>
#include <unistd.h>

#include "cli/internal.h"
#include "tensor/kruskal.h"

/* The constraints that apply to a set of modes. Each is recorded as the entry NAME_modes. */
static struct {
    const char *name;
    size_t field; /* of ml_cpd_options */
    cli_option_kind kind;
    const char *help; /* NULL if the program that has the option declares it */
    cli_counts typed;
} by_mode[] = {
    {"nonneg", offsetof(ml_cpd_options, nonnegative), CLI_OPTIONAL_COUNTS,
     .help = "nonnegative factors, in all modes unless some are listed"},
    {"unimodal", offsetof(ml_cpd_options, unimodal), CLI_COUNTS,
     .help = "each column of these modes rises and then falls"},
    {"fixed", .field = offsetof(ml_cpd_options, fixed)},
};

enum { BY_MODE = sizeof by_mode / sizeof *by_mode };

static unsigned *set_of(const ml_cpd_options *options, size_t row)
{
    return (unsigned *)((char *)options + by_mode[row].field);
}

const cli_option *cli_with_constraint_options(const cli_option *own, ml_cpd_options *options)
{
    const cli_option others[] = {
        {"symmetric", 0, CLI_FLAG, &options->symmetric, .help = "require U1 = U2"},
        {"ridge", 0, CLI_NONNEGATIVE, &options->ridge, "L",
         .help = "add L times the squared norms of the factors to the squared error, with the "
                 "scale of each term spread evenly over them; this keeps terms from diverging"},
        {0}};
    size_t count = 0;
    while (own[count].name)
        count++;
    cli_option *rows = cli_alloc(count + BY_MODE + sizeof others / sizeof *others, sizeof *rows);
    memcpy(rows, own, count * sizeof *rows);
    for (size_t k = 0; k < BY_MODE; k++)
        if (by_mode[k].help)
            rows[count++] = (cli_option){by_mode[k].name,   0,       by_mode[k].kind,
                                         &by_mode[k].typed, "MODES", by_mode[k].help,
                                         .least = 1};
    memcpy(rows + count, others, sizeof others);
    return rows;
}

unsigned cli_mode_set(const char *option, cli_counts modes)
{
    unsigned set = 0;
    for (size_t i = 0; i < modes.count; i++) {
        if (modes.values[i] > ML_MAX_ORDER)
            cli_fail(CLI_EXIT_USAGE, "--%s: there is no mode %zu; modes run from 1 to at most %d",
                     option, modes.values[i], ML_MAX_ORDER);
        set |= ml_mode(modes.values[i] - 1);
    }
    return set;
}

void cli_refuse_stray_numbers(const char *likely_option)
{
    for (size_t i = 0; i < cli_operands().count; i++) {
        const char *word = cli_operands().values[i];
        if (*word && !word[strspn(word, "0123456789,")] && access(word, F_OK) != 0)
            cli_fail(CLI_EXIT_USAGE, "there is no file %s; did you mean %s%s?", word,
                     cli_given("nonneg") ? "--nonneg=" : likely_option, word);
    }
}

/* The only tensor there is must not be the weights. */
static const ml_tensor *tensor_beside_weights(void)
{
    const ml_bundle *input = cli_input();
    ml_entry *entries = cli_alloc(input->count, sizeof *entries);
    ml_bundle others = {.entries = entries};
    for (size_t i = 0; i < input->count; i++)
        if (strcmp(input->entries[i].name, "cell_weights") != 0)
            entries[others.count++] = input->entries[i];
    if (others.count == 0 && input->count > 0)
        cli_fail(CLI_EXIT_INPUT,
                 "the input holds cell_weights and no tensor; name its file too, or - for a pipe");
    cli_use(&others);
    const ml_tensor *A = cli_only_tensor("A", 3, ML_MAX_ORDER);
    cli_use(input);
    return A;
}

const ml_tensor *cli_cp_problem(ml_cpd_options *options)
{
    const ml_tensor *A = tensor_beside_weights();
    if (!options->cell_weights && cli_has("cell_weights"))
        options->cell_weights = cli_tensor("cell_weights", 0, ML_MAX_ORDER);
    for (size_t k = 0; k < BY_MODE; k++)
        if (by_mode[k].help && cli_given(by_mode[k].name))
            *set_of(options, k) = by_mode[k].typed.count
                                      ? cli_mode_set(by_mode[k].name, by_mode[k].typed)
                                      : ml_all_modes(A->order);
    return A;
}

static bool is_in_an_input(const char *name)
{
    size_t count = 0;
    const ml_bundle *const *inputs = cli_inputs(&count);
    for (size_t i = 0; i < count; i++)
        if (inputs[i] && ml_bundle_find(inputs[i], name))
            return true;
    return false;
}

void cli_expect_entries(const char *pattern)
{
    if ((cli.format == ML_FORMAT_NPY || cli.format == ML_FORMAT_PLAIN) && cli.only.count != 1)
        cli_fail(CLI_EXIT_USAGE, "npy and plain hold one entry; choose it with --only");
    regex_t expected;
    if (cli.only.count == 0 ||
        regcomp(&expected, cli_format("^(%s%s)$", pattern, cli.timing ? "|seconds" : ""),
                REG_EXTENDED | REG_NOSUB))
        return;
    const char *stray = NULL;
    for (size_t i = 0; i < cli.only.count && !stray; i++)
        if (!is_in_an_input(cli.only.values[i]) &&
            regexec(&expected, cli.only.values[i], 0, NULL, 0) == REG_NOMATCH)
            stray = cli.only.values[i];
    regfree(&expected);
    if (stray)
        cli_fail(CLI_EXIT_USAGE,
                 "--only: there is no entry '%s' with these options; %ssee %s --help", stray,
                 cli_suggestion(stray, cli_split(pattern, '|'), ""), cli.program->name);
}

/* The weights in full. Those of another shape are left for the library to refuse. */
static double *full_weights(const ml_tensor *A, const ml_tensor *W)
{
    for (size_t n = 0; W && n < A->order; n++)
        if (W->order != A->order || (W->shape[n] != 1 && W->shape[n] != A->shape[n]))
            return NULL;
    double *weights = cli_alloc(ml_tensor_size(A), sizeof *weights);
    for (size_t cell = 0, count = ml_tensor_size(A); cell < count; cell++) {
        size_t at = 0;
        for (size_t n = A->order, rest = cell, stride = 1; W && n-- > 0;
             stride *= W->shape[n], rest /= A->shape[n])
            at += rest % A->shape[n] % W->shape[n] * stride;
        weights[cell] = W ? W->data[at] : 1;
    }
    return weights;
}

void cli_leave_out_outliers(const ml_tensor *A, ml_cpd_options *options)
{
    if (!cli_has("outliers") || ml_tensor_size(&cli_find("outliers")->values) == 0)
        return;
    const gsl_matrix *table = cli_matrix("outliers");
    double *weights = full_weights(A, options->cell_weights);
    for (size_t k = 0; weights && k < table->size1; k++) {
        size_t cell = 0;
        for (size_t n = 0; n < A->order; n++) {
            double index = table->size2 == A->order + 1 ? ML_AT(table, k, n) : 0;
            if (!(index >= 1 && index <= (double)A->shape[n]))
                cli_fail(CLI_EXIT_INPUT,
                         "row %zu of outliers is no cell of the %s tensor; check that the model "
                         "was fitted to this A",
                         k + 1, ml_shape_text(A).text);
            cell = cell * A->shape[n] + (size_t)index - 1;
        }
        weights[cell] = 0;
    }
    ml_tensor *W = memcpy(cli_alloc(1, sizeof *W), A, sizeof *W);
    W->data = weights;
    options->cell_weights = weights ? W : options->cell_weights;
}

static void put_modes(const char *name, unsigned set)
{
    double *modes = cli_alloc(ML_MAX_ORDER, sizeof *modes);
    size_t count = 0;
    for (size_t n = 0; n < ML_MAX_ORDER; n++)
        if (set & ml_mode(n))
            modes[count++] = (double)n + 1;
    if (count > 0)
        cli_put_tensor(cli_format("%s_modes", name), &(ml_tensor){1, {count}, modes});
}

void cli_put_constraints(const ml_cpd_options *options)
{
    for (size_t k = 0; k < BY_MODE; k++)
        put_modes(by_mode[k].name, *set_of(options, k));
    put_modes("symmetric", options->symmetric || options->method == ML_CPD_ACDC ? 3 : 0);
    if (options->ridge > 0)
        cli_put_number("ridge", options->ridge);
}

static unsigned recorded_modes(const char *name)
{
    const char *entry = cli_format("%s_modes", name);
    const gsl_vector *modes = cli_has(entry) ? cli_vector(entry) : NULL;
    unsigned set = 0;
    for (size_t i = 0; modes && i < modes->size; i++) {
        double mode = gsl_vector_get(modes, i);
        if (!(mode >= 1 && mode <= ML_MAX_ORDER && mode == floor(mode)))
            cli_fail(CLI_EXIT_INPUT, "%s holds %g; modes are whole numbers from 1 to at most %d",
                     entry, mode, ML_MAX_ORDER);
        set |= ml_mode((size_t)mode - 1);
    }
    return set;
}

void cli_recorded_constraints(ml_cpd_options *options)
{
    for (size_t k = 0; k < BY_MODE; k++)
        *set_of(options, k) = recorded_modes(by_mode[k].name);
    options->symmetric = recorded_modes("symmetric");
    options->ridge = cli_has("ridge") ? cli_number("ridge") : 0;
    if (!(options->ridge >= 0) || isinf(options->ridge))
        cli_fail(CLI_EXIT_INPUT, "the entry ridge is %g; it must be finite and not negative",
                 options->ridge);
}
