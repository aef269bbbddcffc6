#include "cpd/search/attempt.h"

#include <math.h>

#include "cpd/options.h"
#include "cpd/refine/divergence.h"
#include "cpd/tuning.h"

static ml_cp_control control_of(const ml_cpd_options *o, const ml_cp_refiner *refiner)
{
    ml_cp_control control = {refiner->max_iterations, refiner->tolerance, .stage = refiner->name};
    control.one_of_many = o->starts != 1;
    control.easing = o->tolerance == 0;
    if (o->max_iterations)
        control.max_iterations = o->max_iterations;
    if (o->tolerance > 0)
        control.tolerance = o->tolerance;
    return control;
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
        attempt->trace = ml_trace_new(work, 2 * control_of(o, ml_first_refiner(o)).max_iterations);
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

ml_algebraic_record ml_attempt_core(ml_work *work, const ml_cp_setting *setting,
                                    ml_attempt *attempt)
{
    const ml_cpd_options *o = setting->options;
    ml_cp_problem core = on_core(setting);
    ml_algebraic_record record = {0};
    if (attempt->algebraic)
        record = ml_method_of(o)->start(work, o, &setting->tucker, attempt->index, attempt->small);
    else
        ml_random_start(work, &core, NULL, attempt->index, attempt->small);

    const ml_cp_refiner *refiner = ml_first_refiner(o);
    if (refiner->iterate && attempt->algebraic)
        jitter(work, &core.A, attempt->index, attempt->small);
    if (refiner->iterate && ml_core_pays(setting)) {
        ml_cp_control control = control_of(o, refiner);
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

static void mark_divergence(ml_work *work, const ml_cp_setting *setting, ml_attempt *attempt)
{
    if (!ml_failed(work) && ml_has_diverged(&setting->whole, attempt->model, attempt->outcome.f))
        attempt->outcome.stop = ML_DEGENERATE;
}

void ml_attempt_finish(ml_work *work, const ml_cp_setting *setting, ml_attempt *attempt)
{
    const ml_cp_refiner *refiner = ml_refiner_for(setting->options, setting->options->refine);
    ml_cp_control control = control_of(setting->options, refiner);
    control.trace = attempt->trace;
    control.one_of_many = false;
    control.near = true;
    control.diverging = attempt->outcome.stop == ML_DEGENERATE;
    if (attempt->trace)
        attempt->trace->count--; /* the last value so far is the first of this stage */
    ml_cp_outcome before = attempt->outcome;
    attempt->outcome = refiner->iterate(work, &setting->whole, &control, attempt->model);
    attempt->outcome.iterations += before.iterations;
    attempt->outcome.effort += before.effort;
    mark_divergence(work, setting, attempt);
}

void ml_attempt_whole(ml_work *work, const ml_cp_setting *setting, ml_attempt *attempt)
{
    const ml_cpd_options *o = setting->options;
    const ml_cp_problem *whole = &setting->whole;
    if (ml_failed(work))
        return;
    if (attempt->small) {
        ml_tucker_expand(&setting->tucker, attempt->small, attempt->model);
        ml_make_feasible(work, &whole->constraints, attempt->model);
    } else {
        ml_random_start(work, whole, o->start, attempt->index, attempt->model);
    }

    const ml_cp_refiner *refiner = ml_first_refiner(o);
    if (!refiner->iterate || (attempt->small && o->refine == ML_REFINE_NONE)) {
        attempt->outcome = attempt->on_core;
        attempt->outcome.f = ml_objective(work, whole, attempt->model, 0, NULL);
        ml_trace_add(attempt->trace, sqrt(attempt->outcome.f));
    } else {
        ml_cp_control control = control_of(o, refiner);
        control.near = attempt->small && !ml_modes_with(&whole->constraints, ML_BOUNDS);
        control.diverging = attempt->small && attempt->on_core.stop == ML_DEGENERATE;
        control.trace = attempt->trace;
        attempt->outcome = refiner->iterate(work, whole, &control, attempt->model);
    }
    const ml_cp_refiner *last = ml_refiner_for(o, o->refine);
    if (last->iterate && last != refiner && !ml_failed(work))
        ml_attempt_finish(work, setting, attempt);
    else
        mark_divergence(work, setting, attempt);
}
