/* The search from many starts. Most run on a coarse level, where they are cheap. That level may
 * hide a minimum from all of them at once, so others run on the tensor itself. Between the starts,
 * exchanges of terms look for better minima next to the best.
 *
 * Runs go in batches whose size follows from counted effort, not from time. The threads and the
 * machine's load therefore do not change which are made. */
#include <math.h>

#include "core/multistart.h"
#include "cpd/assess/isolation.h"
#include "cpd/assess/needless.h"
#include "cpd/assess/noise.h"
#include "cpd/options.h"
#include "cpd/search/run.h"
#include "cpd/search/search.h"
#include "cpd/terms.h"
#include "cpd/tuning.h"

typedef struct {
    ml_search_state state;
    ml_cp_setting setting; /* a copy, whose tolerance follows the best model */
    ml_attempt bounded;    /* the best whose terms do not diverge */
    ml_cp_outcome *votes;  /* of the independent starts */
    ml_cp_outcome *others; /* and of the other starts */
    size_t runs, voters, other_starts, fine_starts;
    size_t first_vote;                 /* that still counts */
    size_t algebraic, first_algebraic; /* starts still to be made, and the number of the lowest */
    bool grown, refitted;
    double hidden_gain,
        least_loss; /* of a term that the coarse level hides, if known; of the best model */
    double effort, fine_effort, exchange_effort, budget;
    bool fits_noise; /* the best model does */
    ml_run batch[ML_MOST_BATCH];
} search;

static const ml_cp_setting *setting_of(const search *s)
{
    return s->state.setting;
}

static size_t count_hits(const search *s, const ml_cp_outcome *outcomes, size_t count)
{
    size_t hits = 0;
    for (size_t i = 0; i < count; i++)
        hits += ml_same_minimum(&setting_of(s)->whole.A, &outcomes[i], &s->state.best->outcome);
    return hits;
}

static ml_tally tally_of(const search *s)
{
    return (ml_tally){s->voters - s->first_vote,
                      count_hits(s, s->votes + s->first_vote, s->voters - s->first_vote)};
}

/* The starts that depend on one another count as one. */
static size_t count_agreeing(const search *s)
{
    return tally_of(s).hits + (count_hits(s, s->others, s->other_starts) > 0);
}

static bool is_divided(ml_tally tally)
{
    return tally.starts >= ML_STARTS_BEFORE_EXCHANGES && 2 * tally.hits < tally.starts;
}

/* `tally` is that of the runs that are over. */
static ml_start_kind next_kind(const search *s, ml_tally tally)
{
    static const ml_start_kind unbounded[] = {ML_RESTRAINED_START, ML_CROWDED_START,
                                              ML_RESTRAINED_START, ML_DIRECT_START};
    static const ml_start_kind bounded[] = {ML_RESTRAINED_START, ML_CROWDED_START,
                                            ML_RESTRAINED_START, ML_CROWDED_START, ML_PLAIN_START};
    const ml_cp_setting *setting = setting_of(s);
    if (setting->smaller && !s->grown)
        return ML_GROWN_START;
    if (s->algebraic > 0)
        return ML_ALGEBRAIC_START;
    if (ml_given_modes(setting->options))
        return ML_PLAIN_START;
    if (is_divided(tally) && s->exchange_effort < ML_EXCHANGE_SHARE * s->effort && s->runs % 2 &&
        (s->state.fine->sketch.A || (s->state.coarse && s->state.coarse->sketch.A)))
        return ML_EXCHANGE;
    /* Without a strong restraint, terms tend to run off into the missing cells. */
    if (setting->whole.A.missing && s->voters % 2)
        return ML_RESTRAINED_START;
    size_t turn = setting->whole.A.missing ? s->voters / 2 : s->voters;
    if (ml_modes_with(&setting->whole.constraints, ML_BOUNDS))
        return bounded[turn % (sizeof bounded / sizeof *bounded)];
    return unbounded[turn % (sizeof unbounded / sizeof *unbounded)];
}

/* Among many minima that are nearly as good, a small distortion decides which of them exist. */
static bool needs_fine_starts(const search *s)
{
    double safe = is_divided(tally_of(s)) ? ML_SAFE_LOSS_IF_DIVIDED : ML_SAFE_LOSS;
    return s->state.coarse && !(safe * s->hidden_gain < s->least_loss) && !s->fits_noise &&
           !setting_of(s)->hasty;
}

/* A whole batch runs on one level, so that its runs take about as long as each other. */
static const ml_level *next_level(const search *s)
{
    bool cheap_and_divided = s->effort < ML_CHEAP_SEARCH && is_divided(tally_of(s));
    bool due = s->voters >= ML_STARTS_BEFORE_EXCHANGES &&
               (s->fine_starts < ML_LEAST_FINE_STARTS || cheap_and_divided ||
                s->fine_effort < ML_FINE_SHARE * s->effort);
    return !s->state.coarse || (needs_fine_starts(s) && due) ? s->state.fine : s->state.coarse;
}

static size_t starts_made(const search *s)
{
    return s->voters + s->other_starts;
}

static size_t batch_size(const search *s, const ml_level *level)
{
    if (s->runs < ML_MOST_BATCH || setting_of(s)->hasty ||
        (s->state.coarse && level != s->state.coarse))
        return ML_LEAST_BATCH;
    size_t size = ML_MOST_BATCH;
    while (size > ML_LEAST_BATCH &&
           ML_BATCHES * (double)size * s->effort / (double)s->runs > s->budget)
        size /= 2;
    return size;
}

/* Fills in the next batch, and returns its size. A vote is infinite until its run is over. */
static size_t plan_batch(ml_work *work, search *s)
{
    const ml_cp_setting *setting = setting_of(s);
    const ml_level *level = next_level(s);
    ml_tally tally = tally_of(s);
    size_t count = 0, size = batch_size(s, level), asked = setting->options->starts;
    for (; count < size && (!asked || starts_made(s) < asked); count++) {
        ml_start_kind kind = next_kind(s, tally);
        if (!level->sketch.A && (ml_is_independent(kind) || kind == ML_EXCHANGE))
            kind = ML_DIRECT_START;
        s->batch[count] = (ml_run){kind, level, .attempt.index = ++s->runs};
        if (kind == ML_ALGEBRAIC_START)
            s->batch[count].attempt.index = --s->algebraic + s->first_algebraic;
        ml_prepare_whole(work, setting, &s->batch[count].attempt);
        s->grown |= kind == ML_GROWN_START;
        if (ml_is_independent(kind))
            s->votes[s->voters++].f = INFINITY;
        else if (kind != ML_EXCHANGE)
            s->other_starts++;
    }
    return count;
}

static void run_in_batch(ml_work *work, size_t i, void *shared)
{
    search *s = shared;
    ml_make_run(work, &s->state, &s->batch[i]);
}

static void consider(search *s, const ml_attempt *attempt)
{
    const ml_data *A = &setting_of(s)->whole.A;
    if (attempt->outcome.stop != ML_DEGENERATE &&
        ml_is_better(A, &attempt->outcome, &s->bounded.outcome))
        ml_copy_attempt(attempt, &s->bounded);
    if (ml_is_better(A, &attempt->outcome, &s->state.best->outcome))
        ml_copy_attempt(attempt, s->state.best);
}

static bool has_ample_freedom(const search *s)
{
    const ml_data *A = &setting_of(s)->whole.A;
    return ml_degrees_of_freedom(A, s->state.best->model->rank) >
           ML_AMPLE_FREEDOM * ml_degrees_of_freedom(A, 0);
}

/* A refit shows a needless term that the others lean on. It pays once a search has grown long, or
 * where every run is costly. */
static bool is_due_for_refit(const search *s)
{
    double pass = ml_pass_effort(&setting_of(s)->whole.A, s->state.best->model->rank);
    return s->voters >= ML_STARTS_BEFORE_REFIT ||
           (pass > ML_COSTLY_PASS && !s->state.isolated && !setting_of(s)->hasty);
}

/* Placing a term that fits noise takes a hundred passes. Where those are costly it is done roughly,
 * and only once, unless a run finds more than noise. */
static void economize(ml_work *work, search *s, bool on_noise)
{
    const ml_data *A = &setting_of(s)->whole.A;
    const ml_attempt *best = s->state.best;
    double f = best->outcome.f;
    double spurious = ml_spurious_gain(A, ml_noise_variance(A, best->model->rank, f));
    s->setting.tolerance = on_noise ? ML_NOISE_TERM_ACCURACY * spurious / f : 0;
    s->state.worthwhile = on_noise && s->state.coarse
                              ? ml_objective_on_level(work, s->state.coarse, best->model) - spurious
                              : 0;
}

/* What the best model says about how far the search need go. */
static void appraise_best(ml_work *work, search *s)
{
    const ml_cp_setting *setting = setting_of(s);
    const ml_data *A = &setting->whole.A;
    const ml_attempt *best = s->state.best;
    size_t R = best->model->rank;
    double loss = 0, pass = ml_pass_effort(A, R);
    ml_least_needed_term(work, A, best->model, &loss);
    s->least_loss = loss;
    s->state.isolated = best->outcome.stop == ML_CONVERGED &&
                        ml_isolation_of(work, &setting->whole, &setting->tucker, best->model,
                                        best->outcome.f) != ML_NOT_ISOLATED;
    s->refitted = is_due_for_refit(s);
    s->fits_noise = has_ample_freedom(s) && ml_needless_term(work, &setting->whole, best->model,
                                                             best->outcome.f, s->refitted) < R;
    economize(work, s, s->fits_noise && pass > ML_COSTLY_PASS);
    s->budget = s->fits_noise || setting->hasty ? ml_small_budget(A, R)
                                                : fmax(ML_BUDGET, ML_BUDGET_IN_PASSES * pass);
}

/* Pooled slices are biased where they border on missing cells. That does no harm to strong terms
 * that most starts agree on. Otherwise the search begins again without pooling. */
static void review_coarse_level(ml_work *work, search *s)
{
    const ml_cp_setting *setting = setting_of(s);
    const ml_level *coarse = s->state.coarse;
    if (!coarse || ml_failed(work) || s->voters == 0)
        return;
    if (isnan(s->hidden_gain) && needs_fine_starts(s) &&
        s->state.best->outcome.stop != ML_DEGENERATE &&
        (coarse->pooled || s->voters >= ML_STARTS_BEFORE_EXCHANGES))
        s->hidden_gain = ml_hidden_gain(work, coarse, &setting->whole.A, s->state.best->model);
    ml_tally tally = tally_of(s);
    size_t hits = tally.hits + count_hits(s, s->others, s->other_starts);
    bool divided = starts_made(s) >= ML_POOLED_TRIAL_RUNS && 2 * hits < starts_made(s);
    if (!coarse->pooled || !(divided || needs_fine_starts(s)))
        return;
    s->state.coarse = ml_coarse_level(work, &setting->whole, setting->options->rank, NULL);
    s->state.stages[ML_COARSE_SWEEPS].count = s->state.stages[ML_COARSE_SWEEPS].finished = 0;
    s->state.stages[ML_COARSE_LM].count = s->state.stages[ML_COARSE_LM].finished = 0;
    s->hidden_gain = NAN;
    s->first_vote = s->voters;
}

static void run_batch(ml_work *work, search *s)
{
    ml_mark mark = ml_work_mark(work);
    size_t voter = s->voters, other = s->other_starts, count = plan_batch(work, s),
           threads = work->threads;
    ml_cp_outcome before = s->state.best->outcome;
    if (s->effort < ML_WORTH_A_THREAD)
        work->threads = 1;
    ml_work_each(work, count, run_in_batch, s);
    work->threads = threads;
    for (const ml_run *run = s->batch; run < s->batch + count && !ml_failed(work); run++) {
        bool fine = run->level == s->state.fine;
        s->effort += run->effort;
        s->exchange_effort += run->kind == ML_EXCHANGE ? run->effort : 0;
        s->fine_effort += fine ? run->effort : 0;
        s->fine_starts += fine && ml_is_independent(run->kind);
        if (ml_is_independent(run->kind))
            s->votes[voter++] = run->attempt.outcome;
        else if (run->kind != ML_EXCHANGE)
            s->others[other++] = run->attempt.outcome;
        if (run->refined) {
            ml_remember_run(&s->state, run);
            consider(s, &run->attempt);
        }
    }
    ml_release(work, mark);
    const ml_data *A = &setting_of(s)->whole.A;
    if (!ml_same_minimum(A, &before, &s->state.best->outcome) ||
        before.stop != s->state.best->outcome.stop || (!s->refitted && is_due_for_refit(s)))
        appraise_best(work, s);
    review_coarse_level(work, s);
    ml_progress(work, "starts", starts_made(s), sqrt(s->state.best->outcome.f) / A->norm);
}

static bool is_exact(const search *s)
{
    return ml_is_exact(&setting_of(s)->whole.A, &s->state.best->outcome);
}

/* Unobserved cells could hide another fit even from an isolated one. A few votes are then taken
 * only if none dissents, and more would be costly. */
static bool few_votes_suffice(const search *s)
{
    ml_tally tally = tally_of(s);
    const ml_data *A = &setting_of(s)->whole.A;
    return s->state.isolated && count_agreeing(s) >= ML_HITS_IF_ISOLATED &&
           (ml_is_uniform(A) || (tally.hits == tally.starts && s->effort > ML_SMALL_BUDGET));
}

/* Whether the tally passes a test, with the fine level heard where it must be. */
static bool passes(const search *s, bool (*test)(ml_tally))
{
    ml_tally tally = tally_of(s);
    if (is_exact(s) || few_votes_suffice(s))
        return true;
    return test(tally) && !(needs_fine_starts(s) && s->fine_starts < ML_LEAST_FINE_STARTS);
}

/* With few cells for each parameter, minima abound and the lowest often has a small basin. Starts
 * are cheap there, so once they disagree all are made. */
static bool may_hide_rare_minima(const search *s)
{
    ml_tally tally = tally_of(s);
    return !has_ample_freedom(s) && tally.hits < tally.starts && !is_exact(s) &&
           !few_votes_suffice(s) && s->effort < ML_CHEAP_SEARCH;
}

static bool is_over(const search *s)
{
    const ml_cp_setting *setting = setting_of(s);
    if (setting->options->starts)
        return starts_made(s) >= setting->options->starts;
    if (setting->hasty &&
        (count_agreeing(s) >= ML_HITS_IF_ISOLATED || s->voters >= ML_HASTY_STARTS))
        return true;
    if (s->state.worthwhile > 0 && s->voters >= ML_HASTY_STARTS)
        return true;
    return (passes(s, ml_searched_enough) && !may_hide_rare_minima(s)) || s->effort > s->budget ||
           starts_made(s) >= ML_MOST_STARTS;
}

/* Only following the terms tells diverging ones from large ones. A bounded fit that is as good
 * takes the place of one that does diverge. */
static void finish_best(ml_work *work, search *s)
{
    const ml_cp_setting *setting = setting_of(s);
    if (s->state.best->outcome.rough)
        ml_attempt_finish(work, setting, s->state.best);
    const ml_cp_outcome *best = &s->state.best->outcome, *bounded = &s->bounded.outcome;
    double tolerance =
        fmin(ML_LITTLE_TO_GAIN * setting->whole.A.norm, ML_ROUGHLY_SAME_ERROR * sqrt(best->f));
    if (ml_failed(work) || best->stop != ML_DEGENERATE ||
        sqrt(bounded->f) > sqrt(best->f) + tolerance)
        return;
    if (bounded->rough)
        ml_attempt_finish(work, setting, &s->bounded);
    if (bounded->stop == ML_CONVERGED)
        ml_copy_attempt(&s->bounded, s->state.best);
}

static search *new_search(ml_work *work, const ml_cp_setting *setting, ml_cp_fit *fit)
{
    const ml_cpd_options *o = setting->options;
    size_t room = ml_size_sum(o->starts ? o->starts : ML_MOST_STARTS, ML_MOST_BATCH);
    search *s = ml_alloc(work, 1, sizeof *s);
    if (!s)
        return NULL;
    *s = (search){{setting, .best = &fit->best},
                  .hidden_gain = NAN,
                  .bounded.outcome = {INFINITY, .stop = ML_STALLED},
                  .votes = ml_alloc(work, room, sizeof(ml_cp_outcome)),
                  .others = ml_alloc(work, ML_ALGEBRAIC_STARTS + 2, sizeof(ml_cp_outcome))};
    s->setting = *setting;
    s->state.setting = &s->setting;
    for (size_t k = 0; k < ML_STAGES; k++)
        s->state.stages[k].precedents =
            ml_alloc(work, ml_size_product(2, room), sizeof(ml_precedent));
    ml_prepare_whole(work, setting, &s->bounded);
    s->state.fine = ml_fine_level(work, &setting->whole);
    if (!ml_given_modes(o) && o->compress != ML_COMPRESS_NONE)
        s->state.coarse = ml_coarse_level(work, &setting->whole, o->rank, &setting->tucker);
    if (ml_failed(work) || !s->state.fine)
        return NULL;

    consider(s, &fit->best);
    appraise_best(work, s);
    /* A first start that gave up is made again, and counted then. */
    bool again = fit->best.outcome.gave_up;
    bool may_differ = ml_has_pencil(&setting->whole.A, o->rank) && !s->state.isolated &&
                      !setting->hasty && !s->fits_noise;
    if (ml_has_algebraic_start(setting))
        s->algebraic = may_differ ? ML_ALGEBRAIC_STARTS - !again : again;
    s->first_algebraic = !again;
    if (!again)
        s->others[s->other_starts++] = fit->best.outcome;
    return s;
}

void ml_explore(ml_work *work, const ml_cp_setting *setting, ml_cp_fit *fit)
{
    ml_mark mark = ml_work_mark(work);
    search *s = new_search(work, setting, fit);
    if (!s)
        return;
    do
        run_batch(work, s);
    while (!ml_failed(work) && !is_over(s));
    fit->starts = starts_made(s);
    fit->agreeing = ml_max(1, count_agreeing(s));
    fit->confirmed = passes(s, ml_is_confirmed);
    if (!ml_failed(work))
        finish_best(work, s);
    ml_release(work, mark);
}
