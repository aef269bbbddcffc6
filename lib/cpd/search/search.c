/* The first start is algebraic, and where the model holds it is the only one. Real data have
 * structure in the residual, and local minima. Then many starts run on a larger core, where they
 * are cheap, and each distinct minimum is refined on the whole tensor. A core knows nothing of
 * missing cells or constraints, so with those some starts run on the whole tensor too.
 *
 * Starts run in batches of a fixed size, and effort is counted, not timed. The threads and the
 * machine's load therefore do not change which starts are made. */
#include "cpd/search/search.h"

#include <math.h>
#include <stdlib.h>

#include "cpd/assess/noise.h"
#include "cpd/options.h"
#include "cpd/tuning.h"

typedef struct {
    const ml_cp_setting *setting;
    ml_attempt *attempts;
    size_t count;
    double budget;
} search;

typedef enum { ON_CORE, ON_WHOLE } stage;

typedef struct {
    const ml_cp_setting *setting;
    ml_attempt **attempts;
    stage stage;
    bool from_start;
} batch;

ml_tucker ml_cp_compress(ml_work *work, const ml_cpd_options *options, const ml_data *A,
                         size_t spare)
{
    if (ml_given_modes(options) ||
        (!ml_method_of(options)->start && options->compress <= ML_COMPRESS_NONE))
        return (ml_tucker){.core = *A};

    size_t sizes[ML_MAX_ORDER] = {0}, R = options->rank;
    /* At a high order, each spare index multiplies the size of the core. */
    while (spare > 1 && A->order > 3 &&
           pow((double)(R + spare), (double)A->order) > ML_MOST_CORE_CELLS)
        spare--;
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

static bool is_algebraic(const ml_cp_setting *setting, size_t index)
{
    const ml_cpd_options *o = setting->options;
    const ml_cp_method *method = ml_method_of(o);
    if (ml_given_modes(o) || !ml_start_applies(method, &setting->whole.A, o->rank))
        return false;
    return !method->searches || index < ML_ALGEBRAIC_STARTS || o->refine == ML_REFINE_NONE;
}

static const ml_cp_outcome *outcome_at(const ml_attempt *attempt, stage at)
{
    return at == ON_CORE ? &attempt->on_core : &attempt->outcome;
}

/* Rough and diverging runs are cut off at different points on their way to the same value. */
static bool same_minimum(const ml_data *A, const ml_cp_outcome *a, const ml_cp_outcome *b)
{
    double tolerance = a->rough || b->rough ? ML_ROUGHLY_SAME_ERROR : ML_SAME_ERROR;
    if (a->stop == ML_DEGENERATE && b->stop == ML_DEGENERATE)
        tolerance = ML_SAME_INFIMUM;
    return fabs(sqrt(a->f) - sqrt(b->f)) <= tolerance * sqrt(a->f) + A->precision * A->norm;
}

static void run_one(ml_work *work, size_t i, void *shared)
{
    const batch *b = shared;
    if (b->from_start && b->attempts[i]->small)
        ml_attempt_core(work, b->setting, b->attempts[i]);
    if (b->stage == ON_WHOLE)
        ml_attempt_whole(work, b->setting, b->attempts[i]);
}

/* Runs a batch, and returns its effort. */
static double run(ml_work *work, const search *s, batch b, size_t count)
{
    for (size_t i = 0; b.stage == ON_WHOLE && i < count; i++)
        ml_prepare_whole(work, b.setting, b.attempts[i]);
    size_t threads = work->threads;
    if (s->attempts[0].on_core.effort + s->attempts[0].outcome.effort < ML_WORTH_A_THREAD)
        work->threads = 1;
    if (count == 1 && !ml_failed(work))
        run_one(work, 0, &b); /* with all the threads for its passes */
    else
        ml_work_each(work, count, run_one, &b);
    work->threads = threads;
    double effort = 0;
    for (size_t i = 0; i < count; i++)
        effort += outcome_at(b.attempts[i], b.stage)->effort;
    return effort;
}

static ml_attempt *best_attempt(const search *s)
{
    const ml_data *A = &s->setting->whole.A;
    ml_attempt *best = &s->attempts[0];
    for (ml_attempt *a = best + 1; a < s->attempts + s->count; a++) {
        if (!a->model)
            continue;
        bool tie = fabs(sqrt(a->outcome.f) - sqrt(best->outcome.f)) <=
                   1e-9 * sqrt(a->outcome.f) + A->precision * A->norm;
        if (tie ? a->outcome.stop < best->outcome.stop : a->outcome.f < best->outcome.f)
            best = a;
    }
    return best;
}

static bool is_exact(const search *s)
{
    const ml_cp_outcome *best = &best_attempt(s)->outcome;
    return best->stop == ML_CONVERGED &&
           sqrt(best->f) <= s->setting->whole.A.precision * s->setting->whole.A.norm;
}

/* Whether the minima of the core lie next to those of the whole problem. */
static bool core_is_faithful(const ml_cp_problem *whole)
{
    return ml_is_uniform(&whole->A) && !ml_modes_with(&whole->constraints, ML_BOUNDS);
}

/* Whether the residual is small beside the weakest direction that the model needs. Any better fit
 * then lies close by, and two starts that agree settle the matter. */
static bool is_clear_cut(const search *s)
{
    const ml_tucker *tucker = &s->setting->tucker;
    const ml_cp_problem *whole = &s->setting->whole;
    size_t R = s->setting->options->rank, clear = 0;
    for (size_t n = 0; n < tucker->core.order; n++)
        clear += tucker->sv[n] && tucker->sv[n]->size >= R &&
                 sqrt(s->attempts[0].outcome.f) < tucker->sv[n]->data[R - 1] / 2;
    return clear >= 2 && core_is_faithful(whole) && s->attempts[0].outcome.stop == ML_CONVERGED;
}

/* After n starts have found w minima, the share of starts that would lead to a new one is expected
 * to be w (w + 1) / (n (n - 1)) (Boender and Rinnooy Kan, Math. Program. 37, 1987). */
static bool seen_enough(const search *s, size_t starts, size_t minima)
{
    if (minima == 1 && starts >= 2 && is_clear_cut(s))
        return true;
    return (double)(minima * (minima + 1)) < ML_UNSEEN_SHARE * (double)(starts * (starts - 1));
}

/* Makes up to `most` starts, as far as the given stage. One that repeats an earlier minimum hands
 * its hit to that attempt. */
static void explore(ml_work *work, search *s, stage until, size_t most)
{
    const ml_cp_setting *setting = s->setting;
    bool counted = setting->options->starts > 0;
    size_t first = s->count, oldest = until == ON_WHOLE && first == 1 ? 0 : first;
    size_t minima = first - oldest;
    for (double effort = 0; s->count < first + most && !ml_failed(work);) {
        ml_attempt *next[ML_BATCH];
        bool one_may_do = !counted && s->count == 1 && oldest == 0 && is_clear_cut(s);
        size_t count = one_may_do ? 1 : ml_min(ML_BATCH, first + most - s->count);
        for (size_t i = 0; i < count; i++) {
            next[i] = &s->attempts[s->count + i];
            *next[i] = (ml_attempt){s->count + i, is_algebraic(setting, s->count + i), .hits = 1};
            if (until == ON_CORE || next[i]->algebraic)
                ml_prepare_core(work, setting, next[i]);
        }
        effort += run(work, s, (batch){setting, next, until, true}, count);
        for (size_t i = 0; i < count; i++, s->count++) {
            ml_attempt *twin = &s->attempts[oldest];
            while (twin < next[i] &&
                   !(twin->hits && same_minimum(&setting->whole.A, outcome_at(twin, until),
                                                outcome_at(next[i], until))))
                twin++;
            minima += twin == next[i];
            next[i]->hits--;
            twin->hits++;
        }
        ml_progress(work, "starts", s->count,
                    sqrt(best_attempt(s)->outcome.f) / setting->whole.A.norm);
        if (!counted &&
            (effort > s->budget || is_exact(s) || seen_enough(s, s->count - oldest, minima)))
            break;
    }
}

static int by_error_on_core(const void *a, const void *b)
{
    const ml_attempt *p = *(ml_attempt *const *)a, *q = *(ml_attempt *const *)b;
    if (p->on_core.f != q->on_core.f)
        return p->on_core.f < q->on_core.f ? -1 : 1;
    return p->index < q->index ? -1 : 1;
}

/* Refines the distinct minima of the core on the whole tensor, the most promising first. What lies
 * outside the core bounds the ground that one can make up. */
static void polish(ml_work *work, search *s)
{
    const ml_cp_setting *setting = s->setting;
    ml_attempt **queue = ml_alloc(work, s->count, sizeof(ml_attempt *));
    if (!queue)
        return;
    size_t count = 0;
    for (size_t i = 1; i < s->count; i++)
        if (s->attempts[i].hits)
            queue[count++] = &s->attempts[i];
    qsort(queue, count, sizeof(ml_attempt *), by_error_on_core);

    double effort = 0;
    for (size_t i = 0; i < count && !ml_failed(work); i += ML_BATCH) {
        while (core_is_faithful(&setting->whole) && count > ml_max(i, 1) &&
               queue[count - 1]->on_core.f > best_attempt(s)->outcome.f)
            count--;
        if (i < count)
            effort += run(work, s, (batch){setting, queue + i, ON_WHOLE, false},
                          ml_min(ML_BATCH, count - i));
        if (effort > s->budget && !setting->options->starts)
            break;
    }
}

/* A larger core, in which the first fit stands in for the missing cells. */
static void enlarge_core(ml_work *work, ml_cp_setting *setting, const ml_attempt *first)
{
    ml_data A = setting->whole.A;
    if (!ml_is_uniform(&A) && first->outcome.stop != ML_DEGENERATE)
        A.imputation = first->model;
    if (A.imputation ||
        (setting->options->compress == ML_COMPRESS_AUTO && setting->tucker.core.cells < A.cells))
        setting->tucker =
            ml_cp_compress(work, setting->options, &A, setting->options->rank + ML_FIRST_SPARE);
}

static bool at_noise_floor(ml_work *work, const ml_cp_setting *setting, const ml_attempt *first)
{
    return !setting->options->starts && !setting->options->cell_weights &&
           !ml_modes_with(&setting->whole.constraints, ML_NONCONVEX) &&
           first->outcome.stop == ML_CONVERGED &&
           ml_at_noise_floor(work, &setting->whole.A, &setting->tucker, first->model,
                             first->outcome.f);
}

static void look_further(ml_work *work, ml_cp_setting *setting, search *s)
{
    const ml_cp_problem *whole = &setting->whole;
    const ml_attempt *first = &s->attempts[0];
    size_t asked = setting->options->starts;
    if (asked == 1 || (!asked && is_exact(s)) ||
        (ml_is_uniform(&whole->A) && at_noise_floor(work, setting, first)))
        return;
    enlarge_core(work, setting, first);
    if (ml_failed(work) || (!ml_is_uniform(&whole->A) && at_noise_floor(work, setting, first)))
        return;

    s->budget = fmax(ML_LEAST_BUDGET,
                     ML_BUDGET_IN_PASSES * ml_pass_effort(&whole->A, setting->options->rank));
    bool on_core = ml_core_pays(setting);
    bool on_whole = !on_core || !ml_is_uniform(&whole->A) ||
                    ml_modes_without(&whole->constraints, ML_SURVIVES_COMPRESSION);
    if (on_core) {
        explore(work, s, ON_CORE, !asked ? ML_MOST_STARTS : on_whole ? asked / 2 : asked - 1);
        polish(work, s);
    }
    if (on_whole && !ml_failed(work) && (asked || !is_exact(s)))
        explore(work, s, ON_WHOLE, asked ? asked - s->count : ML_MOST_STARTS);
}

ml_cp_fit ml_cp_search(ml_work *work, ml_cp_setting *setting)
{
    ml_cp_fit fit = {0};
    size_t room = ml_max(setting->options->starts, 2 * ML_MOST_STARTS + 1);
    search s = {setting, ml_alloc(work, room, sizeof(ml_attempt)), .count = 1};
    if (ml_failed(work))
        return fit;

    ml_attempt *first = &s.attempts[0];
    *first = (ml_attempt){.algebraic = is_algebraic(setting, 0), .hits = 1};
    if (first->algebraic || ml_core_pays(setting)) {
        ml_prepare_core(work, setting, first);
        fit.first = ml_attempt_core(work, setting, first);
    }
    ml_prepare_whole(work, setting, first);
    ml_attempt_whole(work, setting, first);
    if (!ml_failed(work))
        look_further(work, setting, &s);
    if (ml_failed(work))
        return fit;

    fit.best = *best_attempt(&s);
    fit.starts = s.count;
    for (const ml_attempt *a = s.attempts; a < s.attempts + s.count; a++)
        if (a->model && same_minimum(&setting->whole.A, &a->outcome, &fit.best.outcome))
            fit.agreeing += a->hits;
    if (fit.best.outcome.rough && fit.best.outcome.iterations != setting->options->max_iterations)
        ml_attempt_finish(work, setting, &fit.best);
    return fit;
}
