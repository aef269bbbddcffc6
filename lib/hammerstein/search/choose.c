/* The order in which a model's parts are chosen: filters and f, the initial state, a trend, g, the
 * basis, the noise. A long record is searched on its head, and the choice revised on more and more
 * of it.
 */
#include <math.h>

#include "hammerstein/criteria.h"
#include "hammerstein/estimate/residuals.h"
#include "hammerstein/search/search.h"

bool ml_any_poles(const ml_training *t, bool open)
{
    bool found = false;
    for (size_t p = 0; p < t->inputs; p++)
        found |= open ? t->orders[p].poles == ML_HAMMERSTEIN_AUTO : t->orders[p].poles != 0;
    return found;
}

static bool may_lack_poles(const ml_training *t)
{
    bool allowed = true;
    for (size_t p = 0; p < t->inputs; p++)
        allowed &= t->orders[p].poles == 0 || (t->orders[p].poles == ML_HAMMERSTEIN_AUTO &&
                                               t->orders[p].lags == ML_HAMMERSTEIN_AUTO);
    return allowed;
}

/* The samples that a search leaves out because their inputs may lie before the record. */
static size_t first_to_count(const ml_training *t, const ml_hammerstein_model *guide)
{
    size_t length = ml_length(&t->data) / t->data.count, first = 0;
    for (size_t p = 0; p < t->inputs && !ml_knows_the_past(t); p++) {
        const ml_hammerstein_orders *stated = &t->orders[p];
        const ml_hammerstein_branch *branch = &guide->branches[p];
        size_t reach = ml_given_or(stated->delay, ml_min(branch->delay, length / 3)) +
                       ml_given_or(stated->lags, 1) - 1;
        reach -= ml_min(reach, ml_given_or(stated->poles, 0));
        if (stated->lags == ML_HAMMERSTEIN_AUTO || stated->delay == ML_HAMMERSTEIN_AUTO)
            reach += ml_min(WIDENING, length / 16);
        if (may_lack_poles(t))
            reach = ml_max(reach, ml_min(ml_reach(branch), length / SAMPLES_PER_PARAMETER));
        first = ml_max(first, reach);
    }
    return first;
}

/* Tries one number of poles after another, each from the seeds and from the best with one fewer. */
static void climb(ml_search *s, const ml_candidate *seeds, size_t count)
{
    size_t *poles = ml_alloc(s->t.data.work, s->t.inputs, sizeof *poles), failures = 0;
    size_t highest = ml_any_poles(&s->t, true) ? HIGHEST_POLES : 1;
    ml_candidate below = {0};
    for (size_t n = 1; n <= highest && failures < POLE_PATIENCE; n++) {
        if (ml_failed(s->t.data.work) || (n > 1 && ml_is_spent(s)))
            return;
        for (size_t p = 0; p < s->t.inputs; p++)
            poles[p] = ml_given_or(s->t.orders[p].poles, n);
        ml_search rung = ml_branch_off(s);
        rung.most_lags = highest > 1 ? n + SPARE_LAGS : 0;
        if (below.samples > 0)
            ml_try_poles(&rung, &below, poles);
        for (size_t i = 0; i < (n <= 2 ? count : count - 1); i++)
            ml_try_poles(&rung, &seeds[count - 1 - i], poles);
        ml_move_orders(&rung);
        failures = ml_offer_candidate(s, &rung.best) ? 0 : failures + 1;
        below = rung.best;
    }
}

static void climb_from_best(ml_search *s)
{
    ml_candidate seed = s->best;
    if (ml_any_poles(&s->t, false))
        climb(s, &seed, 1);
    ml_move_orders_and_poles(s);
}

void ml_choose_filters(ml_search *s, const ml_hammerstein_model *fir)
{
    ml_candidate seeds[2];
    size_t count = 0;
    if (ml_any_poles(&s->t, false))
        seeds[count++] = ml_scan_first_order(s, fir);
    if (fir) {
        ml_search without = ml_branch_off(s);
        ml_hammerstein_model model = ml_copy_model(s->t.data.work, fir);
        ml_try_start(&without, &model);
        seeds[count++] = without.best;
    }
    if (ml_any_poles(&s->t, false))
        climb(s, seeds, count);
    if (fir && may_lack_poles(&s->t))
        ml_offer_candidate(s, &seeds[count - 1]);
    ml_settle_each_input(s);
    ml_move_orders_and_poles(s);
}

/* A step test starts at rest unless a free state does much better, or leaves white noise. */
static void choose_filters_and_start(ml_search *s, const ml_hammerstein_model *fir)
{
    bool open = s->t.options->initial == ML_INITIAL_AUTO && ml_is_step_test(&s->t);
    ml_search moving = *s;
    s->t.data.at_rest |= open;
    ml_choose_filters(s, fir);
    if (!open || !ml_any_poles(&s->t, false))
        return;
    *s->work_left = STAGE_WORK;
    ml_choose_filters(&moving, fir);
    if (ml_outranks(&moving.best, &s->best) &&
        (moving.best.squares < MOVING_START_SHARE * s->best.squares ||
         ml_leaves_white_noise(&moving)))
        *s = moving;
}

/* Whether it would win if it shed a few parameters. */
static bool is_promising(const ml_candidate *rival, const ml_candidate *best)
{
    ml_candidate leaner = *rival;
    leaner.parameters -= PROMISING_SURPLUS;
    return ml_outranks(&leaner, best);
}

/* A step or two cannot tell a bend at the output from another pole, and a few more hardly can. */
static void choose_output_map(ml_search *s)
{
    size_t degree = s->t.options->output_degree;
    bool open = degree == ML_HAMMERSTEIN_AUTO;
    if (degree <= 1 || (open && s->t.changes <= 2) || ml_failed(s->t.data.work))
        return;
    ml_search mapped = ml_start_output_map(s);
    ml_move_orders(&mapped);
    if (!open || (ml_has_output_map(&mapped.best.model) && is_promising(&mapped.best, &s->best)))
        ml_move_orders_and_poles(&mapped);
    if (!open)
        s->best = mapped.best;
    else if (!ml_is_step_test(&s->t) ||
             (mapped.best.squares < STEP_RICHER_SHARE * s->best.squares &&
              ml_leaves_white_noise(&mapped)))
        ml_offer_candidate(s, &mapped.best);
}

/* Whether the model, fitted through its noise filter, simulates about as well as the best one. If
 * it is right, it loses chi-squared with a degree of freedom for each parameter. */
static bool simulates_as_well(const ml_search *s, const ml_search *whitened)
{
    ml_signals signals = ml_best_signals(whitened);
    if (ml_failed(s->t.data.work))
        return false;
    double squares = 0, freedom = s->best.parameters + 1;
    for (size_t k = 0; k < signals.residual.size; k++)
        squares += isnan(signals.residual.data[k]) ? 0 : pow(signals.residual.data[k], 2);
    double loss = (double)s->best.samples / s->best.inflation * log(squares / s->best.squares);
    return squares < MOST_SIMULATION_LOSS * s->best.squares &&
           loss < freedom + 4 * sqrt(2 * freedom);
}

/* Under feedback the present input holds the present noise, so it cannot be a regressor. */
static void forbid_direct_terms(ml_search *s, ml_hammerstein_model *model)
{
    s->least_delay = 1;
    for (size_t p = 0; p < model->inputs && !ml_failed(s->t.data.work); p++)
        if (s->t.orders[p].delay == ML_HAMMERSTEIN_AUTO && model->branches[p].delay == 0)
            model->branches[p].delay = 1;
}

/* Feedback has biased the choice between a bend in f and one in g, so it is made again. */
static void try_without_output_map(ml_search *s)
{
    if (!ml_has_output_map(&s->best.model) || s->t.options->output_degree != ML_HAMMERSTEIN_AUTO)
        return;
    ml_signals signals = ml_best_signals(s);
    ml_hammerstein_model model = ml_copy_best(s);
    ml_fit_output_map(&s->t.data, &signals, 1, &model);
    ml_search other = ml_branch_off(s);
    *s->work_left = STAGE_WORK;
    ml_try_start(&other, &model);
    ml_move_orders_and_poles(&other);
    ml_offer_candidate(s, &other.best);
}

/* Whitening is efficient, and under feedback it removes a bias. But where the residual is misfit
 * and not noise, it spoils the slow response; an open order is then left at 0 here. */
static void choose_noise(ml_search *s)
{
    size_t order = s->t.options->noise_order;
    if (order == 0 || ml_failed(s->t.data.work) ||
        (order == ML_HAMMERSTEIN_AUTO && s->best.squares < EXACT_SQUARES * (double)s->best.samples))
        return;
    ml_signals signals = ml_best_signals(s);
    ml_hammerstein_model model = ml_copy_best(s);
    model.noise = ml_fit_noise(s->t.data.work, &signals.residual, order);
    ml_search whitened = ml_branch_off(s);
    bool stated = order != ML_HAMMERSTEIN_AUTO;
    bool feedback =
        !ml_failed(s->t.data.work) && ml_reacting_input(&s->t.data, &signals.residual) != SIZE_MAX;
    if (ml_failed(s->t.data.work) || (model.noise.size == 0 && !feedback))
        return;
    if (feedback)
        forbid_direct_terms(&whitened, &model);
    ml_try_start(&whitened, &model);
    if (feedback) {
        climb_from_best(&whitened);
        try_without_output_map(&whitened);
    } else if (stated || simulates_as_well(s, &whitened)) {
        ml_move_orders_and_poles(&whitened);
    }
    if (stated || feedback || simulates_as_well(s, &whitened))
        *s = whitened;
}

/* Goes on with the best model on more samples. */
static void revise(ml_search *s, const ml_training *more)
{
    ml_hammerstein_model model = ml_copy_best(s);
    if (ml_failed(s->t.data.work))
        return;
    *s = ml_branch_off(s);
    s->t.data.experiments = more->data.experiments;
    s->t.data.first = ml_knows_the_past(more) ? 0 : ml_first_sample(&model) + REVISED_WIDENING;
    *s->work_left = REVISION_WORK;
    ml_try_start(s, &model);
    ml_move_orders(s);
    ml_try_splines(s);
    ml_move_orders_and_poles(s);
}

static bool is_plain(const ml_training *t)
{
    const ml_hammerstein_options *o = t->options;
    return !ml_any_poles(t, false) && o->output_degree <= 1 && o->noise_order == 0 &&
           !o->integrator && !o->drift && !o->choose_basis;
}

ml_choice ml_choose_model(const ml_training *t)
{
    if (is_plain(t))
        return (ml_choice){ml_fit_fir(t), ml_knows_the_past(t), false, false};
    double work_left = STAGE_WORK;
    ml_search s = {.t = ml_head_of(t, SEARCH_SAMPLES), .work_left = &work_left};
    bool guided = !ml_is_step_test(t) || !ml_any_poles(t, false);
    ml_hammerstein_model fir = guided ? ml_fit_fir(&s.t) : (ml_hammerstein_model){0};
    if (ml_failed(t->data.work))
        return (ml_choice){0};
    s.t.data.first = guided ? first_to_count(&s.t, &fir) : 0;
    choose_filters_and_start(&s, guided ? &fir : NULL);
    void (*const stages[])(ml_search *) = {ml_choose_trend, ml_prefer_low_order, choose_output_map,
                                           ml_try_splines,  ml_drop_loose_poles, choose_noise};
    for (size_t i = 0; i < sizeof stages / sizeof *stages && !ml_failed(t->data.work); i++) {
        work_left = STAGE_WORK;
        stages[i](&s);
    }
    while (ml_length(&s.t.data) < ml_length(&t->data) && !ml_failed(t->data.work)) {
        ml_training more = ml_head_of(t, GROWTH * ml_length(&s.t.data));
        revise(&s, &more);
    }
    return (ml_choice){s.best.model, s.t.data.at_rest, s.t.data.drift, s.t.data.balanced};
}

/* Akaike's estimate of the error on new data. */
static double expected_error(const ml_candidate *c)
{
    double fitted_share = fmin(c->parameters * c->inflation / (double)c->samples, 0.5);
    return sqrt(c->squares * (1 + fitted_share) / (1 - fitted_share));
}

double ml_error_of_richer_model(const ml_training *t, const ml_choice *plain)
{
    const size_t open = ML_HAMMERSTEIN_AUTO;
    double work_left = PROBE_WORK;
    ml_search s = {.t = ml_head_of(t, SEARCH_SAMPLES), .work_left = &work_left};
    ml_hammerstein_orders *orders = ml_alloc(t->data.work, t->inputs, sizeof *orders);
    ml_hammerstein_model model = ml_copy_model(t->data.work, &plain->model);
    if (ml_failed(t->data.work))
        return 1;
    for (size_t p = 0; p < t->inputs; p++)
        orders[p] = (ml_hammerstein_orders){open, open, open, open, open};
    s.t.orders = orders;
    s.t.data.at_rest = plain->at_rest;
    ml_search without = s;
    ml_try_start(&without, &model);
    work_left = PROBE_WORK;
    ml_candidate seeds[] = {ml_scan_first_order(&s, &model), without.best};
    climb(&s, seeds, 2);
    ml_hammerstein_options options = *t->options;
    options.output_degree = open;
    s.t.options = &options;
    if (!ml_is_step_test(t) && !ml_failed(t->data.work)) {
        work_left = PROBE_WORK / 2;
        ml_search mapped = ml_start_output_map(&s);
        ml_offer_candidate(&s, &mapped.best);
    }
    return ml_failed(t->data.work) ? 1 : expected_error(&s.best) / expected_error(&without.best);
}
