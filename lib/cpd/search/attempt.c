#include "cpd/search/attempt.h"

#include <math.h>
#include <string.h>

#include "cpd/options.h"
#include "cpd/refine/divergence.h"
#include "cpd/tuning.h"

ml_cp_control ml_control_of(const ml_cp_setting *setting, const ml_cp_refiner *refiner)
{
    ml_cp_control control = {refiner->max_iterations, refiner->tolerance, .stage = refiner->name};
    const ml_cpd_options *o = setting->options;
    control.one_of_many = o->starts != 1;
    control.easing = o->tolerance == 0;
    if (o->max_iterations)
        control.max_iterations = o->max_iterations;
    control.brief_steps =
        control.one_of_many && ml_modes_with(&setting->whole.constraints, ML_BOUNDS);
    control.most_effort = setting->hasty ? ml_small_budget(&setting->whole.A, o->rank) : 0;
    control.tolerance = fmax(control.tolerance, setting->tolerance);
    if (o->tolerance > 0)
        control.tolerance = o->tolerance;
    return control;
}

double ml_small_budget(const ml_data *A, size_t rank)
{
    return fmax(ML_SMALL_BUDGET, ML_SMALL_BUDGET_IN_PASSES * ml_pass_effort(A, rank));
}

bool ml_has_algebraic_start(const ml_cp_setting *setting)
{
    return !ml_given_modes(setting->options) && ml_starter_for(setting->options, &setting->whole.A);
}

bool ml_core_pays(const ml_cp_setting *setting)
{
    return setting->tucker.core.cells <= setting->whole.A.cells / 2;
}

void ml_prepare_core(ml_work *work, const ml_cp_setting *setting, ml_attempt *attempt)
{
    const ml_data *core = &setting->tucker.core;
    attempt->small = ml_kruskal_new(work, core->order, core->shape, setting->options->rank);
}

void ml_prepare_whole(ml_work *work, const ml_cp_setting *setting, ml_attempt *attempt)
{
    const ml_cpd_options *o = setting->options;
    const ml_data *A = &setting->whole.A;
    attempt->model = ml_kruskal_new(work, A->order, A->shape, o->rank);
    if (o->history)
        attempt->trace =
            ml_trace_new(work, 2 * ml_control_of(setting, ml_first_refiner(o)).max_iterations);
}

/* Symmetry in the data can put an algebraic start exactly on a saddle point. A random move, far
 * smaller than the start's own error, takes it off. */
static void jitter(ml_work *work, const ml_data *core, size_t index, ml_kruskal *model)
{
    double error = sqrt(ml_residual(work, core, model, 0, NULL)) / core->norm;
    gsl_rng *random = ml_random(work, "jitter", index);
    if (ml_failed(work) || !isfinite(error))
        return;
    ml_kruskal_balance(model, ml_all_modes(model->order));
    double size =
        ML_JITTER * error / fmax(1, ml_excess(core, model)) / sqrt((double)model->all.size);
    for (size_t k = 0; k < model->all.size; k++)
        model->all.data[k] += gsl_ran_gaussian_ziggurat(random, size);
}

/* The core knows nothing of weights, and a penalty would be out of proportion without them. */
static ml_cp_problem on_core(const ml_cp_setting *setting)
{
    unsigned kept = ml_is_uniform(&setting->whole.A) ? ML_SURVIVES_COMPRESSION : 0;
    return (ml_cp_problem){setting->tucker.core,
                           ml_constraints_with(&setting->whole.constraints, kept)};
}

/* A penalty would crush random terms before they had found what to fit, so it waits. */
static void random_start(ml_work *work, const ml_cp_setting *setting, const ml_cp_problem *problem,
                         size_t index, ml_kruskal *model)
{
    const ml_cpd_options *o = setting->options;
    const ml_cp_refiner *refiner = ml_first_refiner(o);
    ml_random_start(work, problem, o->start, index, model);
    if (!ml_modes_with(&problem->constraints, ML_PENALIZES) || !refiner->iterate || ml_failed(work))
        return;
    ml_cp_problem unpenalized = ml_unpenalized(problem);
    ml_cp_control control = ml_control_of(setting, refiner);
    control.max_iterations = ML_UNPENALIZED_ITERATIONS;
    refiner->iterate(work, &unpenalized, &control, model);
}

ml_algebraic_record ml_attempt_core(ml_work *work, const ml_cp_setting *setting,
                                    ml_attempt *attempt)
{
    const ml_cpd_options *o = setting->options;
    ml_cp_problem core = on_core(setting);
    ml_algebraic_record record = {0};
    if (attempt->algebraic)
        record = ml_starter_for(o, &setting->whole.A)
                     ->start(work, o, &setting->tucker, attempt->index, attempt->small);
    else
        random_start(work, setting, &core, attempt->index, attempt->small);

    const ml_cp_refiner *refiner = ml_first_refiner(o);
    if (refiner->iterate && attempt->algebraic)
        jitter(work, &core.A, attempt->index, attempt->small);
    if (refiner->iterate && ml_core_pays(setting)) {
        ml_cp_control control = ml_control_of(setting, refiner);
        control.stage = "core";
        control.near = attempt->algebraic;
        attempt->on_core = refiner->iterate(work, &core, &control, attempt->small);
    } else {
        attempt->on_core = (ml_cp_outcome){.f = ml_residual(work, &core.A, attempt->small, 0, NULL),
                                           .stop = record.sgsd.stop,
                                           .iterations = record.sgsd.sweeps};
    }
    return record;
}

void ml_mark_divergence(ml_work *work, const ml_cp_setting *setting, ml_attempt *attempt)
{
    if (ml_has_diverged(work, &setting->whole, attempt->model, attempt->outcome.f))
        attempt->outcome.stop = ML_DEGENERATE;
}

void ml_attempt_finish(ml_work *work, const ml_cp_setting *setting, ml_attempt *attempt)
{
    const ml_cp_refiner *refiner = ml_refiner_for(setting->options, setting->options->refine);
    ml_cp_control control = ml_control_of(setting, refiner);
    control.trace = attempt->trace;
    control.one_of_many = false;
    control.brief_steps = false;
    if (attempt->outcome.iterations == setting->options->max_iterations && attempt->outcome.rough)
        return;
    control.near = true;
    control.diverging = attempt->outcome.stop == ML_DEGENERATE;
    if (attempt->trace)
        attempt->trace->count--; /* the last value so far is the first of this stage */
    ml_cp_outcome before = attempt->outcome;
    attempt->outcome = refiner->iterate(work, &setting->whole, &control, attempt->model);
    attempt->outcome.iterations += before.iterations;
    attempt->outcome.effort += before.effort;
    ml_mark_divergence(work, setting, attempt);
}

void ml_attempt_whole(ml_work *work, const ml_cp_setting *setting, double to_beat,
                      ml_attempt *attempt)
{
    const ml_cpd_options *o = setting->options;
    const ml_cp_problem *whole = &setting->whole;
    if (ml_failed(work))
        return;
    if (attempt->small) {
        ml_tucker_expand(&setting->tucker, attempt->small, attempt->model);
        ml_make_feasible(work, &whole->constraints, attempt->model);
    } else {
        random_start(work, setting, whole, attempt->index, attempt->model);
    }

    const ml_cp_refiner *refiner = ml_first_refiner(o);
    if (!refiner->iterate || (attempt->small && o->refine == ML_REFINE_NONE)) {
        attempt->outcome = attempt->on_core;
        attempt->outcome.f = ml_objective(work, whole, attempt->model, 0, NULL);
        ml_trace_add(attempt->trace, sqrt(attempt->outcome.f));
    } else {
        ml_cp_control control = ml_control_of(setting, refiner);
        control.near = attempt->small && !ml_modes_with(&whole->constraints, ML_BOUNDS);
        control.diverging = attempt->small && attempt->on_core.stop == ML_DEGENERATE;
        control.trace = attempt->trace;
        control.to_beat = to_beat;
        attempt->outcome = refiner->iterate(work, whole, &control, attempt->model);
    }
    const ml_cp_refiner *last = ml_refiner_for(o, o->refine);
    if (last->iterate && last != refiner && !ml_failed(work))
        ml_attempt_finish(work, setting, attempt);
    else
        ml_mark_divergence(work, setting, attempt);
}

void ml_copy_attempt(const ml_attempt *from, ml_attempt *to)
{
    if (from == to)
        return;
    *to = (ml_attempt){from->index,   from->algebraic, NULL,     to->model,
                       from->on_core, from->outcome,   to->trace};
    gsl_blas_dcopy(&from->model->all, &to->model->all);
    if (to->trace) {
        to->trace->count = from->trace->count;
        memcpy(to->trace->values, from->trace->values, to->trace->count * sizeof(double));
    }
}

bool ml_is_exact(const ml_data *A, const ml_cp_outcome *outcome)
{
    return outcome->stop == ML_CONVERGED && sqrt(outcome->f) <= A->precision * A->norm;
}

/* Of two that differ by rounding, the better is the one that converged. */
bool ml_is_better(const ml_data *A, const ml_cp_outcome *a, const ml_cp_outcome *b)
{
    bool tie =
        fabs(sqrt(a->f) - sqrt(b->f)) <= ML_SAME_ERROR / 10 * sqrt(a->f) + A->precision * A->norm;
    return tie ? a->stop < b->stop : a->f < b->f;
}

/* Rough and diverging runs are cut off at different points on their way to the same value. */
bool ml_same_minimum(const ml_data *A, const ml_cp_outcome *a, const ml_cp_outcome *b)
{
    double tolerance = a->rough || b->rough ? ML_ROUGHLY_SAME_ERROR : ML_SAME_ERROR;
    if (a->stop == ML_DEGENERATE || b->stop == ML_DEGENERATE)
        tolerance = a->stop == b->stop ? ML_SAME_INFIMUM : tolerance;
    double error = sqrt(fmin(a->f, b->f));
    return fabs(sqrt(a->f) - sqrt(b->f)) <= tolerance * error + A->precision * A->norm;
}
