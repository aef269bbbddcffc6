/* A first model of a slow plant, or of a step test, for which a filter without poles is no guide.
 * With one pole and one lag, each time constant and delay leaves a linear regression. */
#include <math.h>

#include "hammerstein/search/search.h"

typedef struct {
    const ml_search *s;
    ml_hammerstein_model model;
    size_t longest; /* experiment */
} scan;

static double pole_of(double time_constant)
{
    return exp(-1 / time_constant);
}

static void scan_pole(scan *x, size_t input)
{
    double *a = &x->model.branches[input].denominator.data[1], best = *a, least = INFINITY;
    for (int step = -2; pow(TIME_CONSTANT_RATIO, step) < 2 * (double)x->longest; step++) {
        *a = -pole_of(pow(TIME_CONSTANT_RATIO, step));
        double squares = ml_rate_start(x->s, &x->model);
        if (squares < least)
            best = *a, least = squares;
    }
    *a = best;
}

/* The present delay is tried first. */
static void scan_delay(scan *x, size_t input)
{
    size_t *delay = &x->model.branches[input].delay, best = *delay;
    double least = ml_rate_start(x->s, &x->model);
    for (*delay = x->s->least_delay; *delay <= x->longest / 3;
         *delay = ml_max(*delay + 1, (size_t)(DELAY_RATIO * (double)*delay))) {
        double squares = ml_rate_start(x->s, &x->model);
        if (squares < least)
            best = *delay, least = squares;
    }
    *delay = best;
}

static ml_hammerstein_branch first_branch(const ml_search *s, size_t input,
                                          const ml_hammerstein_model *fir)
{
    const ml_training *t = &s->t;
    ml_basis basis = t->options->basis;
    size_t order = ml_least_order(basis) + (ml_is_step_test(t) ? 0 : SCANNED_BENDS);
    ml_hammerstein_branch branch = ml_new_branch(t, input, order);
    if (t->orders[input].delay == ML_HAMMERSTEIN_AUTO)
        branch.delay = ml_max(fir ? fir->branches[input].delay : 0, s->least_delay);
    gsl_vector F = ml_as_vector((const double[]){1, -0.5}, 2);
    branch.denominator = ml_own(t->data.work, &F);
    return branch;
}

ml_search ml_first_order_search(const ml_search *s, size_t factor)
{
    ml_search relaxed = ml_branch_off(s);
    ml_hammerstein_orders *orders = ml_alloc(s->t.data.work, s->t.inputs, sizeof *orders);
    if (!orders)
        return relaxed;
    if (factor > 1)
        relaxed.t = ml_decimate(&s->t, factor);
    for (size_t p = 0; p < s->t.inputs; p++) {
        orders[p] = s->t.orders[p];
        orders[p].lags = orders[p].poles = 1;
        orders[p].delay /= orders[p].delay == ML_HAMMERSTEIN_AUTO ? 1 : factor;
    }
    relaxed.t.orders = orders;
    return relaxed;
}

static void scan_all(ml_search *s, const ml_hammerstein_model *fir)
{
    ml_work *work = s->t.data.work;
    scan x = {s, {.inputs = s->t.inputs}, 0};
    x.model.branches = ml_alloc(work, s->t.inputs, sizeof *x.model.branches);
    for (size_t i = 0; i < s->t.data.count; i++)
        x.longest = ml_max(x.longest, s->t.data.experiments[i].u.size1);
    for (size_t p = 0; p < s->t.inputs && !ml_failed(work); p++)
        x.model.branches[p] = first_branch(s, p, fir);
    for (size_t round = 0; round < 2; round++)
        for (size_t p = 0; p < s->t.inputs && !ml_failed(work); p++) {
            scan_pole(&x, p);
            if (s->t.orders[p].delay == ML_HAMMERSTEIN_AUTO)
                scan_delay(&x, p);
        }
    ml_try_start(s, &x.model);
    ml_move_orders(s);
}

/* The same plant at a rate so many times higher. */
static void refine_rate(const ml_search *s, size_t factor, ml_hammerstein_model *model)
{
    model->drift /= (double)factor;
    for (size_t p = 0; p < model->inputs; p++) {
        ml_hammerstein_branch *branch = &model->branches[p];
        double *a = &branch->denominator.data[1];
        *a = -pow(fabs(*a), 1 / (double)factor);
        branch->delay =
            ml_given_or(s->t.orders[p].delay, ml_max(branch->delay * factor, s->least_delay));
    }
}

ml_candidate ml_scan_first_order(const ml_search *s, const ml_hammerstein_model *fir)
{
    size_t factor = ml_max(ml_observed(&s->t.data) / SCANNED_SAMPLES, 1);
    ml_search coarse = ml_first_order_search(s, factor);
    scan_all(&coarse, factor == 1 ? fir : NULL);
    if (factor == 1 || ml_failed(s->t.data.work))
        return coarse.best;
    ml_search fine = ml_first_order_search(s, 1);
    refine_rate(s, factor, &coarse.best.model);
    ml_try_start(&fine, &coarse.best.model);
    return fine.best;
}
