/* Outputs that do not settle: an integrator, or a drift. */
#include "hammerstein/search/search.h"

/* Divides F by 1 - 1/q and drops the remainder, which is small if F has a pole near 1. */
static bool take_out_slow_pole(ml_hammerstein_branch *branch, double samples)
{
    gsl_vector *F = &branch->denominator;
    double remainder = gsl_vector_sum(F);
    if (F->size == 1)
        return false;
    F->size--;
    for (size_t i = 1; i < F->size; i++)
        F->data[i] += F->data[i - 1];
    branch->integrator = true;
    return ml_is_stable(F) && remainder * samples < INTEGRATOR_DECAYS * gsl_vector_sum(F);
}

/* The few samples before a step hardly show the slope that the output had, and the rate gain rests
 * on it. So the plant is taken to have stood still, unless they say otherwise. */
static void try_balanced_start(ml_search *s)
{
    const ml_data_set *data = &s->t.data;
    if (!ml_is_step_test(&s->t) || s->t.options->initial == ML_INITIAL_ESTIMATE || !data->offset ||
        data->drift || data->count > 1 || data->balanced || ml_failed(data->work))
        return;
    ml_search other = ml_branch_off(s);
    other.t.data.at_rest = other.t.data.balanced = true;
    ml_hammerstein_model model = ml_copy_best(s);
    for (size_t p = 0; p < model.inputs && !ml_failed(data->work); p++)
        if (model.branches[p].integrator) {
            model.branches[p].anchor = ML_AT(&data->experiments->u, 0, p);
            model.branches[p].bias = 0;
        }
    *s->work_left = STAGE_WORK;
    ml_try_start(&other, &model);
    ml_move_orders_and_poles(&other);
    if (ml_outranks(&other.best, &s->best))
        *s = other;
}

/* Returns whether a slow pole has become one. */
static bool try_integrator(ml_search *s)
{
    ml_hammerstein_model model = ml_copy_best(s), trial = ml_copy_best(s);
    if (ml_failed(s->t.data.work))
        return false;
    bool found = false;
    double samples = (double)ml_length(&s->t.data) / (double)s->t.data.count;
    for (size_t p = 0; p < model.inputs; p++)
        if (s->t.orders[p].poles == ML_HAMMERSTEIN_AUTO && !model.branches[p].integrator &&
            take_out_slow_pole(&trial.branches[p], samples)) {
            model.branches[p] = trial.branches[p];
            found = true;
        }
    if (!found)
        return false;
    *s->work_left = STAGE_WORK;
    ml_search other = ml_branch_off(s);
    ml_try_start(&other, &model);
    ml_settle_each_input(&other);
    ml_move_orders_and_poles(&other);
    try_balanced_start(&other);
    /* A pole that has crept up to 1 is that integrator, and its gain would mean nothing. */
    bool better =
        ml_outranks(&other.best, &s->best) ||
        (other.best.squares < MOST_SIMULATION_LOSS * s->best.squares && !ml_has_minimum(s));
    if (better)
        *s = other;
    return better;
}

/* Without poles, the start is fitted lag by lag to the noisy differences of a step response, and is
 * too long to be cut down. So the search also starts from one lag. */
static void try_short_numerators(ml_search *s)
{
    if (!ml_is_step_test(&s->t) || ml_any_poles(&s->t, false))
        return;
    ml_hammerstein_model model = ml_copy_best(s);
    for (size_t p = 0; p < model.inputs && !ml_failed(s->t.data.work); p++)
        if (s->t.orders[p].lags == ML_HAMMERSTEIN_AUTO) {
            model.branches[p].numerator.size = 1;
            model.branches[p].numerator.data[0] = 1;
        }
    ml_search other = ml_branch_off(s);
    ml_try_start(&other, &model);
    ml_move_orders(&other);
    ml_offer_candidate(s, &other.best);
}

/* Whether the best model has a slow mode that may be a drift, or gains from one as it stands. An
 * integrator holds a drift already, but in a step test it may be there for nothing else. */
static bool may_drift(const ml_search *s)
{
    if (ml_has_integrator(&s->best.model))
        return ml_is_step_test(&s->t);
    ml_search other = ml_branch_off(s);
    ml_hammerstein_model model = ml_copy_best(s);
    other.t.data.drift = true;
    ml_try_start(&other, &model);
    return s->best.surcharge > 0 || ml_outranks(&other.best, &s->best);
}

/* A slow pole may have taken up the drift, so the filters are chosen afresh. A drift is carried far
 * beyond the record, and must therefore leave nothing else to explain. */
static void try_drift(ml_search *s)
{
    if (!may_drift(s) || ml_failed(s->t.data.work))
        return;
    ml_search other = ml_branch_off(s);
    other.t.data.drift = true;
    other.t.data.balanced = false;
    other.t.data.at_rest |= ml_is_step_test(&s->t) && s->t.options->initial == ML_INITIAL_AUTO;
    ml_choose_filters(&other, NULL);
    ml_candidate charged = other.best;
    charged.surcharge += SLOW_PLANT_CHARGE;
    if (ml_outranks(&charged, &s->best) && ml_leaves_white_noise(&other))
        *s = other;
}

void ml_choose_trend(ml_search *s)
{
    const ml_hammerstein_options *o = s->t.options;
    if (o->integrator) {
        try_short_numerators(s);
        try_balanced_start(s);
    }
    if (!o->choose_trend || o->integrator || o->drift || !ml_any_poles(&s->t, true))
        return;
    for (size_t p = 0; p < s->t.inputs; p++)
        if (!try_integrator(s))
            break;
    *s->work_left = STAGE_WORK;
    if (o->offset && !ml_failed(s->t.data.work))
        try_drift(s);
}
