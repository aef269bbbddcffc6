#include "cpd/search/run.h"

#include <math.h>

#include "cpd/refine/sweeps.h"
#include "cpd/terms.h"
#include "cpd/tuning.h"

void ml_remember_run(ml_search_state *state, const ml_run *run)
{
    const ml_cp_outcome *fate = &run->attempt.outcome;
    for (size_t k = 0; k < ML_STAGES; k++) {
        ml_stage_record *stage = &state->stages[k];
        if (isnan(run->f[k]))
            continue;
        stage->precedents[stage->count++] = (ml_precedent){run->f[k], *fate};
        if (fate->stop == ML_DEGENERATE)
            continue;
        double gap = fate->f - run->f[k];
        stage->least_gap = stage->finished ? fmin(stage->least_gap, gap) : gap;
        stage->most_gap = stage->finished ? fmax(stage->most_gap, gap) : gap;
        stage->finished++;
    }
}

/* The f at the end of a stage above which a run is not expected to beat the best. How much the
 * later stages gain differs from one minimum to the next, and the margin allows for twice that. */
static double promising_below(const ml_search_state *state, ml_stage at)
{
    const ml_stage_record *stage = &state->stages[at];
    double best = state->best->outcome.f, f = best - stage->least_gap;
    if (at == ML_FINE_SWEEPS)
        return best * (1 + ML_FINE_MARGIN);
    if (state->worthwhile > 0)
        return state->worthwhile;
    if (stage->finished == 0)
        return INFINITY;
    double margin =
        stage->finished < ML_LEAST_PRECEDENTS ? ML_FIRST_COARSE_MARGIN : ML_COARSE_MARGIN;
    return f + fmax(stage->most_gap - stage->least_gap, margin * f);
}

/* Whether a run that ends a stage like this is to go on. If not, its outcome is settled. */
static bool goes_on(const ml_search_state *state, ml_stage at, const ml_cp_outcome *reached,
                    ml_run *run)
{
    const ml_stage_record *stage = &state->stages[at];
    const ml_data *A = &state->setting->whole.A;
    run->effort += reached->effort;
    double f = reached->f;
    if (f < ML_SWEEP_ROUNDING * A->norm * A->norm)
        return true;
    for (const ml_precedent *p = stage->precedents; p < stage->precedents + stage->count; p++)
        if (reached->stop == ML_CONVERGED && f >= p->f * (1 - ML_SAME_STAGE / 10) &&
            f <= p->f * (1 + ML_SAME_STAGE)) {
            run->attempt.outcome = p->fate;
            return false;
        }
    if (f - reached->prospect > promising_below(state, at))
        return false;
    run->f[at] = f;
    return true;
}

static ml_kruskal *random_model(ml_work *work, const ml_search_state *state, const ml_run *run,
                                size_t rank)
{
    const ml_cpd_options *o = state->setting->options;
    const ml_cp_problem *problem = &run->level->problem;
    ml_kruskal *model = ml_kruskal_new(work, problem->A.order, problem->A.shape, rank);
    ml_random_start(work, problem, rank == o->rank ? o->start : NULL, run->attempt.index, model);
    return model;
}

/* The terms of a model of the tensor, on the run's level, and small random ones after them. */
static ml_kruskal *with_more_terms(ml_work *work, const ml_search_state *state, const ml_run *run,
                                   const ml_kruskal *given, size_t rank)
{
    const ml_cp_problem *problem = &run->level->problem;
    ml_kruskal *model = random_model(work, state, run, rank);
    ml_kruskal *projected =
        model ? ml_kruskal_new(work, model->order, problem->A.shape, given->rank) : NULL;
    if (!projected)
        return NULL;
    gsl_matrix_scale(&model->U[0], ML_SEED_SIZE);
    ml_tucker_project(&run->level->bases, given, projected);
    ml_copy_terms(projected, model);
    ml_make_feasible(work, &problem->constraints, model);
    return model;
}

/* A run that gets this near to an isolated fit is a few Gauss-Newton steps from its end. */
static double near_the_end(const ml_search_state *state, const ml_run *run)
{
    return state->isolated && run->level == state->fine ? ML_NEARLY_THERE * state->best->outcome.f
                                                        : 0;
}

/* Without any penalty, which would crush random terms before they had found what to fit. */
static void sweep_briefly(ml_work *work, const ml_search_state *state, ml_run *run, size_t sweeps,
                          ml_kruskal *model)
{
    ml_sweep_plan plan = {sweeps, ML_MILD_RESTRAINT, ML_BRIEF_TOLERANCE, .to_beat = INFINITY,
                          .enough = near_the_end(state, run)};
    ml_cp_problem unpenalized = ml_unpenalized(&run->level->problem);
    run->effort +=
        ml_cp_sweeps(work, &run->level->sketch, &unpenalized.constraints, &plan, model).effort;
}

/* Lets all the terms find their places, and drops the least needed one by one. */
static ml_kruskal *thinned(ml_work *work, const ml_search_state *state, ml_run *run,
                           ml_kruskal *model)
{
    for (size_t sweeps = ML_CROWDED_SWEEPS;
         !ml_failed(work) && model->rank > state->best->model->rank; sweeps = ML_THINNING_SWEEPS) {
        sweep_briefly(work, state, run, sweeps, model);
        model = ml_without_term(work, model,
                                ml_least_needed_term(work, &run->level->problem.A, model, NULL));
    }
    return model;
}

/* Every other exchange first removes a term at random, so that strong terms are tried too. */
static ml_kruskal *exchanged(ml_work *work, const ml_search_state *state, ml_run *run)
{
    size_t R = state->best->model->rank;
    gsl_rng *random = ml_random(work, "exchange", run->attempt.index);
    const ml_kruskal *kept = state->best->model;
    if (random && R > 1 && gsl_rng_uniform_int(random, 2))
        kept = ml_without_term(work, kept, gsl_rng_uniform_int(random, R));
    return thinned(work, state, run, with_more_terms(work, state, run, kept, R + ML_SPARE_TERMS));
}

static ml_kruskal *algebraic_model(ml_work *work, const ml_search_state *state, ml_run *run)
{
    ml_attempt *attempt = &run->attempt;
    const ml_cp_setting *setting = state->setting;
    attempt->algebraic = true;
    ml_prepare_core(work, setting, attempt);
    ml_attempt_core(work, setting, attempt);
    if (ml_failed(work))
        return NULL;
    run->effort += attempt->on_core.effort;
    ml_tucker_expand(&setting->tucker, attempt->small, attempt->model);
    attempt->small = NULL;
    return with_more_terms(work, state, run, attempt->model, attempt->model->rank);
}

static ml_kruskal *first_model(ml_work *work, const ml_search_state *state, ml_run *run)
{
    size_t R = state->setting->options->rank;
    switch (run->kind) {
    case ML_CROWDED_START:
        return thinned(work, state, run, random_model(work, state, run, R + ML_SPARE_TERMS));
    case ML_ALGEBRAIC_START:
        return algebraic_model(work, state, run);
    case ML_GROWN_START:
        return with_more_terms(work, state, run, state->setting->smaller, R);
    case ML_EXCHANGE:
        return exchanged(work, state, run);
    default:
        return random_model(work, state, run, R);
    }
}

static double restraint_of(const ml_run *run)
{
    if (run->kind == ML_RESTRAINED_START)
        return ML_RESTRAINT;
    return run->kind == ML_PLAIN_START || ml_is_uniform(&run->level->problem.A) ? 0
                                                                                : ML_MILD_RESTRAINT;
}

/* This stage and the next return whether the run goes on. */
static bool sweep_stage(ml_work *work, const ml_search_state *state, ml_run *run, ml_kruskal *model)
{
    const ml_level *level = run->level;
    bool bounded = ml_modes_with(&level->problem.constraints, ML_BOUNDS);
    if (!level->sketch.A || run->kind == ML_DIRECT_START ||
        (run->kind == ML_ALGEBRAIC_START && !bounded))
        return true;
    if (ml_modes_with(&level->problem.constraints, ML_PENALIZES))
        sweep_briefly(work, state, run, ML_UNPENALIZED_ITERATIONS, model);
    ml_stage at = level == state->fine ? ML_FINE_SWEEPS : ML_COARSE_SWEEPS;
    ml_sweep_plan plan = {bounded ? ML_MOST_BOUNDED_SWEEPS : ML_MOST_FREE_SWEEPS, restraint_of(run),
                          ML_SWEEP_TOLERANCE, .to_beat = promising_below(state, at),
                          .enough = near_the_end(state, run)};
    ml_cp_outcome reached =
        ml_cp_sweeps(work, &level->sketch, &level->problem.constraints, &plan, model);
    return goes_on(state, at, &reached, run);
}

static bool coarse_stage(ml_work *work, const ml_search_state *state, ml_run *run,
                         ml_kruskal *model)
{
    if (!run->level->reduced)
        return true;
    ml_cp_control control = ml_control_of(state->setting, ml_cp_refiner_at(ML_REFINE_LM));
    control.brief_steps |= run->kind != ML_ALGEBRAIC_START;
    control.near = run->kind != ML_DIRECT_START;
    control.to_beat = promising_below(state, ML_COARSE_LM);
    run->attempt.on_core = ml_cp_lm(work, &run->level->problem, &control, model);
    return goes_on(state, ML_COARSE_LM, &run->attempt.on_core, run);
}

void ml_make_run(ml_work *work, const ml_search_state *state, ml_run *run)
{
    ml_attempt *attempt = &run->attempt;
    const ml_cp_setting *setting = state->setting;
    for (size_t k = 0; k < ML_STAGES; k++)
        run->f[k] = NAN;
    attempt->outcome = (ml_cp_outcome){INFINITY, .stop = ML_MAX_ITERATIONS};
    ml_kruskal *model = first_model(work, state, run);
    if (ml_failed(work) || !sweep_stage(work, state, run, model) ||
        !coarse_stage(work, state, run, model) || ml_failed(work))
        return;
    ml_tucker_expand(&run->level->bases, model, attempt->model);
    ml_make_feasible(work, &setting->whole.constraints, attempt->model);

    const ml_cp_refiner *refiner = ml_first_refiner(setting->options);
    ml_cp_control control = ml_control_of(setting, refiner);
    control.brief_steps |= run->kind != ML_ALGEBRAIC_START;
    control.near = run->kind != ML_DIRECT_START || run->level->reduced;
    control.diverging = attempt->on_core.stop == ML_DEGENERATE;
    control.to_beat = state->best->outcome.f * (1 + ML_FINE_MARGIN);
    control.trace = attempt->trace;
    attempt->outcome = refiner->iterate(work, &setting->whole, &control, attempt->model);
    ml_mark_divergence(work, setting, attempt);
    run->effort += attempt->outcome.effort;
    run->refined = true;
}
