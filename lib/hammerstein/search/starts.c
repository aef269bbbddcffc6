/* Starts for filters with poles. The output error has local minima, so there are several, each
 * fitted to the signals of a simpler model or to the measured output. */
#include <math.h>

#include "hammerstein/criteria.h"
#include "hammerstein/search/search.h"

/* A branch's signals in one experiment, measured from their first values and whitened. */
typedef struct {
    gsl_vector w;        /* f(u), summed for an integrator */
    gsl_vector clean;    /* the branch's output */
    gsl_vector measured; /* that, with the residual carried back through g */
} signals;

static size_t longest_experiment(const ml_data_set *data, size_t *position)
{
    size_t longest = 0;
    for (size_t i = 0, at = 0; i < data->count; at += data->experiments[i++].u.size1)
        if (i == 0 || data->experiments[i].u.size1 > data->experiments[longest].u.size1)
            longest = i, *position = at;
    return longest;
}

/* The residual as an error of s. Where g is flat, it tells little of s. */
static gsl_vector inner_residual(const ml_data_set *data, const ml_candidate *source)
{
    ml_signals run = ml_signals_of(data, &source->model, &source->states);
    for (size_t k = 0; k < run.residual.size && !ml_failed(data->work); k++) {
        double slope = ml_output_slope(&source->model.output, run.inner.data[k]);
        double *r = &run.residual.data[k];
        *r = isnan(*r) ? 0 : *r * slope / fmax(slope * slope, FLAT_SLOPE * FLAT_SLOPE);
    }
    return run.residual;
}

static signals signals_of(const ml_data_set *data, const ml_candidate *source, size_t input,
                          const gsl_vector *residual)
{
    const ml_hammerstein_branch *branch = &source->model.branches[input];
    size_t position = 0;
    gsl_vector u = ml_column(&data->experiments[longest_experiment(data, &position)].u, input);
    gsl_matrix *rows = ml_matrix(data->work, 3, u.size);
    if (!rows)
        return (signals){0};
    signals x = {ml_row(rows, 0), ml_row(rows, 1), ml_row(rows, 2)};
    ml_nonlinearity(data->work, branch, &u, x.w.data);
    gsl_vector_add_constant(&x.w, -x.w.data[0]);
    for (size_t k = 1; k < u.size && branch->integrator; k++)
        x.w.data[k] += x.w.data[k - 1];
    ml_filter(branch, x.w.data, 0, x.clean.data, u.size);
    for (size_t k = 0; k < u.size; k++)
        x.measured.data[k] = x.clean.data[k] + residual->data[position + k];
    for (size_t i = 0; i < 3; i++) {
        gsl_vector row = ml_row(rows, i);
        ml_whiten(&source->model.noise, &row);
        for (size_t k = 0; k < ml_min(ml_noise_order(&source->model), u.size); k++)
            row.data[k] = 0;
    }
    return x;
}

/* Draws all the poles towards zero until they are inside the unit circle. */
static void stabilize(gsl_vector *F)
{
    for (size_t i = 1; i < F->size; i++)
        F->data[i] = isfinite(F->data[i]) ? F->data[i] : 0;
    while (!ml_is_stable(F))
        for (size_t i = 1; i < F->size; i++)
            F->data[i] *= pow(POLE_SHRINKAGE, (double)i);
}

static void put_delayed(gsl_matrix *rows, size_t column, const double *signal, size_t lag,
                        double sign)
{
    for (size_t k = lag; k < rows->size1; k++)
        ML_AT(rows, k, column) = sign * signal[k - lag];
}

/* One step of Steiglitz and McBride (IEEE Trans. Automat. Control 10, 1965): F s = B w is solved
 * by least squares, on signals divided by the present F. With `hold_poles`, only B changes. Further
 * columns stand for the state and the offset. */
static void fit_equation(const ml_search *search, const gsl_vector *input, const gsl_vector *output,
                         bool hold_poles, ml_hammerstein_branch *branch)
{
    const ml_data_set *data = &search->t.data;
    size_t lags = branch->numerator.size, size = lags + (hold_poles ? 0 : ml_poles(branch));
    size_t states = data->at_rest ? 0 : ml_poles(branch), width = size + states + !data->at_rest;
    ml_mark mark = ml_work_mark(data->work);
    gsl_vector w = ml_own(data->work, input), s = ml_own(data->work, output);
    gsl_vector *response = ml_vector(data->work, w.size), *solution = ml_vector(data->work, width);
    gsl_matrix *rows = ml_matrix(data->work, w.size, width + 1);
    if (ml_failed(data->work) || data->first >= w.size)
        return;
    response->data[0] = 1;
    ml_divide(&branch->denominator, 0, response->data, w.size);
    ml_divide(&branch->denominator, 0, w.data, w.size);
    if (!hold_poles)
        ml_divide(&branch->denominator, 0, s.data, w.size);
    for (size_t j = 0; j < size; j++)
        put_delayed(rows, j, j < lags ? w.data : s.data,
                    j < lags ? branch->delay + j : j - lags + 1, j < lags ? 1 : -1);
    for (size_t i = 0; i < states; i++)
        put_delayed(rows, size + i, response->data, data->first + i, 1);
    for (size_t k = 0; k < w.size && !data->at_rest; k++)
        ML_AT(rows, k, width - 1) = 1;
    put_delayed(rows, width, s.data, 0, 1);
    gsl_matrix counted = ml_block(rows, data->first, 0, w.size - data->first, width + 1);
    ml_regress(data->work, &counted, solution);
    for (size_t j = 0; j < size; j++)
        *(j < lags ? &branch->numerator.data[j] : &branch->denominator.data[j - lags + 1]) =
            solution->data[j];
    stabilize(&branch->denominator);
    *search->work_left -= (double)w.size * (double)width;
    ml_release(data->work, mark);
}

/* Real poles that fall from `slowest` towards zero. */
static void spread_poles(double slowest, gsl_vector *F)
{
    F->data[0] = 1;
    for (size_t order = 1; order < F->size; order++) {
        double pole = slowest * (double)(F->size - order) / (double)(F->size - 1);
        for (size_t i = order; i > 0; i--)
            F->data[i] -= pole * F->data[i - 1];
    }
}

typedef struct {
    bool measured;
    double slowest;
    size_t steps;
    size_t delay_halves; /* a slow rise looks like a delay to a filter with too few poles */
} recipe;

static const recipe recipes[] = {{true, 0, 6, 2},    {true, 0.9, 6, 2}, {true, 0.99, 3, 2},
                                 {true, 0.9, 6, 1},  {true, 0.5, 6, 0}, {false, 0, 4, 2},
                                 {false, 0.9, 0, 2}, {false, 0.5, 0, 2}};

enum { RECIPES = sizeof recipes / sizeof *recipes };

static void start_branch(const ml_search *s, size_t input, const signals *x, const recipe *r,
                         size_t poles, ml_hammerstein_branch *branch)
{
    ml_work *work = s->t.data.work;
    const ml_hammerstein_orders *stated = &s->t.orders[input];
    size_t delay = ml_max(branch->delay * r->delay_halves / 2, s->least_delay);
    ml_set_window(work, branch, ml_given_or(stated->delay, delay),
                  ml_given_or(stated->lags, poles + 1));
    branch->denominator = ml_as_vector(ml_doubles(work, poles + 1), poles + 1);
    if (ml_failed(work))
        return;
    spread_poles(r->slowest, &branch->denominator);
    const gsl_vector *output = r->measured ? &x->measured : &x->clean;
    for (size_t step = 0; step < r->steps && poles > 0; step++)
        fit_equation(s, &x->w, output, false, branch);
    fit_equation(s, &x->w, output, true, branch);
    if (gsl_vector_isnull(&branch->numerator))
        branch->numerator.data[0] = 1;
}

/* The source itself, with its new poles near zero, where they do little. */
static void try_extended(ml_search *s, const ml_candidate *source, const size_t *poles)
{
    ml_work *work = s->t.data.work;
    ml_hammerstein_model model = ml_copy_model(work, &source->model);
    for (size_t p = 0; p < model.inputs && !ml_failed(work); p++) {
        ml_hammerstein_branch *branch = &model.branches[p];
        size_t had = ml_poles(branch), count = ml_given_or(poles[p], had);
        if (count < had || (had == 0 && count > 0 && branch->numerator.size > count + WIDENING))
            return;
        double *F = ml_doubles(work, count + 1);
        for (size_t i = 0; i <= had && F; i++)
            F[i] = branch->denominator.data[i];
        for (size_t order = had + 1; order <= count && F; order++)
            for (size_t i = order; i > 0; i--)
                F[i] -= FAST_POLE * F[i - 1];
        branch->denominator = ml_as_vector(F, count + 1);
        ml_set_window(work, branch, branch->delay,
                      ml_given_or(s->t.orders[p].lags, branch->numerator.size));
    }
    ml_try_start(s, &model);
}

void ml_try_poles(ml_search *s, const ml_candidate *source, const size_t *poles)
{
    const ml_data_set *data = &s->t.data;
    ml_hammerstein_model models[RECIPES];
    double ratings[RECIPES];
    try_extended(s, source, poles);
    if (ml_is_spent(s))
        return;
    for (size_t i = 0; i < RECIPES; i++)
        models[i] = ml_copy_model(data->work, &source->model);
    gsl_vector residual = inner_residual(data, source);
    for (size_t p = 0; p < s->t.inputs && !ml_failed(data->work); p++) {
        if (poles[p] == ML_HAMMERSTEIN_AUTO)
            continue;
        signals x = signals_of(data, source, p, &residual);
        for (size_t i = 0; i < RECIPES && !ml_failed(data->work); i++)
            start_branch(s, p, &x, &recipes[i], poles[p], &models[i].branches[p]);
    }
    for (size_t i = 0; i < RECIPES; i++)
        ratings[i] = ml_rate_start(s, &models[i]);
    ml_try_best_starts(s, models, ratings, RECIPES);
}
