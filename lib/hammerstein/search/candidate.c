/* Fitting the candidates of a search, and comparing them. */
#include <math.h>

#include "hammerstein/criteria.h"
#include "hammerstein/search/search.h"

ml_search ml_branch_off(const ml_search *s)
{
    ml_search other = *s;
    other.best = (ml_candidate){0};
    return other;
}

bool ml_is_spent(const ml_search *s)
{
    return ml_failed(s->t.data.work) || (s->best.samples > 0 && *s->work_left <= 0);
}

static void charge(const ml_search *s, const ml_hammerstein_model *model, size_t passes)
{
    /* What a row costs beside its columns, and a step beside its rows. */
    enum { FIXED_COLUMNS = 8, ROWS_PER_COLUMN = 30 };
    size_t columns = FIXED_COLUMNS + model->output.coefficients.size + 2 * ml_noise_order(model) +
                     (1 + s->t.data.count) * ml_state_size(model);
    for (size_t p = 0; p < model->inputs; p++)
        columns += model->branches[p].coefficients.size + model->branches[p].numerator.size;
    *s->work_left -= (double)passes * (double)columns *
                     (double)(ml_length(&s->t.data) + ROWS_PER_COLUMN * columns);
}

/* The residuals of the closer fit are the nearer to the noise, so they set the price. */
bool ml_outranks(const ml_candidate *a, const ml_candidate *b)
{
    if (a->samples == 0 || b->samples == 0)
        return a->samples > 0;
    double inflation = (a->deviance < b->deviance ? a : b)->inflation;
    double price = ml_price(a->samples, inflation);
    double surplus = a->parameters + a->surcharge - b->parameters - b->surcharge;
    return a->deviance - b->deviance + price * surplus < -LEAST_IMPROVEMENT * inflation;
}

bool ml_offer_candidate(ml_search *s, const ml_candidate *candidate)
{
    if (ml_failed(s->t.data.work) || !ml_outranks(candidate, &s->best))
        return false;
    s->best = *candidate;
    return true;
}

/* The sum of squares above which a model of so many parameters cannot win. */
static double goal_for(const ml_candidate *best, double parameters)
{
    double saved = best->parameters + best->surcharge - parameters, samples = (double)best->samples;
    double price = ml_price(best->samples, saved > 0 ? best->inflation : 1);
    return fmax(best->squares, EXACT_SQUARES * samples) * exp(price * saved / samples);
}

static bool try_model(ml_search *s, ml_hammerstein_model *model, bool impatient)
{
    const ml_data_set *data = &s->t.data;
    if (ml_is_spent(s))
        return false;
    size_t states = data->count * ml_state_size(model);
    ml_candidate c = {.states = ml_as_vector(ml_doubles(data->work, states), states),
                      .parameters = ml_count_parameters(&s->t, model),
                      .inflation = 1};
    bool first = s->best.samples == 0;
    if (!first && c.parameters > (double)s->best.samples && c.parameters > s->best.parameters)
        return false;
    double goal = first ? INFINITY : goal_for(&s->best, c.parameters);
    ml_limits limits = ML_SEARCH_LIMITS;
    limits.goal = impatient ? goal : INFINITY;
    limits.standard_errors *= sqrt(fmax(s->best.inflation, 1));
    ml_mark mark = ml_work_mark(data->work);
    ml_estimate fit = ml_minimize_errors(data, model, limits);
    if (ml_failed(data->work))
        return false;
    charge(s, model, fit.passes);
    gsl_vector_memcpy(&c.states, &fit.states);
    c.model = *model;
    c.surcharge = fit.squares <= goal ? ml_charge_slow_modes(&s->t, model) : 0;
    c.samples = fit.totals.samples;
    c.squares = fit.squares;
    c.deviance = ml_deviance(c.squares, (double)c.samples, c.samples) + fit.totals.log_determinant;
    if (c.squares <= goal && ml_noise_order(model) == 0) {
        ml_signals signals = ml_signals_of(data, model, &c.states);
        c.inflation = ml_inflation_of(data->work, &signals);
    }
    ml_release(data->work, mark);
    bool usable = c.squares <= goal && fit.stop != ML_RANK_DEFICIENT;
    return (first || usable) && ml_offer_candidate(s, &c);
}

bool ml_try_start(ml_search *s, ml_hammerstein_model *model)
{
    return try_model(s, model, false);
}

bool ml_try_neighbour(ml_search *s, ml_hammerstein_model *model)
{
    return try_model(s, model, true);
}

double ml_rate_start(const ml_search *s, ml_hammerstein_model *model)
{
    if (ml_failed(s->t.data.work))
        return INFINITY;
    charge(s, model, 1);
    return ml_fit_linear_part(&s->t.data, model);
}

void ml_try_best_starts(ml_search *s, ml_hammerstein_model *models, double *ratings, size_t count)
{
    gsl_vector left = ml_as_vector(ratings, count);
    double last = -INFINITY;
    for (size_t i = 0, tried = 0; i < count && tried < REFINED_STARTS && !ml_is_spent(s); i++) {
        size_t next = gsl_vector_min_index(&left);
        /* Starts that are rated alike are most likely the same. */
        if (ratings[next] > last + fabs(ratings[next]) * SAME_RATING || i == 0) {
            ml_try_start(s, &models[next]);
            last = ratings[next];
            tried++;
        }
        ratings[next] = INFINITY;
    }
}

ml_hammerstein_model ml_copy_best(const ml_search *s)
{
    return ml_copy_model(s->t.data.work, &s->best.model);
}

ml_signals ml_best_signals(const ml_search *s)
{
    return ml_signals_of(&s->t.data, &s->best.model, &s->best.states);
}

bool ml_leaves_white_noise(const ml_search *s)
{
    ml_signals signals = ml_best_signals(s);
    if (ml_failed(s->t.data.work))
        return false;
    size_t samples = ml_centre_signal(&signals.residual);
    return s->best.squares < EXACT_SQUARES * (double)samples ||
           ml_is_white(&signals.residual, samples);
}
