/* The sensitivity of a simultaneous (generalized) Schur form. */
#include <multilin/sgsd.h>

#include "perturb-bound/analyses.h"

static void put_analysis(const ml_sgsd_perturb_result *result, bool verified)
{
    cli_put_number("kappa_schur", result->kappa);
    cli_put_number("sigma_min", result->sigma_min);
    cli_put_number("sigma_max", result->sigma_max);
    cli_put_number("rel_gradient", result->rel_gradient);
    cli_put_number("rel_schur_cost", result->rel_cost);
    cli_put_number("eps_A", result->eps_V);
    cli_put_number("rotation_bound", result->rotation_bound);
    if (verified)
        cli_put_number("rotation_observed", result->rotation_observed);
    if (result->Lambda) {
        cli_put_matrix("Lambda", result->Lambda);
        cli_put_matrix("Omega", result->Omega);
    }
    if (result->reorderable) {
        cli_put_matrix("reorder_sigma", result->reorder_sigma);
        cli_put_matrix("reorderable", result->reorderable);
    }
    for (size_t i = 0; i < result->note_count; i++)
        perturb_note(result->notes[i]);
}

int perturb_sgsd(const perturb_settings *settings)
{
    const ml_tensor *V = cli_tensor("V", 3, 3);
    ml_sgsd_perturb_options options = ml_sgsd_perturb_defaults();
    options.similarity = settings->similarity || cli_find("eigenvalues");
    options.eps_V = settings->eps_A;
    options.dV = cli_find("dV") ? cli_tensor("dV", 3, 3) : NULL;
    options.verify = settings->verify;
    const gsl_matrix *Q = cli_matrix("Q"), *Z = options.similarity ? NULL : cli_matrix("Z");

    ml_sgsd_perturb_result result;
    cli_check(ml_sgsd_perturb(cli_context(), V, Q, Z, &options, &result));

    put_analysis(&result, options.verify > 0);
    int status = perturb_finish(result.unique ? ML_CONVERGED : ML_RANK_DEFICIENT, result.doubts);
    ml_free(result.memory);
    return status;
}
