/* The Levenberg-Marquardt method. An iteration costs one pass over the tensor, for the residual
 * and the gradient; the step comes from the factors alone. */
#include <float.h>
#include <math.h>

#include "cpd/divergence.h"
#include "cpd/step.h"
#include "tensor/residual.h"

/* The damping, relative to the largest diagonal entry of J' J. */
#define LEAST_DAMPING 1e-15
#define MOST_DAMPING 1e10

/* A scout that is not done after so many iterations settles for this tolerance. */
#define QUICK_ITERATIONS 6
#define SCOUT_TOLERANCE 1e-7

typedef struct {
    const ml_cp_problem *problem;
    ml_kruskal *model, *descent, *trial, *trial_descent, *step;
    ml_gramian *H;
    ml_step_solver solver;
    double damping, growth;
    ml_cp_outcome outcome;
} state;

/* Balancing keeps the damping fair to all modes. */
static double evaluate(ml_work *work, state *s, ml_kruskal *model, ml_kruskal *descent)
{
    ml_kruskal_balance(model, ml_free_modes(s->problem));
    s->outcome.effort += ml_pass_effort(&s->problem->A, model->rank);
    return ml_residual(work, &s->problem->A, model, ml_free_modes(s->problem), descent);
}

/* What rounding alone can change in f. */
static double noise_in_f(const state *s)
{
    const ml_data *A = &s->problem->A;
    double rounding = DBL_EPSILON * A->norm * fmax(1, ml_excess(A, s->model));
    return rounding * (2 * rounding + sqrt(s->outcome.f));
}

/* Takes the step if it lowers f, and adapts the damping to how well the decrease was predicted
 * (Nielsen, IMM-REP-1999-05, with a faster fall). */
static bool try_step(ml_work *work, state *s, double predicted)
{
    double gain = -1, f = s->outcome.f;
    if (predicted > 0) {
        gsl_blas_dcopy(&s->model->all, &s->trial->all);
        gsl_blas_daxpy(1, &s->step->all, &s->trial->all);
        f = evaluate(work, s, s->trial, s->trial_descent);
        gain = (s->outcome.f - f) / predicted;
    }
    if (!(gain > 0)) {
        s->damping *= s->growth;
        s->growth *= 2;
        return false;
    }
    s->damping = fmax(LEAST_DAMPING, s->damping * fmax(0.1, 1 - pow(2 * gain - 1, 3)));
    s->growth = 2;
    s->outcome.f = f;
    gsl_blas_dcopy(&s->trial->all, &s->model->all);
    gsl_blas_dcopy(&s->trial_descent->all, &s->descent->all);
    ml_gramian_update(s->H);
    return true;
}

static ml_stop iterate(ml_work *work, state *s, const ml_cp_control *control)
{
    const ml_data *A = &s->problem->A;
    ml_divergence watch = {.spells = control->diverging ? ML_SPELLS : 0};
    while (!ml_failed(work)) {
        double mu = s->damping * ml_gramian_scale(s->H);
        double predicted = ml_solve_step(&s->solver, s->descent, mu, 1e-2, s->step);
        s->outcome.rough = false;
        if (fabs(predicted) <= control->tolerance * s->outcome.f + noise_in_f(s))
            return ML_CONVERGED;
        s->outcome.rough = control->scouting && s->outcome.iterations >= QUICK_ITERATIONS;
        if (s->outcome.rough && fabs(predicted) <= SCOUT_TOLERANCE * s->outcome.f)
            return ML_CONVERGED;
        if (s->outcome.iterations == control->max_iterations)
            return ML_MAX_ITERATIONS;
        if (s->damping > MOST_DAMPING)
            return ML_STALLED;
        if (!try_step(work, s, predicted))
            continue;
        ml_trace_add(control->trace, sqrt(s->outcome.f));
        ml_progress(work, control->stage, ++s->outcome.iterations, sqrt(s->outcome.f) / A->norm);
        if (ml_diverges(&watch, A, s->model, s->outcome.f, s->outcome.rough))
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
               .trial = ml_kruskal_like(work, model),
               .trial_descent = ml_kruskal_like(work, model),
               .step = ml_kruskal_like(work, model),
               .growth = 2};
    if (ml_failed(work))
        return s.outcome;
    s.outcome.f = evaluate(work, &s, model, s.descent);
    s.H = ml_gramian_new(work, model, problem->mask);
    s.solver = ml_step_solver_new(work, problem, s.H);

    /* Damping in proportion to f fades on exact data, where convergence is then quadratic. */
    double misfit = fmin(1, s.outcome.f / (problem->A.norm * problem->A.norm));
    s.damping = fmax(LEAST_DAMPING, (control->near ? 1e-3 : 1) * misfit);
    ml_trace_add(control->trace, sqrt(s.outcome.f));
    s.outcome.stop = iterate(work, &s, control);
    s.outcome.effort += s.solver.effort;
    ml_release(work, mark);
    return s.outcome;
}
