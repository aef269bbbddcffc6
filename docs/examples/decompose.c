/* Usage: decompose FILE
 * Prints the weights of the CP model of the first tensor in FILE. */
#include <multilin.h>
#include <stdio.h>

static void show_warning(void *user, const char *message)
{
    fprintf(user, "warning: %s\n", message);
}

int main(int argc, char **argv)
{
    ml_context context = ml_context_defaults();
    context.on_warning = show_warning;
    context.user = stderr;

    ml_bundle input;
    ml_cpd_result result = {0};
    ml_cpd_options options = ml_cpd_defaults(); /* the rank is left to the data */
    ml_status status = ml_bundle_read(&context, argc > 1 ? argv[1] : "-", &input);
    if (status == ML_OK && input.count > 0)
        status = ml_cpd(&context, &input.entries[0].values, &options, &result);

    if (status == ML_OK) {
        printf("%s, rank %zu, error %.3g\n", ml_stop_name(result.stop), result.model.rank,
               result.rel_error);
        for (size_t r = 0; r < result.model.rank; r++)
            printf("%g\n", gsl_vector_get(result.model.weights, r));
    } else {
        fprintf(stderr, "%s\n", context.message);
    }
    ml_free(result.memory);
    ml_bundle_free(&input);
    return status != ML_OK;
}
