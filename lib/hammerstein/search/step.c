/* What a step test leaves unexplained is slow wander. Any further pole or lag follows it in part,
 * at the cost of the dead time and the time constants, so one or two poles are preferred. */
#include "hammerstein/search/search.h"

/* The best model, fitted again through a noise filter. */
static ml_candidate through_noise(const ml_search *s)
{
    ml_signals signals = ml_best_signals(s);
    ml_hammerstein_model model = ml_copy_best(s);
    model.noise = ml_fit_noise(s->t.data.work, &signals.residual, ML_HAMMERSTEIN_AUTO);
    ml_search whitened = ml_branch_off(s);
    ml_try_start(&whitened, &model);
    return whitened.best;
}

/* A model that leaves white noise must win although what the simple one leaves may be wander. Any
 * other must do much better, and win when the wander is left to a noise filter. */
static bool is_clearly_better(const ml_search *rich, const ml_search *simple)
{
    double share = rich->best.squares / simple->best.squares;
    if (share >= STEP_DECISIVE_SHARE && ml_leaves_white_noise(rich)) {
        ml_candidate doubted = rich->best;
        doubted.inflation = simple->best.inflation;
        return ml_outranks(&doubted, &simple->best);
    }
    if (share > STEP_RICHER_SHARE || share < STEP_DECISIVE_SHARE)
        return share < STEP_DECISIVE_SHARE;
    ml_candidate a = through_noise(rich), b = through_noise(simple);
    return ml_outranks(&a, &b);
}

/* Whether the options allow every input so many poles, and at most as many lags. */
static bool allows(const ml_training *t, size_t order)
{
    bool allowed = true;
    for (size_t p = 0; p < t->inputs; p++)
        allowed &= ml_given_or(t->orders[p].poles, order) == order &&
                   ml_given_or(t->orders[p].lags, order) <= order;
    return allowed;
}

/* A search among models with two poles and at most two lags, from a first-order one. */
static ml_search second_order_search(const ml_search *s, const ml_candidate *first)
{
    ml_search second = ml_branch_off(s);
    ml_hammerstein_orders *orders = ml_alloc(s->t.data.work, s->t.inputs, sizeof *orders);
    size_t *poles = ml_alloc(s->t.data.work, s->t.inputs, sizeof *poles);
    if (ml_failed(s->t.data.work))
        return second;
    for (size_t p = 0; p < s->t.inputs; p++) {
        orders[p] = s->t.orders[p];
        orders[p].poles = poles[p] = 2;
    }
    second.t.orders = orders;
    second.most_lags = 2;
    ml_try_poles(&second, first, poles);
    ml_move_orders(&second);
    return second;
}

static bool settle_for(ml_search *s, const ml_search *simple)
{
    bool enough = !ml_failed(s->t.data.work) && simple->best.parameters < s->best.parameters &&
                  ml_has_minimum(simple) && !is_clearly_better(s, simple);
    if (enough)
        *s = *simple;
    return enough;
}

void ml_prefer_low_order(ml_search *s)
{
    if (!ml_is_step_test(&s->t) || ml_has_integrator(&s->best.model) || !allows(&s->t, 1))
        return;
    ml_search first = ml_first_order_search(s, 1);
    first.best = ml_scan_first_order(s, NULL);
    if (settle_for(s, &first) || !allows(&s->t, 2) ||
        ml_state_size(&s->best.model) <= 2 * s->t.inputs)
        return;
    ml_search second = second_order_search(s, &first.best);
    settle_for(s, &second);
}
