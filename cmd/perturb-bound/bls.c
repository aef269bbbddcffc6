/* The sensitivity of a bilinear least squares solution. */
#include <math.h>

#include "cli/component.h"
#include "perturb-bound/analyses.h"

static ml_bls_component fixed_component(const perturb_settings *settings)
{
    if (settings->constraint)
        return cli_constraint(settings->constraint);
    if (!cli_find("fixed"))
        return (ml_bls_component){0};
    ml_bls_component fixed = cli_parse_component(cli_text("fixed"));
    if (!fixed.vector)
        cli_fail(CLI_EXIT_INPUT, "the entry fixed is '%s'; it must name a component, such as y2",
                 cli_text("fixed"));
    return fixed;
}

/* A constraint named on the command line is the paper's: that component is 1. */
static void rescale(ml_bls_component one, const gsl_vector **x, const gsl_vector **y)
{
    const gsl_vector *holder = one.vector == 'x' ? *x : *y;
    double value = one.index < holder->size ? gsl_vector_get(holder, one.index) : 0;
    if (!isnormal(value))
        return; /* the analysis says what is wrong with it */
    gsl_vector *new_x = ml_vector_copy(cli_work(), *x), *new_y = ml_vector_copy(cli_work(), *y);
    cli_check(cli_work()->status);
    gsl_vector *divided = one.vector == 'x' ? new_x : new_y;
    for (size_t i = 0; i < divided->size; i++)
        divided->data[i] /= value;
    gsl_vector_scale(one.vector == 'x' ? new_y : new_x, value);
    *x = new_x;
    *y = new_y;
}

static void put_bound(const char *name, double bound, const ml_bls_perturb_options *options,
                      double observed)
{
    cli_put_number(cli_format("%s_bound", name), bound);
    if (options->verify)
        cli_put_number(cli_format("%s_observed", name), observed);
}

static void put_analysis(const ml_bls_perturb_result *result, const ml_bls_perturb_options *options)
{
    cli_put_component("fixed", result->fixed);
    cli_put_number("sigma_min", result->sigma_min);
    cli_put_number("sigma_max", result->sigma_max);
    cli_put_number("lambda_min", result->lambda_min);
    cli_put_number("cond_hessian", result->cond_hessian);
    cli_put_number("eta", result->eta);
    cli_put_number("rho", result->rho);
    cli_put_number("kappa_x", result->kappa_x);
    cli_put_number("kappa_y", result->kappa_y);
    cli_put_number("eps_A", result->eps_A);
    cli_put_number("eps_b", result->eps_b);
    put_bound("dr", result->bound.dr, options, result->observed.dr);
    put_bound("dz", result->bound.dz, options, result->observed.dz);
    cli_put_number("dr_bound_small_residual", result->dr_small_residual);
    cli_put_number("dz_bound_small_residual", result->dz_small_residual);
    put_bound("dx", result->bound.dx, options, result->observed.dx);
    put_bound("dy", result->bound.dy, options, result->observed.dy);
    cli_put_vector("x_stderr", result->x_stderr);
    cli_put_vector("y_stderr", result->y_stderr);
    if (result->dx) {
        cli_put_vector("dx", result->dx);
        cli_put_vector("dy", result->dy);
        cli_put_vector("dr", result->dr);
    }
    for (size_t i = 0; i < result->note_count; i++)
        perturb_note(result->notes[i]);
}

int perturb_bls(const perturb_settings *settings)
{
    ml_bls_perturb_options options = ml_bls_perturb_defaults();
    options.fixed = fixed_component(settings);
    options.eps_A = settings->eps_A;
    options.eps_b = settings->eps_b;
    options.verify = settings->verify;
    options.dA = cli_find("dA") ? cli_tensor("dA", 3, 3) : NULL;
    options.db = cli_find("db") ? cli_vector("db") : NULL;
    const ml_tensor *A = cli_tensor("A", 3, 3);
    const gsl_vector *b = cli_vector("b"), *x = NULL, *y = NULL;

    ml_bls_result solved = {0};
    if (cli_find("x") || cli_find("y")) {
        x = cli_vector("x");
        y = cli_vector("y");
        if (settings->constraint && options.fixed.vector)
            rescale(options.fixed, &x, &y);
    } else {
        ml_bls_options solver = ml_bls_defaults();
        solver.constraint = options.fixed;
        cli_check(ml_bls_solve(cli_context(), A, b, &solver, &solved));
        x = ml_vector_copy(cli_work(), solved.x);
        y = ml_vector_copy(cli_work(), solved.y);
        ml_free(solved.memory);
        cli_check(cli_work()->status);
        options.fixed = solved.fixed;
    }
    ml_bls_perturb_result result;
    cli_check(ml_bls_perturb(cli_context(), A, b, x, y, &options, &result));

    cli_put_vector("x", x);
    cli_put_vector("y", y);
    put_analysis(&result, &options);
    ml_stop stop = result.full_rank ? solved.stop : ML_RANK_DEFICIENT;
    int status = perturb_finish(stop, solved.doubts | result.doubts);
    ml_free(result.memory);
    return status;
}
