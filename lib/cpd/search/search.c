/* The first start is algebraic. Where its residual is too small to leave room for a better fit, it
 * is the only one. */
#include "cpd/search/search.h"

#include <math.h>

#include "core/multistart.h"
#include "cpd/assess/isolation.h"
#include "cpd/options.h"
#include "cpd/search/level.h"
#include "cpd/tuning.h"

ml_tucker ml_cp_compress(ml_work *work, const ml_cpd_options *options, const ml_data *A)
{
    if (ml_given_modes(options) ||
        (ml_method_of(options)->own && options->compress <= ML_COMPRESS_NONE))
        return (ml_tucker){.core = *A};

    size_t sizes[ML_MAX_ORDER] = {0}, R = options->rank,
           spare = ml_affordable_spare(A->order, R, ML_FIRST_SPARE);
    for (size_t n = 0; n < A->order; n++) {
        bool kept = options->compress == ML_COMPRESS_NONE && !(options->pencil & ml_mode(n));
        size_t size = options->compress == ML_COMPRESS_AUTO ? R + spare : R;
        sizes[n] = kept ? A->shape[n] : ml_min(A->shape[n], size);
    }
    switch (options->compress) {
    case ML_COMPRESS_NONE:
        return ml_compress_least(work, A, sizes);
    case ML_COMPRESS_HOSVD:
        return ml_hosvd(work, A, sizes);
    case ML_COMPRESS_HOOI:
        return ml_hooi(work, A, sizes);
    default:
        return ml_compress_quickly(work, A, sizes, R);
    }
}

static bool explores(const ml_cpd_options *o)
{
    return ml_method_of(o)->searches && o->refine != ML_REFINE_NONE && o->starts != 1;
}

/* A start of the method's own kind, to its end. */
static ml_algebraic_record run_method(ml_work *work, const ml_cp_setting *setting, double to_beat,
                                      ml_attempt *attempt)
{
    ml_algebraic_record record = {0};
    attempt->algebraic = ml_has_algebraic_start(setting);
    if (attempt->algebraic || ml_core_pays(setting)) {
        ml_prepare_core(work, setting, attempt);
        record = ml_attempt_core(work, setting, attempt);
    }
    ml_attempt_whole(work, setting, to_beat, attempt);
    attempt->small = NULL;
    return record;
}

typedef struct {
    const ml_cp_setting *setting;
    ml_attempt attempts[ML_LEAST_BATCH];
} batch;

static void run_in_batch(ml_work *work, size_t i, void *shared)
{
    batch *b = shared;
    run_method(work, b->setting, 0, &b->attempts[i]);
}

/* A method that was asked for by name is repeated as often as the options say. */
static void repeat(ml_work *work, const ml_cp_setting *setting, ml_cp_fit *fit)
{
    const ml_data *A = &setting->whole.A;
    size_t starts = setting->options->starts;
    ml_cp_outcome *outcomes = ml_alloc(work, starts, sizeof *outcomes);
    for (fit->starts = 1; fit->starts < starts && !ml_failed(work);) {
        ml_mark mark = ml_work_mark(work);
        batch b = {.setting = setting};
        size_t count = ml_min(ML_LEAST_BATCH, starts - fit->starts);
        for (size_t i = 0; i < count; i++) {
            b.attempts[i].index = fit->starts + i;
            ml_prepare_whole(work, setting, &b.attempts[i]);
        }
        outcomes[0] = fit->starts == 1 ? fit->best.outcome : outcomes[0];
        ml_work_each(work, count, run_in_batch, &b);
        for (size_t i = 0; i < count && !ml_failed(work); i++) {
            outcomes[fit->starts++] = b.attempts[i].outcome;
            if (ml_is_better(A, &b.attempts[i].outcome, &fit->best.outcome))
                ml_copy_attempt(&b.attempts[i], &fit->best);
        }
        ml_release(work, mark);
    }
    fit->agreeing = 0;
    for (size_t i = 0; i < starts && !ml_failed(work); i++)
        fit->agreeing += ml_same_minimum(A, &outcomes[i], &fit->best.outcome);
    fit->confirmed = !fit->best.algebraic && ml_is_confirmed((ml_tally){starts, fit->agreeing});
}

/* Whether a better fit can be ruled out without a further start. Sets fit->isolated. */
static bool is_settled(ml_work *work, const ml_cp_setting *setting, ml_cp_fit *fit)
{
    const ml_cp_problem *whole = &setting->whole;
    const ml_cp_outcome *best = &fit->best.outcome;
    if (ml_failed(work) || best->stop != ML_CONVERGED)
        return false;
    ml_modes unknown = ml_free_modes(&whole->constraints),
             nonconvex = ml_modes_with(&whole->constraints, ML_NONCONVEX);
    ml_isolation isolation =
        (fit->first.clear && fit->best.algebraic && fit->best.index == 0)
            ? ML_ISOLATED
            : ml_isolation_of(work, whole, &setting->tucker, fit->best.model, best->f);
    fit->isolated = isolation != ML_NOT_ISOLATED;
    if (ml_is_exact(&whole->A, best) || (__builtin_popcount(unknown) == 1 && !nonconvex))
        return true;
    return isolation == ML_ISOLATED && !nonconvex &&
           (ml_is_uniform(&whole->A) || whole->A.scattered);
}

/* Explores on the shortened tensor, and brings the best model back. */
static void explore_losslessly(ml_work *work, const ml_cp_setting *setting, const ml_level *level,
                               ml_cp_fit *fit)
{
    ml_cp_setting shortened = *setting;
    shortened.whole = level->problem;
    shortened.tucker = ml_cp_compress(work, setting->options, &level->problem.A);
    ml_kruskal *model = fit->best.model;
    const ml_data *A = &level->problem.A;
    ml_kruskal *smaller =
        setting->smaller ? ml_kruskal_new(work, A->order, A->shape, setting->smaller->rank) : NULL;
    fit->best.model = ml_kruskal_new(work, A->order, A->shape, model->rank);
    if (ml_failed(work))
        return;
    if (smaller)
        ml_tucker_project(&level->bases, setting->smaller, smaller);
    shortened.smaller = smaller;
    ml_tucker_project(&level->bases, model, fit->best.model);
    ml_explore(work, &shortened, fit);
    ml_tucker_expand(&level->bases, fit->best.model, model);
    fit->best.model = model;
    fit->best.outcome.f = ml_objective(work, &setting->whole, model, 0, NULL);
    /* Rounding in the basis matters only to an exact fit. */
    fit->best.outcome.rough = fit->best.outcome.stop == ML_CONVERGED &&
                              fit->best.outcome.f < ML_SWEEP_ROUNDING * pow(A->norm, 2);
}

static void look_further(ml_work *work, const ml_cp_setting *setting, ml_cp_fit *fit)
{
    const ml_cpd_options *o = setting->options;
    if (!explores(o)) {
        repeat(work, setting, fit);
        return;
    }
    ml_level *level = ml_given_modes(o) ? NULL : ml_lossless_level(work, &setting->whole, o->rank);
    if (level)
        explore_losslessly(work, setting, level, fit);
    else
        ml_explore(work, setting, fit);
}

ml_cp_fit ml_cp_search(ml_work *work, const ml_cp_setting *setting)
{
    const ml_cpd_options *o = setting->options;
    ml_cp_fit fit = {.starter = ml_starter_for(o, &setting->whole.A), .starts = 1, .agreeing = 1};
    /* If it cannot end the search, the first start is taken up again where runs are cheaper. */
    bool may_pause = explores(o) && ml_has_algebraic_start(setting) && ml_core_pays(setting) &&
                     ml_is_patterned(&setting->whole.A);
    double to_beat = may_pause
                         ? ml_most_isolated_misfit(&setting->whole.A, &setting->tucker, o->rank)
                         : setting->to_beat;
    ml_prepare_whole(work, setting, &fit.best);
    fit.first = run_method(work, setting, to_beat, &fit.best);

    bool settled = is_settled(work, setting, &fit);
    if (!ml_failed(work) && (o->starts ? o->starts > 1 : !settled))
        look_further(work, setting, &fit);
    if (!ml_failed(work) && fit.best.outcome.rough && setting->to_beat == 0)
        ml_attempt_finish(work, setting, &fit.best);
    fit.confirmed |= settled || (fit.starts > 1 && is_settled(work, setting, &fit));
    return fit;
}
