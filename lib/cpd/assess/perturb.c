/* ml_cpd_perturb(): the condition number and standard errors of a model, and a test of them. */
#include <float.h>
#include <math.h>

#include "cpd/assess/noise.h"
#include "cpd/assess/uncertainty.h"
#include "cpd/options.h"
#include "cpd/refine/step.h"

ml_cpd_perturb_options ml_cpd_perturb_defaults(void)
{
    return (ml_cpd_perturb_options){.problem = ml_cpd_defaults(), .eps_A = -1};
}

/* The share of the objective that one more step would remove. */
static double removable_share(ml_work *work, const ml_cp_problem *problem, const ml_kruskal *model)
{
    ml_kruskal *balanced = ml_kruskal_copy(work, model), *descent = ml_kruskal_like(work, model);
    ml_kruskal *step = ml_kruskal_like(work, model);
    for (size_t r = 0; balanced && r < model->rank; r++) {
        gsl_vector term = ml_column(&balanced->stacked, r);
        if (ml_kruskal_weight(model, r) == 0) /* its other columns mean nothing */
            gsl_vector_set_zero(&term);
    }
    if (balanced)
        ml_kruskal_balance(balanced, ml_all_modes(model->order));
    double f = ml_objective(work, problem, balanced, ml_free_modes(&problem->constraints), descent);
    ml_gramian *H = ml_gramian_new(work, &problem->A, balanced);
    ml_step_solver solver = ml_step_solver_new(work, problem, H);
    if (ml_failed(work) || sqrt(f) <= 100 * problem->A.precision * problem->A.norm)
        return 0;
    return fabs(ml_solve_step(&solver, descent, 1e-10 * ml_gramian_scale(H), step)) / f;
}

/* Refines a copy of the model to the limit of precision, and splits off its weights. */
static ml_kruskal *resolve(ml_work *work, const ml_cp_problem *problem, const ml_kruskal *model,
                           gsl_vector *weights)
{
    ml_kruskal *copy = ml_kruskal_copy(work, model);
    ml_cp_control control = {.max_iterations = 1000, .near = true, .stage = "verify"};
    ml_cp_lm(work, problem, &control, copy);
    if (!ml_failed(work))
        ml_kruskal_normalize(copy, weights);
    return copy;
}

/* The largest change of the terms under random perturbations, both in the units of the data. */
static double verify(ml_work *work, const ml_cp_problem *problem, const ml_kruskal *model,
                     double epsilon, size_t trials)
{
    gsl_vector *weights = ml_vector(work, model->rank),
               *moved_weights = ml_vector(work, model->rank);
    ml_derivation how = {ML_PERTURBED, .norm = epsilon, .random = ml_random(work, "verify", 0)};
    ml_kruskal *base = resolve(work, problem, model, weights);
    double largest = 0;
    for (size_t trial = 0; trial < trials && !ml_failed(work); trial++) {
        ml_mark mark = ml_work_mark(work);
        ml_cp_problem perturbed = {ml_derive(work, &problem->A, &how), problem->constraints};
        ml_kruskal *moved = resolve(work, &perturbed, model, moved_weights);
        if (ml_failed(work))
            break;
        /* To first order, the changes of a term's weight and unit columns are orthogonal. */
        gsl_matrix_sub(&moved->stacked, &base->stacked);
        gsl_matrix_scale_columns(&moved->stacked, weights);
        gsl_blas_daxpy(-1, weights, moved_weights);
        largest = fmax(largest, hypot(gsl_blas_dnrm2(&moved->all), gsl_blas_dnrm2(moved_weights)));
        ml_release(work, mark);
    }
    return largest / problem->A.scale;
}

static void write_notes(ml_work *work, double removable, const ml_cp_uncertainty *u,
                        ml_cpd_perturb_result *result)
{
    const char **notes = ml_alloc(work, 3, sizeof *notes);
    if (!notes)
        return;
    result->notes = notes;
    if (removable > 1e-6) {
        ml_raise_doubt(
            work, ML_DOUBT_UNCONFIRMED,
            "the model is not a least squares fit to A: a step would remove %.3g %% of its squared "
            "error; check that it was fitted to this A, with these weights and constraints",
            100 * removable);
        notes[result->note_count++] = "the model is not a stationary point of the problem";
    }
    if (u->unbounded)
        notes[result->note_count++] = "the model is too large to allow for its bounds, so the "
                                      "standard errors leave them out and may be too large";
    if (isnan(u->kappa)) {
        const char *note = "the decomposition is not unique to working precision, so no bound "
                           "exists; lower the rank";
        ml_raise_doubt(work, ML_DOUBT_NOT_UNIQUE, "%s", note);
        notes[result->note_count++] = note;
        result->stop = ML_RANK_DEFICIENT;
    } else if (isnan(result->noise_stddev)) {
        notes[result->note_count++] =
            "the model has as many parameters as there are cells, so the noise is unknown";
    }
}

static void analyse(ml_work *work, const ml_cp_problem *problem, const ml_kruskal *model,
                    const ml_cpd_perturb_options *options, ml_cpd_perturb_result *result)
{
    const ml_data *A = &problem->A;
    double removable = removable_share(work, problem, model),
           misfit = ml_residual(work, A, model, 0, NULL);
    ml_cp_uncertainty u = ml_cp_uncertainty_of(work, problem, model);
    double freedom = ml_degrees_of_freedom(A, model->rank) + u.pinned;
    double sigma = freedom > 0 ? sqrt(misfit / freedom) : NAN;
    double observed_norm = A->full_norm * sqrt(1 - (double)A->missing / (double)A->cells);
    result->kappa = u.kappa;
    result->eps_A =
        options->eps_A >= 0 ? options->eps_A : DBL_EPSILON / 2 * observed_norm / A->scale;
    result->terms_bound = u.kappa * result->eps_A;
    result->noise_stddev = sigma / A->scale / A->weight_scale;
    result->terms_observed =
        options->verify ? verify(work, problem, model, result->eps_A, options->verify) : NAN;

    ml_mark mark = ml_work_mark(work);
    ml_kruskal *columns = ml_kruskal_copy(work, u.columns);
    gsl_vector *weights = ml_vector_copy(work, u.weights);
    write_notes(work, removable, &u, result);
    if (ml_failed(work))
        return;
    gsl_vector_scale(&columns->all, sigma);
    gsl_vector_scale(weights, sigma / A->scale);
    result->errors = ml_kruskal_view(columns, weights);
    result->doubts = work->doubts;
    ml_keep(work, mark);
}

ml_status ml_cpd_perturb(ml_context *context, const ml_tensor *A, const ml_cp_model *model,
                         const ml_cpd_perturb_options *options, ml_cpd_perturb_result *result)
{
    ml_work work = ml_work_open(context);
    *result = (ml_cpd_perturb_result){0};
    ml_kruskal *scaled = NULL;
    ml_cp_problem problem = ml_pose_for_model(&work, A, &options->problem, model, &scaled);
    if (!ml_failed(&work))
        analyse(&work, &problem, scaled, options, result);
    return ml_work_close(&work, &result->memory);
}
