/* Models without poles, by the bilinear solver, and the choice of their orders.
 *
 * With the nonlinearity held, the filter is a linear regression, and one factorization scores
 * every length of it; with the filter held, so is the nonlinearity. The two choices alternate.
 * Several inputs take turns, each fitted to what the others leave of the output. */
#include <math.h>

#include "bls/problem.h"
#include "hammerstein/criteria.h"
#include "hammerstein/record.h"
#include "hammerstein/search/search.h"

/* One branch, and the signal that it is to explain. */
typedef struct {
    const ml_training *t;
    size_t input;
    ml_hammerstein_branch *branch;
    gsl_vector u;
    const double *target;
} task;

static ml_fir_problem pose(const task *k, const ml_hammerstein_branch *branch, size_t samples)
{
    gsl_vector u = ml_segment(&k->u, 0, samples);
    return ml_pose_fir(k->t->data.work, branch, &u, k->target, ml_reach(branch),
                       k->t->options->offset);
}

/* Fits the first `samples`. If `continued`, it starts from the branch's filter. */
static void solve_part(const task *k, size_t samples, bool continued)
{
    ml_work *work = k->t->data.work;
    ml_mark mark = ml_work_mark(work);
    ml_fir_problem problem = pose(k, k->branch, samples);
    bool too_short = problem.observed < problem.A.m + problem.A.n;
    if (too_short && samples < k->u.size) { /* the head may lack outputs that the rest has */
        ml_release(work, mark);
        return;
    }
    if (too_short)
        ml_fail(work, ML_ERROR_INPUT,
                "the record is too short: %zu outputs are left to fit %zu basis functions and %zu "
                "lags; state a small model with {--lags and --delay|the options lags and delay}",
                problem.observed, problem.A.m, problem.A.n);
    if (ml_failed(work))
        return;
    ml_bls_options options = ml_bls_defaults();
    options.unit = true;
    options.max_iterations = FIR_ITERATIONS;
    options.y0 =
        continued && !gsl_vector_isnull(&k->branch->numerator) ? &k->branch->numerator : NULL;
    ml_bls_result result;
    ml_bls_solve_operator(work, &problem.A, problem.b, &options, FIR_ACCURACY, &result);
    if (ml_failed(work))
        return;
    gsl_vector_memcpy(&k->branch->coefficients, result.x);
    gsl_vector_memcpy(&k->branch->numerator, result.y);
    ml_release(work, mark);
}

/* On a long record several starts are tried only on its head. */
static void solve(const task *k, bool continued)
{
    size_t head = HEAD_SAMPLES + 10 * ml_reach(k->branch);
    if (!continued && k->u.size > 2 * head) {
        solve_part(k, head, false);
        continued = !ml_failed(k->t->data.work) && !gsl_vector_isnull(&k->branch->coefficients);
    }
    solve_part(k, k->u.size, continued);
}

/* The regression of the target on one block of the Jacobian, the other being held. */
typedef struct {
    ml_lsq_sums sums;
    ml_lsq_factor factor;
    double total; /* the sum of squares without a model */
    size_t samples;
} regression;

static regression regress(const task *k, const ml_hammerstein_branch *branch, ml_bls_blocks block)
{
    ml_work *work = k->t->data.work;
    size_t m = branch->coefficients.size, n = branch->numerator.size;
    size_t size = block == ML_BLS_X ? m : n;
    regression r = {.sums = {.S = ml_matrix(work, size + 1, size + 1)},
                    .factor = ml_lsq_factor_new(work, size)};
    ml_mark mark = ml_work_mark(work);
    ml_fir_problem fir = pose(k, branch, k->u.size);
    gsl_vector *z = ml_vector(work, m + n);
    if (ml_failed(work))
        return r;
    gsl_vector held = block == ML_BLS_X ? ml_segment(z, m, n) : ml_segment(z, 0, m);
    gsl_vector_memcpy(&held, block == ML_BLS_X ? &branch->numerator : &branch->coefficients);
    ml_bls_problem problem = {.A = fir.A, .b = *fir.b, .A_scale = 1, .b_scale = 1};
    for (bool factored = false; !factored; r.sums.orthogonal |= !factored) {
        ml_bls_jacobian_pass(work, &problem, z, block, &r.sums, NULL);
        ml_lsq_select(&r.factor, 0, size, SIZE_MAX);
        factored = ml_lsq_factorize(work, &r.sums, &r.factor);
    }
    r.total = ml_lsq_dot(&r.sums, size, size);
    r.samples = fir.observed;
    ml_release(work, mark);
    return r;
}

/* That of the regression on the factor's columns below `end`. */
static double deviance(const regression *r, size_t end)
{
    double squares = r->total;
    for (size_t i = 0; i < r->factor.count && r->factor.columns[i] < end; i++)
        squares -= r->factor.c.data[i] * r->factor.c.data[i];
    return ml_deviance(squares, r->total, r->samples);
}

/* What each parameter must take off the deviance to be kept. */
typedef struct {
    double early_lag, late_lag, basis_function;
} prices;

/* White residuals say that the true system is among the candidates, and Schwarz's criterion finds
 * it. Otherwise the aim is to predict. Then the tail of the response is worth Akaike's lower
 * price, while a basis function, whose slow signal can mimic slow residuals, must pay more. */
static prices set_prices(const task *k)
{
    ml_work *work = k->t->data.work;
    ml_mark mark = ml_work_mark(work);
    ml_fir_problem fir = pose(k, k->branch, k->u.size);
    gsl_vector *fitted = ml_vector(work, fir.A.l);
    if (ml_failed(work))
        return (prices){0};
    ml_bilinear_apply(work, &fir.A, k->branch->coefficients.data, k->branch->numerator.data,
                      fitted->data);
    gsl_vector *r = fir.b;
    gsl_vector_sub(r, fitted);
    double schwarz = log((double)fir.observed);
    prices set = {schwarz, schwarz, schwarz};
    if (!ml_is_white(r, fir.observed))
        set = (prices){schwarz, 2, schwarz * ml_variance_inflation(r, fitted)};
    ml_release(work, mark);
    return set;
}

typedef struct {
    size_t skipped, lags; /* lags left out at the start of the span, and those taken after them */
    double score;
} window;

/* The best window in the span, of `lags` or of any length, that skips from `least` to `most`. */
static window best_window(ml_work *work, regression *r, prices price, size_t least, size_t most,
                          size_t lags)
{
    size_t span = r->sums.S->size1 - 1;
    bool any = lags == ML_HAMMERSTEIN_AUTO;
    window best = {least, any ? 1 : lags, INFINITY};
    for (size_t skipped = least; skipped <= most && skipped + (any ? 1 : lags) <= span; skipped++) {
        ml_lsq_select(&r->factor, skipped, span, SIZE_MAX);
        if (!ml_lsq_factorize(work, &r->sums, &r->factor))
            continue;
        double saved = (double)skipped * (price.early_lag - price.late_lag);
        if (ml_failed(work) || deviance(r, span) - (double)span * price.early_lag > best.score)
            break; /* no later window can fit better than all that remains of the span */
        for (size_t n = any ? 1 : lags; n <= (any ? span - skipped : lags); n++) {
            double score =
                deviance(r, skipped + n) + (double)n * price.late_lag - (any ? saved : 0);
            if (score < best.score)
                best = (window){skipped, n, score};
        }
    }
    return best;
}

/* Early lags are dear, so a window is paid for each that it skips. That must not carry it past a
 * weak response altogether, which one price for all lags finds. */
static window response_window(ml_work *work, regression *r, prices price, size_t most)
{
    const size_t any = ML_HAMMERSTEIN_AUTO;
    window chosen = best_window(work, r, price, 0, most, any);
    if (chosen.skipped == 0 || price.late_lag == price.early_lag)
        return chosen;
    prices even = {price.early_lag, price.early_lag, price.basis_function};
    window core = best_window(work, r, even, 0, most, any);
    size_t last = core.skipped + core.lags - 1;
    if (chosen.skipped <= last)
        return chosen;
    chosen = best_window(work, r, price, 0, last, any);
    chosen.score = core.score; /* the pay is no evidence of a response */
    return chosen;
}

static size_t given_lags(const ml_training *t, size_t input)
{
    return t->orders[input].poles ? ML_HAMMERSTEIN_AUTO : t->orders[input].lags;
}

/* Fits ever longer spans of lags, until the response ends well inside one. */
static void choose_window(const task *k, bool continued)
{
    const ml_training *t = k->t;
    size_t lags = given_lags(t, k->input), delay = t->orders[k->input].delay;
    size_t start = delay == ML_HAMMERSTEIN_AUTO ? 0 : delay;
    size_t most_skipped = delay == ML_HAMMERSTEIN_AUTO ? LONGEST_SPAN : 0;
    size_t least = lags == ML_HAMMERSTEIN_AUTO ? 0 : lags;
    size_t usable = ml_min(ml_observed(&t->data), k->u.size - start) / t->inputs;
    usable -= ml_min(usable, k->branch->coefficients.size);
    size_t bearable = ml_max(usable / SAMPLES_PER_PARAMETER, ml_min(usable / 4, FIRST_SPAN));
    /* A step response is read off lag by lag, and must be followed to its end. */
    if (ml_is_step_test(t) && t->orders[k->input].poles == 0)
        bearable = ml_max(bearable, usable - usable / 4);
    /* The slack is for the delay of given lags. */
    size_t slack = (usable - ml_min(usable, 2 * least)) / SAMPLES_PER_PARAMETER;
    size_t longest = ml_max(ml_min(ml_max(bearable, least + slack), LONGEST_SPAN + least), 1);
    size_t span = ml_max(FIRST_SPAN, least + FIRST_SPAN / 2);
    window chosen = {0};
    for (bool enough = false; !enough; span *= 2) {
        span = ml_min(span, longest);
        ml_set_window(t->data.work, k->branch, start, span);
        solve(k, continued);
        ml_mark mark = ml_work_mark(t->data.work);
        prices price = set_prices(k);
        regression r = regress(k, k->branch, ML_BLS_Y);
        if (ml_failed(t->data.work))
            return;
        chosen = response_window(t->data.work, &r, price, most_skipped);
        bool found = deviance(&r, 0) - chosen.score > FOUND_PRICES * price.early_lag;
        enough = span == longest || (found && 4 * (chosen.skipped + chosen.lags) <= 3 * span);
        continued = found;
        if (enough && least > 0) {
            /* A window longer than the response fits as well in several places. */
            window natural =
                best_window(t->data.work, &r, price, chosen.skipped, chosen.skipped, lags);
            window best = best_window(t->data.work, &r, price, 0, most_skipped, lags);
            chosen = natural.score < best.score + SHIFT_PRICES * price.early_lag ? natural : best;
        }
        ml_release(t->data.work, mark);
    }
    ml_set_window(t->data.work, k->branch, start + chosen.skipped, chosen.lags);
    solve(k, true);
}

/* Returns whether the order has changed. */
static bool choose_order(const task *k)
{
    const ml_training *t = k->t;
    ml_hammerstein_branch trial = *k->branch;
    size_t best = ml_least_order(trial.basis), highest = ml_highest_order(t, k->input, trial.basis);
    size_t patience = ml_is_spline(trial.basis) ? 2 * ORDER_PATIENCE : ORDER_PATIENCE;
    double least = INFINITY, price = set_prices(k).basis_function;
    for (size_t order = best; order <= ml_min(highest, best + patience); order++) {
        ml_mark mark = ml_work_mark(t->data.work);
        ml_set_basis(t->data.work, &trial, order, &t->levels[k->input]);
        regression r = regress(k, &trial, ML_BLS_X);
        if (ml_failed(t->data.work))
            return false;
        double value = deviance(&r, SIZE_MAX) + price * (double)trial.coefficients.size;
        if (value < least && r.factor.count == trial.coefficients.size)
            best = order, least = value;
        ml_release(t->data.work, mark);
    }
    if (best == ml_basis_order(trial.basis, k->branch->coefficients.size))
        return false;
    ml_set_basis(t->data.work, k->branch, best, &t->levels[k->input]);
    solve(k, true);
    return true;
}

/* It is fitted to the differences of an integrated output, and gets its integrator afterwards. */
static ml_hammerstein_branch first_branch(const ml_training *t, size_t input)
{
    size_t order = ml_is_spline(t->options->basis) ? FIRST_KNOTS : FIRST_DEGREE;
    ml_hammerstein_branch branch = ml_new_branch(t, input, order);
    branch.integrator = false;
    ml_set_window(t->data.work, &branch, branch.delay, ml_given_or(given_lags(t, input), 1));
    return branch;
}

/* The output less that of the other branches. */
static const double *target_of(const ml_training *t, const ml_hammerstein_model *model,
                               size_t input, double *room)
{
    const ml_experiment *record = t->data.experiments;
    if (model->inputs == 1)
        return record->y;
    ml_mark mark = ml_work_mark(t->data.work);
    ml_hammerstein_model others = ml_copy_model(t->data.work, model);
    if (ml_failed(t->data.work))
        return room;
    gsl_vector_set_zero(&others.branches[input].coefficients);
    ml_run_from(t->data.work, &others, &record->u, (ml_start){0}, NULL, room);
    for (size_t k = 0; k < record->u.size1; k++)
        room[k] = record->y[k] - room[k];
    ml_release(t->data.work, mark);
    return room;
}

/* The offset that centring took out of the problem. */
static void restore_offset(const ml_training *t, ml_hammerstein_model *model)
{
    const ml_experiment *record = t->data.experiments;
    ml_mark mark = ml_work_mark(t->data.work);
    double *y_model = ml_doubles(t->data.work, record->u.size1), mean = 0, count = 0;
    ml_run_from(t->data.work, model, &record->u, (ml_start){0}, NULL, y_model);
    if (ml_failed(t->data.work))
        return;
    for (size_t k = ml_first_sample(model); k < record->u.size1; k++)
        if (!isnan(record->y[k]))
            mean += (record->y[k] - y_model[k] - mean) / ++count;
    model->offset += mean;
    ml_release(t->data.work, mark);
}

/* Returns whether the lags should be chosen again. */
static bool take_turn(const task *k, bool continued)
{
    const ml_training *t = k->t;
    bool open_window = given_lags(t, k->input) == ML_HAMMERSTEIN_AUTO ||
                       t->orders[k->input].delay == ML_HAMMERSTEIN_AUTO;
    if (open_window)
        choose_window(k, continued);
    else
        solve(k, continued);
    return ml_given_order(t, k->input, k->branch->basis) == ML_HAMMERSTEIN_AUTO &&
           !ml_failed(t->data.work) && choose_order(k) && open_window;
}

/* Correlated inputs make turns converge slowly, and a joint step does not. */
static void refine_jointly(const ml_training *t, ml_hammerstein_model *model)
{
    ml_mark mark = ml_work_mark(t->data.work);
    ml_data_set data = t->data;
    data.first = ml_first_sample(model);
    ml_minimize_errors(&data, model, ML_SEARCH_LIMITS);
    ml_release(t->data.work, mark);
}

ml_hammerstein_model ml_fit_fir(const ml_training *experiments)
{
    const ml_training joined = ml_join_experiments(experiments), *t = &joined;
    ml_work *work = t->data.work;
    size_t inputs = t->inputs, rounds = MOST_ROUNDS + (inputs > 1);
    ml_hammerstein_model model = {.inputs = inputs,
                                  .branches = ml_alloc(work, inputs, sizeof *model.branches)};
    double *room = ml_doubles(work, inputs == 1 ? 0 : ml_length(&t->data));
    for (size_t p = 0; p < inputs && !ml_failed(work); p++)
        model.branches[p] = first_branch(t, p);
    bool changed = true;
    for (size_t round = 0; round < rounds && changed && !ml_failed(work); round++) {
        changed = inputs > 1;
        for (size_t p = 0; p < inputs && !ml_failed(work); p++) {
            task k = {t, p, &model.branches[p], ml_column(&t->data.experiments->u, p),
                      target_of(t, &model, p, room)};
            changed |= take_turn(&k, round > 0 && inputs == 1);
        }
        if (inputs > 1 && !ml_failed(work))
            refine_jointly(t, &model);
    }
    if (t->options->offset && !ml_failed(work))
        restore_offset(t, &model);
    for (size_t p = 0; p < inputs && !ml_failed(work); p++)
        model.branches[p].integrator = t->options->integrator;
    return model;
}
