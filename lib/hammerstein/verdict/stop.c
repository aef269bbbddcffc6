/* What the end of the minimization says about the model. */
#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <stdio.h>

#include "hammerstein/verdict/verdict.h"

/* Warns of each input that has too few levels for its basis, and returns whether there is one. */
static bool too_few_levels(const ml_training *t)
{
    static const char *const words[] = {"two", "three", "four", "five"};
    ml_basis basis = t->options->basis;
    bool found = false;
    for (size_t p = 0; p < t->inputs; p++) {
        size_t order = ml_given_or(ml_given_order(t, p, basis), ml_least_order(basis));
        size_t levels = t->levels[p].count, supported = ml_supported_order(t, p, basis);
        if (order <= supported && (basis != ML_CUBIC_SPLINE || levels >= 4))
            continue;
        char count[24], advice[64];
        snprintf(count, sizeof count, "%zu", levels);
        if (ml_is_spline(basis))
            ml_format_text(t->data.work, advice, sizeof advice,
                           "a linear spline with {--knots|knots =} %zu", levels);
        else
            ml_format_text(t->data.work, advice, sizeof advice, "{--degree|degree} %zu", supported);
        ml_raise_doubt(
            t->data.work, ML_DOUBT_NOT_UNIQUE,
            "input %zu has only %s levels, too few to determine this nonlinearity; use %s, "
            "or record an input with more levels",
            p + 1, levels <= 5 ? words[levels - 2] : count, advice);
        found = true;
    }
    return found;
}

/* The search gives the whole effect to one of two inputs that move together, and which is chance.
 * Stated delays may tell them apart, and so may further experiments. */
static void doubt_twin_inputs(const ml_training *t)
{
    const gsl_matrix *u = &t->data.experiments->u;
    for (size_t p = 0; p < t->inputs && t->data.count == 1; p++)
        for (size_t q = 0; q < p; q++) {
            bool open = t->orders[p].delay == ML_HAMMERSTEIN_AUTO ||
                        t->orders[q].delay == ML_HAMMERSTEIN_AUTO;
            if (open && fabs(gsl_stats_correlation(u->data + p, u->tda, u->data + q, u->tda,
                                                   u->size1)) > TWIN_CORRELATION)
                ml_raise_doubt(t->data.work, ML_DOUBT_NOT_UNIQUE,
                               "inputs %zu and %zu move together, so their effects cannot be told "
                               "apart; leave one out, or move them at different times",
                               q + 1, p + 1);
        }
}

ml_stop ml_explain_stop(const ml_training *t, const ml_hammerstein_model *model, ml_stop stop)
{
    ml_work *work = t->data.work;
    if (too_few_levels(t))
        return ML_RANK_DEFICIENT;
    if (stop != ML_RANK_DEFICIENT)
        doubt_twin_inputs(t);
    if (stop == ML_RANK_DEFICIENT)
        ml_raise_doubt(
            work, ML_DOUBT_NOT_UNIQUE,
            "the record does not determine all the parameters; lower the orders, leave out "
            "an input that repeats another, or record an input that varies more");
    else if (stop != ML_CONVERGED && ml_state_size(model) > 0)
        ml_raise_doubt(work, ML_DOUBT_UNCONFIRMED,
                       "the fit did not converge, as happens when a pole presses against the unit "
                       "circle or cancels a zero; try {--integrator, --drift or fewer --poles|an "
                       "integrator, a drift or fewer poles}");
    else if (stop != ML_CONVERGED)
        ml_raise_doubt(work, ML_DOUBT_UNCONFIRMED, "the fit did not converge; try lower orders");
    return stop;
}
