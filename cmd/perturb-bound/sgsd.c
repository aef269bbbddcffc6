/* The sensitivity of a simultaneous (generalized) Schur form. */
#include <float.h>
#include <math.h>

#include "perturb-bound/analyses.h"
#include "sgsd/perturb.h"

static double norm_of(const ml_tensor *V)
{
    gsl_matrix cells = ml_as_matrix(V->data, 1, ml_tensor_size(V));
    return ml_frobenius(&cells);
}

/* The theory is homogeneous in V, so it is worked at norm 1, where no square overflows. */
static const ml_tensor *divided(const ml_tensor *V, double norm)
{
    ml_tensor *copy = cli_alloc(1, sizeof *copy);
    double *data = cli_alloc(ml_tensor_size(V), sizeof *data);
    for (size_t i = 0; i < ml_tensor_size(V); i++)
        data[i] = V->data[i] / norm;
    *copy = *V;
    copy->data = data;
    return copy;
}

static void put_stationarity(const ml_schur *s, bool similarity)
{
    gsl_matrix *by_Q = ml_matrix(cli_work(), s->size, s->size);
    gsl_matrix *by_Z = ml_matrix(cli_work(), s->size, s->size);
    ml_schur_gradients(cli_work(), s, by_Q, by_Z);
    cli_check(cli_work()->status);
    double gradient = hypot(ml_frobenius(by_Q), ml_frobenius(by_Z));
    if (similarity) {
        gsl_matrix_transpose(by_Z);
        gsl_matrix_add(by_Q, by_Z);
        gradient = ml_frobenius(by_Q);
    }
    cli_put_number("rel_gradient", gradient);
    cli_put_number("rel_schur_cost", ml_schur_cost(s));
    if (gradient > 1e-4 * sqrt(ml_schur_cost(s)) + 1e-12) {
        cli_warn("Q and Z are not a stationary point of the cost (rel_gradient %.2g); the extended "
                 "QZ iteration ends only near one, so use cpd-sgsd --method jacobi",
                 gradient);
        perturb_note("Q and Z are not stationary, as Theorem 6.4 assumes");
    }
    if (ml_schur_cost(s) > DBL_EPSILON)
        perturb_note("the slices are not exactly triangular, so Theorem 6.4 holds only up to a "
                     "relative error of about kappa_schur times the root of rel_schur_cost");
}

static void put_reordering(const ml_schur *s)
{
    gsl_matrix *obstacles = ml_reordering_obstacles(cli_work(), s);
    gsl_matrix *possible = ml_matrix(cli_work(), s->size, s->size);
    cli_check(cli_work()->status);
    double negligible = 1e-10 + 10 * sqrt(ml_schur_cost(s));
    for (size_t i = 0; i < s->size; i++)
        for (size_t j = i + 1; j < s->size; j++)
            ML_AT(possible, i, j) = ML_AT(obstacles, i, j) <= negligible;
    cli_put_matrix("reorder_sigma", obstacles);
    cli_put_matrix("reorderable", possible);
}

int perturb_sgsd(const perturb_settings *settings)
{
    ml_work *work = cli_work();
    const ml_tensor *V = cli_tensor("V", 3, 3),
                    *dV = cli_find("dV") ? cli_tensor("dV", 3, 3) : NULL;
    bool similarity = settings->similarity || cli_find("eigenvalues");
    const gsl_matrix *Q = cli_matrix("Q");
    const gsl_matrix *Z = similarity ? ml_transposed(work, Q) : cli_matrix("Z");
    cli_check(work->status);
    double norm = isnormal(norm_of(V)) ? norm_of(V) : 1;
    double eps = settings->eps_A >= 0 ? settings->eps_A : dV ? norm_of(dV) : DBL_EPSILON / 2 * norm;

    ml_schur form = ml_schur_of(work, divided(V, norm), Q, Z);
    ml_schur_sensitivity change =
        ml_schur_perturb(work, &form, dV ? divided(dV, norm) : NULL, similarity);
    cli_check(work->status);
    bool unique = change.sigma_min > (double)form.size * DBL_EPSILON * change.sigma_max;
    cli_put_number("kappa_schur", !unique ? NAN : fmax(1, change.sigma_max / change.sigma_min));
    cli_put_number("sigma_min", form.size > 1 ? change.sigma_min * norm : NAN);
    cli_put_number("sigma_max", form.size > 1 ? change.sigma_max * norm : NAN);
    put_stationarity(&form, similarity);
    cli_put_number("eps_A", eps);
    cli_put_number("rotation_bound", unique ? eps / norm / change.sigma_min : NAN);
    if (settings->verify)
        cli_put_number("rotation_observed",
                       ml_schur_verify(work, &form, similarity, eps / norm, settings->verify));
    if (dV) {
        cli_put_matrix("Lambda", change.Lambda);
        cli_put_matrix("Omega", change.Omega);
    }
    if (similarity)
        put_reordering(&form);
    cli_check(work->status);
    if (!unique) {
        perturb_note("the slices do not determine Q and Z, so no bound exists (Theorem 6.1)");
        cli_put_status(ML_RANK_DEFICIENT, ML_DOUBT_NOT_UNIQUE);
    }
    return perturb_finish();
}
