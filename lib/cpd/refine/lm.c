/* The Levenberg-Marquardt method. An iteration costs one pass over the tensor, for the residual
 * and the gradient; the step comes from the factors alone. */
#include <float.h>
#include <math.h>

#include "cpd/refine/divergence.h"
#include "cpd/refine/secant.h"

typedef struct {
    const ml_cp_problem *problem;
    ml_kruskal *model, *descent, *step, *saved_model, *saved_descent;
    ml_gramian *H;
    ml_step_solver solver;
    ml_secants secants;
    double damping, growth;
    ml_cp_outcome outcome;
} state;

/* Returns f at the model, and sets the descent direction and J' J there. Balancing keeps the
 * damping fair to all modes. */
static double evaluate(ml_work *work, state *s)
{
    ml_balance(&s->problem->constraints, s->model);
    s->H->approximate = ml_is_well_sampled(&s->problem->A, s->model);
    ml_gramian_update(s->H);
    s->outcome.effort += ml_pass_effort(&s->problem->A, s->model->rank) + ml_blocks_effort(s->H);
    return ml_objective(work, s->problem, s->model, ml_free_modes(&s->problem->constraints),
                        s->descent);
}

/* What rounding alone can change in f. */
static double noise_in_f(const state *s)
{
    const ml_data *A = &s->problem->A;
    double rounding = DBL_EPSILON * A->norm * fmax(1, ml_excess(A, s->model));
    return rounding * (2 * rounding + sqrt(s->outcome.f));
}

/* Moves the model by the step, and returns the new f. */
static double move(ml_work *work, state *s)
{
    gsl_blas_daxpy(1, &s->step->all, &s->model->all);
    ml_land(work, &s->problem->constraints, &s->solver.face, s->model);
    return evaluate(work, s);
}

/* Swamps and diverging terms are narrow, curved valleys, and a long straight step runs up the side
 * of one. Rather than shorten it, go back down with steps so damped that they move only across the
 * valley. */
static double return_to_valley(ml_work *work, state *s, double f, double target)
{
    double before = INFINITY;
    for (size_t k = 0; k < ML_MOST_CORRECTIONS && f > target && f - target < (before - target) / 4;
         k++) {
        before = f;
        double mu = ML_CORRECTION_STIFFNESS * s->damping * ml_gramian_scale(s->H);
        if (ml_solve_step(&s->solver, s->descent, mu, s->step) < (f - target) / 2)
            break;
        f = move(work, s);
    }
    return f;
}

/* Takes the step if it lowers f, and adapts the damping to how well the decrease was predicted
 * (Nielsen, IMM-REP-1999-05, with a faster fall). */
static bool try_step(ml_work *work, state *s, double predicted)
{
    gsl_blas_dcopy(&s->model->all, &s->saved_model->all);
    gsl_blas_dcopy(&s->descent->all, &s->saved_descent->all);
    double f = predicted > 0 ? move(work, s) : INFINITY;
    if (isfinite(f) && s->damping < ML_VALLEY_DAMPING)
        f = return_to_valley(work, s, f, s->outcome.f - predicted / 2);

    if (!(f < s->outcome.f)) {
        gsl_blas_dcopy(&s->saved_model->all, &s->model->all);
        gsl_blas_dcopy(&s->saved_descent->all, &s->descent->all);
        ml_gramian_update(s->H);
        if (s->secants.count == 0) {
            s->damping *= s->growth;
            s->growth *= 2;
        }
        s->secants.count = 0;
        return false;
    }
    double gain = (s->outcome.f - f) / predicted;
    s->damping = fmax(ML_LEAST_DAMPING, s->damping * fmax(0.1, 1 - pow(2 * gain - 1, 3)));
    s->growth = 2;
    s->outcome.f = f;

    /* The secant correction is for a Gauss-Newton step that gains clearly more or less than it
     * promised, while f hardly moves. */
    bool crawling = predicted < ML_CRAWLING_PROMISE * f &&
                    (s->secants.count > 0 || fabs(gain - 1) > ML_CRAWLING_SURPRISE);
    if (crawling && !ml_modes_with(&s->problem->constraints, ML_BOUNDS))
        ml_secants_add(&s->secants, &s->solver, s->saved_model, s->saved_descent, s->descent);
    else
        s->secants.count = 0;
    return true;
}

/* Terms that are inflated are followed closely, since only that shows whether they come to rest. */
static double tolerance_now(const state *s, const ml_cp_control *control,
                            const ml_divergence *watch)
{
    bool slow = control->easing && s->outcome.iterations >= ML_SLOW_ITERATIONS &&
                watch->inflation < ML_SUSPECT_INFLATION;
    return slow ? ML_SLOW_TOLERANCE : control->tolerance;
}

/* The prospect is a multiple of what a step with little damping promises. */
static bool is_hopeless(state *s, const ml_cp_control *control, double predicted)
{
    bool telling = s->outcome.iterations > 1 && s->damping < ML_VALLEY_DAMPING && predicted > 0;
    s->outcome.prospect = telling ? ML_LM_PATIENCE * predicted : s->outcome.f;
    s->outcome.gave_up =
        control->to_beat > 0 && s->outcome.f - s->outcome.prospect > control->to_beat;
    return s->outcome.gave_up;
}

static ml_stop iterate(ml_work *work, state *s, const ml_cp_control *control)
{
    ml_cp_outcome *outcome = &s->outcome;
    ml_divergence watch = {.growths = control->diverging ? ML_GROWTHS : 0};
    while (!ml_failed(work)) {
        double mu = s->damping * ml_gramian_scale(s->H);
        double predicted = ml_secant_step(&s->secants, &s->solver, s->descent, mu, s->step);
        outcome->rough = false;
        outcome->prospect = 0;
        if (fabs(predicted) <= tolerance_now(s, control, &watch) * outcome->f + noise_in_f(s))
            return ml_stalled_diverging(&watch, sqrt(outcome->f) / s->problem->A.norm)
                       ? ML_DEGENERATE
                       : ML_CONVERGED;
        outcome->rough = control->one_of_many && outcome->iterations >= ML_QUICK_ITERATIONS;
        if (outcome->rough && fabs(predicted) <= ML_ROUGH_TOLERANCE * outcome->f)
            return ML_CONVERGED;
        if (is_hopeless(s, control, predicted) || outcome->f < control->enough) {
            outcome->rough = true;
            return ML_MAX_ITERATIONS;
        }
        if (outcome->iterations == control->max_iterations ||
            (control->most_effort > 0 &&
             outcome->effort + s->solver.effort > control->most_effort) ||
            (outcome->rough && outcome->iterations == ML_ROUGH_ITERATIONS))
            return ml_is_growing(&watch) && watch.inflation > ML_SUSPECT_INFLATION
                       ? ML_DEGENERATE
                       : ML_MAX_ITERATIONS;
        if (s->damping > ML_MOST_DAMPING)
            return ML_STALLED;
        if (!try_step(work, s, predicted))
            continue;
        outcome->iterations++;
        ml_record_iteration(work, s->problem, control, s->model, outcome);
        if (ml_diverges(&watch, s->problem, ml_inflation(s->H), outcome->f, outcome->rough))
            return ML_DEGENERATE;
    }
    return ML_STALLED;
}

ml_cp_outcome ml_cp_lm(ml_work *work, const ml_cp_problem *problem, const ml_cp_control *control,
                       ml_kruskal *model)
{
    ml_mark mark = ml_work_mark(work);
    state s = {.problem = problem,
               .model = model,
               .descent = ml_kruskal_like(work, model),
               .saved_model = ml_kruskal_like(work, model),
               .saved_descent = ml_kruskal_like(work, model),
               .step = ml_kruskal_like(work, model),
               .H = ml_gramian_room(work, &problem->A, model),
               .secants = ml_secants_new(work, model),
               .growth = 2};
    s.solver = ml_step_solver_new(work, problem, s.H);
    s.solver.briefly = control->brief_steps;
    if (ml_failed(work))
        return s.outcome;
    s.outcome.f = evaluate(work, &s);

    /* Damping in proportion to f fades on exact data, where convergence is then quadratic. */
    double misfit = fmin(1, s.outcome.f / (problem->A.norm * problem->A.norm));
    s.damping = fmax(ML_LEAST_DAMPING, (control->near ? ML_NEAR_DAMPING : 1) * misfit);
    ml_record_iteration(work, problem, control, model, &s.outcome);
    s.outcome.stop = iterate(work, &s, control);
    s.outcome.effort += s.solver.effort;
    ml_release(work, mark);
    return s.outcome;
}
