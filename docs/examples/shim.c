/* ml_cpd() with plain arrays for arguments, for a language that calls C. The structs stay on this
 * side, so a release that adds fields to them only needs this file compiled again. */
#include <multilin.h>
#include <string.h>

/* Fills `weights` and `factors`, the matrices U1, U2, ... below each other. `report` gets the
 * status and the doubts or, if the return value is not 0, what went wrong. */
int decompose(size_t order, const size_t *shape, const double *cells, size_t rank, double *weights,
              double *factors, char *report, size_t report_size)
{
    ml_tensor A = {.order = order, .data = cells};
    memcpy(A.shape, shape, (order < ML_MAX_ORDER ? order : ML_MAX_ORDER) * sizeof *shape);
    ml_context context = ml_context_defaults();
    ml_cpd_options options = ml_cpd_defaults();
    options.rank = rank;
    ml_cpd_result result;
    ml_status status = ml_cpd(&context, &A, &options, &result);
    if (status != ML_OK) {
        snprintf(report, report_size, "%s", context.message);
        return (int)status;
    }

    snprintf(report, report_size, "%s, doubts: %s", ml_stop_name(result.stop),
             ml_doubts_text(result.doubts).text);
    for (size_t r = 0; r < rank; r++)
        weights[r] = gsl_vector_get(result.model.weights, r);
    for (size_t n = 0; n < order; n++)
        for (size_t i = 0; i < shape[n]; i++)
            for (size_t r = 0; r < rank; r++)
                *factors++ = gsl_matrix_get(result.model.U[n], i, r);
    ml_free(result.memory);
    return 0;
}
