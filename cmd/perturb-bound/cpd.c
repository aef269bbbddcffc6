/* The sensitivity of a CP model. */
#include <float.h>
#include <math.h>

#include "cli/model.h"
#include "cpd/options.h"
#include "cpd/uncertainty.h"
#include "perturb-bound/analyses.h"

static void put_notes(const ml_cp_uncertainty *u)
{
    if (u->stationarity > 1e-6) {
        cli_warn(
            "the model is not an unconstrained least squares fit to A: a step would remove "
            "%.2g %% of its squared error; the standard errors ignore any constraint, so check "
            "that it was fitted to this A",
            100 * u->stationarity);
        perturb_note("the model is not a stationary point of the unconstrained problem");
    }
    if (isnan(u->kappa)) {
        perturb_note("the decomposition is not unique to working precision, so no bound exists; "
                     "lower the rank");
    } else if (isnan(u->sigma)) {
        perturb_note(
            "the model has as many parameters as there are cells, so the noise is unknown");
    }
}

int perturb_cpd(const perturb_settings *settings)
{
    ml_work *work = cli_work();
    ml_cp_model given = cli_model();
    const ml_tensor *A = cli_tensor("A", 3, ML_MAX_ORDER);
    ml_cpd_options options = ml_cpd_defaults();
    ml_cp_problem problem = ml_pose_problem(work, A, &options);
    ml_kruskal *model = ml_kruskal_from(work, &given, problem.A.scale);
    ml_kruskal_require_shape(work, model, A);
    ml_cp_uncertainty u = ml_cp_uncertainty_of(work, &problem, model);
    cli_check(work->status);

    double eps =
        settings->eps_A >= 0 ? settings->eps_A : DBL_EPSILON / 2 * problem.A.norm / problem.A.scale;
    cli_put_number("kappa_cpd", u.kappa);
    cli_put_number("noise_stddev", u.sigma);
    cli_put_number("eps_A", eps);
    cli_put_number("terms_bound", u.kappa * eps);
    if (settings->verify)
        cli_put_number("terms_observed",
                       ml_cp_verify(work, &problem, model, eps, settings->verify));
    cli_check(work->status);
    ml_cp_model errors = ml_kruskal_view(u.stderrs, u.weights_stderr);
    cli_put_model(&errors, "_stderr");
    put_notes(&u);
    return isnan(u.kappa) ? perturb_finish(ML_RANK_DEFICIENT, ML_DOUBT_NOT_UNIQUE)
                          : perturb_finish(ML_CONVERGED, 0);
}
