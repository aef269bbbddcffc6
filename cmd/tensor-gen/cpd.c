/* A random CP problem. */
#include <stdlib.h>
#include <string.h>

#include "cli/model.h"
#include "cpd/generate.h"
#include "tensor-gen/generators.h"

static size_t checked_mode(const char *option, size_t mode, size_t order)
{
    if (mode < 1 || mode > order)
        cli_fail(CLI_EXIT_USAGE, "--%s: the modes of this shape are 1 to %zu", option, order);
    return mode - 1;
}

/* MODE:S1,S2,... */
static void set_singular_values(const char *text, ml_cp_recipe *recipe)
{
    char *end = NULL;
    size_t mode = strtoul(text, &end, 10), count = 0;
    double *values = cli_alloc(strlen(text) + 1, sizeof *values);
    bool valid = *end == ':';
    while (valid && *end) {
        const char *start = end + 1;
        values[count] = strtod(start, &end);
        valid =
            end > start && (*end == ',' || !*end) && values[count] >= 0 && values[count] < 1e100;
        count++;
    }
    if (!valid)
        cli_fail(CLI_EXIT_USAGE,
                 "--singular-values '%s' is not a mode and numbers from 0 to 1e100; write, say, "
                 "1:30,15,1",
                 text);
    gsl_vector *v = cli_alloc(1, sizeof *v);
    *v = ml_as_vector(values, count);
    recipe->singular_values[checked_mode("singular-values", mode, recipe->order)] = v;
}

void generate_cpd(cli_counts shape, double noise, const cpd_settings *settings)
{
    if (shape.count < 3 || shape.count > ML_MAX_ORDER || settings->rank == 0)
        cli_fail(
            CLI_EXIT_USAGE,
            "cpd needs a shape of 3 to %d sizes and a rank; give, say, --shape 20,30,40 --rank 3",
            ML_MAX_ORDER);
    if (settings->missing >= 1)
        cli_fail(CLI_EXIT_USAGE, "--missing is a share below 1; write 30 %% as 0.3");
    ml_cp_recipe recipe = {.order = shape.count,
                           .rank = settings->rank,
                           .congruence = cli_given("congruence") ? &settings->congruence : NULL,
                           .symmetric = settings->symmetric,
                           .noise = noise,
                           .missing = settings->missing};
    memcpy(recipe.shape, shape.values, shape.count * sizeof *shape.values);
    for (size_t i = 0; i < settings->singular_values.count; i++)
        set_singular_values(settings->singular_values.values[i], &recipe);
    for (size_t i = 0; i < settings->near_ones.count; i++)
        recipe.near_ones |=
            ml_mode(checked_mode("near-ones", settings->near_ones.values[i], shape.count));

    ml_cp_sample *sample = cli_alloc(1, sizeof *sample);
    *sample = ml_cp_generate(cli_work(), &recipe);
    cli_check(cli_work()->status);
    ml_cp_model truth = ml_kruskal_view(sample->unit, sample->weights);
    cli_put_tensor("A", &sample->A);
    cli_put_model(&truth, "_true");
}
