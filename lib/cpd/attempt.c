#include "cpd/attempt.h"

#include <math.h>

#include "cpd/divergence.h"
#include "cpd/options.h"
#include "tensor/residual.h"

static ml_cp_control control_of(const ml_cpd_options *o, ml_cp_refiner *refiner, const char *stage)
{
    bool als = refiner == ml_cp_als;
    ml_cp_control control = {als ? 10000 : 1000, als ? 1e-9 : 1e-12, .stage = stage};
    control.scouting = o->starts != 1;
    control.easing = o->tolerance == 0;
    if (o->max_iterations)
        control.max_iterations = o->max_iterations;
    if (o->tolerance > 0)
        control.tolerance = o->tolerance;
    return control;
}

/* The iteration that follows the start, or NULL. */
static ml_cp_refiner *refiner_of(const ml_cpd_options *o)
{
    if (ml_alternates(o) || o->refine == ML_REFINE_ALS)
        return ml_cp_als;
    return o->refine == ML_REFINE_LM ? ml_cp_lm : NULL;
}

bool ml_core_pays(const ml_cp_setting *setting)
{
    return setting->tucker.core.cells <= setting->whole.A.cells / 2;
}

void ml_prepare_core(ml_work *work, const ml_cp_setting *setting, ml_attempt *attempt)
{
    const ml_tensor *core = &setting->tucker.core.tensor;
    attempt->small = ml_kruskal_new(work, core->order, core->shape, setting->options->rank);
}

void ml_prepare_whole(ml_work *work, const ml_cp_setting *setting, ml_attempt *attempt)
{
    const ml_cpd_options *o = setting->options;
    const ml_tensor *A = &setting->whole.A.tensor;
    attempt->model = ml_kruskal_new(work, A->order, A->shape, o->rank);
    if (o->history)
        attempt->trace = ml_trace_new(work, 2 * control_of(o, refiner_of(o), NULL).max_iterations);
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
    double size = 1e-2 * error / fmax(1, ml_excess(core, model)) / sqrt((double)model->all.size);
    for (size_t k = 0; k < model->all.size; k++)
        model->all.data[k] += gsl_ran_gaussian_ziggurat(random, size);
}

ml_algebraic_record ml_attempt_core(ml_work *work, const ml_cp_setting *setting,
                                    ml_attempt *attempt)
{
    const ml_cpd_options *o = setting->options;
    ml_cp_problem core = {.A = setting->tucker.core};
    ml_algebraic_record record = {0};
    if (attempt->algebraic)
        record = ml_algebraic_start(work, o, &setting->tucker, attempt->index, attempt->small);
    else
        ml_random_start(work, &core, NULL, attempt->index, attempt->small);

    ml_cp_refiner *refiner = refiner_of(o);
    if (refiner && attempt->algebraic)
        jitter(work, &core.A, attempt->index, attempt->small);
    if (refiner && ml_core_pays(setting)) {
        ml_cp_control control = control_of(o, refiner, "core");
        control.near = attempt->algebraic;
        attempt->on_core = refiner(work, &core, &control, attempt->small);
    } else {
        attempt->on_core = (ml_cp_outcome){.f = ml_residual(work, &core.A, attempt->small, 0, NULL),
                                           .stop = record.sgsd.stop,
                                           .iterations = record.sgsd.sweeps};
    }
    return record;
}

static void mark_divergence(ml_work *work, const ml_cp_setting *setting, ml_attempt *attempt)
{
    if (!ml_failed(work) && ml_has_diverged(&setting->whole.A, attempt->model, attempt->outcome.f))
        attempt->outcome.stop = ML_DEGENERATE;
}

void ml_attempt_finish(ml_work *work, const ml_cp_setting *setting, ml_attempt *attempt)
{
    ml_cp_control control = control_of(setting->options, ml_cp_lm, "lm");
    control.trace = attempt->trace;
    control.scouting = false;
    control.near = true;
    control.diverging = attempt->outcome.stop == ML_DEGENERATE;
    if (attempt->trace)
        attempt->trace->count--; /* the last value so far is the first of this stage */
    ml_cp_outcome before = attempt->outcome;
    attempt->outcome = ml_cp_lm(work, &setting->whole, &control, attempt->model);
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
        ml_make_feasible(whole, attempt->model);
    } else {
        ml_random_start(work, whole, o->start, attempt->index, attempt->model);
    }

    ml_cp_refiner *refiner = refiner_of(o);
    if (!refiner || (attempt->small && o->refine == ML_REFINE_NONE)) {
        attempt->outcome = attempt->on_core;
        attempt->outcome.f = ml_residual(work, &whole->A, attempt->model, 0, NULL);
        ml_trace_add(attempt->trace, sqrt(attempt->outcome.f));
    } else {
        ml_cp_control control = control_of(o, refiner, refiner == ml_cp_als ? "als" : "lm");
        control.near = attempt->small && !whole->nonnegative;
        control.diverging = attempt->small && attempt->on_core.stop == ML_DEGENERATE;
        control.trace = attempt->trace;
        attempt->outcome = refiner(work, whole, &control, attempt->model);
    }
    if (ml_alternates(o) && o->refine == ML_REFINE_LM && !ml_failed(work))
        ml_attempt_finish(work, setting, attempt);
    else
        mark_divergence(work, setting, attempt);
}
