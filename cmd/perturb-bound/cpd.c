/* The sensitivity of a CP model. */
#include "cli/cp_problem.h"
#include "cli/model.h"
#include "perturb-bound/analyses.h"

int perturb_cpd(const perturb_settings *settings)
{
    ml_cp_model model = cli_model();
    ml_cpd_perturb_options options = ml_cpd_perturb_defaults();
    options.eps_A = settings->eps_A;
    options.verify = settings->verify;
    const ml_tensor *A = cli_tensor("A", 3, ML_MAX_ORDER);
    if (cli_has("cell_weights"))
        options.problem.cell_weights = cli_tensor("cell_weights", 0, ML_MAX_ORDER);
    cli_leave_out_outliers(A, &options.problem);
    cli_recorded_constraints(&options.problem);

    ml_cpd_perturb_result result;
    cli_check(ml_cpd_perturb(cli_context(), A, &model, &options, &result));
    *cli_lasting() = result.memory;
    cli_put_number("kappa_cpd", result.kappa);
    cli_put_number("noise_stddev", result.noise_stddev);
    cli_put_number("eps_A", result.eps_A);
    cli_put_number("terms_bound", result.terms_bound);
    if (settings->verify)
        cli_put_number("terms_observed", result.terms_observed);
    cli_put_model(&result.errors, "_stderr");
    for (size_t i = 0; i < result.note_count; i++)
        perturb_note(result.notes[i]);
    return perturb_finish(result.stop, result.doubts);
}
