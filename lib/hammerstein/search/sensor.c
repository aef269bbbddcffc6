/* Starts for models with a nonlinearity at the output. */
#include <math.h>

#include "hammerstein/criteria.h"
#include "hammerstein/search/search.h"

static size_t given_degree(const ml_search *s, size_t otherwise)
{
    return ml_given_or(s->t.options->output_degree, otherwise);
}

static void try_with_map(ml_search *s, const ml_search *plain, size_t degree)
{
    ml_signals signals = ml_best_signals(plain);
    ml_hammerstein_model model = ml_copy_best(plain);
    ml_fit_output_map(&s->t.data, &signals, degree, &model);
    ml_try_start(s, &model);
}

/* Under a slow input, f takes on the bends of g. This is the best model again with f a line. */
static ml_search straightened(const ml_search *s)
{
    ml_search straight = ml_branch_off(s);
    ml_hammerstein_model model = ml_copy_best(s);
    for (size_t p = 0; p < model.inputs && !ml_failed(s->t.data.work); p++) {
        ml_basis basis = model.branches[p].basis;
        if (ml_given_order(&s->t, p, basis) == ML_HAMMERSTEIN_AUTO)
            ml_change_basis(&s->t, p, basis, ml_least_order(basis), &model.branches[p]);
    }
    ml_try_start(&straight, &model);
    return straight;
}

/* Gives the branch a rising line for f, one lag, and as much of this pair of poles as it may have.
 */
static void set_pair(const ml_search *s, size_t input, double radius, double angle, size_t delay,
                     ml_hammerstein_branch *branch)
{
    ml_work *work = s->t.data.work;
    const ml_hammerstein_orders *stated = &s->t.orders[input];
    size_t poles = ml_given_or(stated->poles, 2);
    *branch = ml_new_branch(&s->t, input, ml_least_order(s->t.options->basis));
    branch->delay = ml_given_or(stated->delay, delay + s->least_delay);
    ml_set_window(work, branch, branch->delay, ml_given_or(stated->lags, 1));
    double *F = ml_doubles(work, poles + 3);
    if (ml_failed(work))
        return;
    for (size_t i = 0; i < (ml_is_spline(branch->basis) ? branch->coefficients.size : 1); i++)
        branch->coefficients.data[i] = (double)(i + 1);
    F[0] = 1;
    F[1] = -radius * cos(angle) * (poles > 1 ? 2 : 1);
    F[2] = radius * radius;
    branch->denominator = ml_as_vector(F, poles + 1);
}

/* Gives the model a g, and returns the sum of squares. */
static double rate_with_map(const ml_search *s, ml_hammerstein_model *model)
{
    ml_work *work = s->t.data.work;
    gsl_vector *kept = ml_vector(work, given_degree(s, 2));
    ml_mark mark = ml_work_mark(work);
    ml_signals signals = ml_signals_of(&s->t.data, model, NULL);
    ml_fit_output_map(&s->t.data, &signals, given_degree(s, 2), model);
    if (ml_failed(work))
        return INFINITY;
    gsl_vector_memcpy(kept, &model->output.coefficients);
    model->output.coefficients = *kept;
    ml_release(work, mark);
    return ml_rate_start(s, model);
}

/* An even g leaves no trace of the filter in a model without it, so a grid of filters is tried. */
static void try_hidden_filters(ml_search *s, const ml_search *plain)
{
    static const double radii[] = {0.4, 0.7, 0.85, 0.95}, angles[] = {0, 0.1, 0.25, 0.5, 1};
    static const size_t delays[] = {0, 1, 2, 3, 5, 8};
    enum { RADII = 4, ANGLES = 5, DELAYS = 6, COUNT = RADII * ANGLES * DELAYS };
    ml_hammerstein_model models[COUNT];
    double ratings[COUNT];
    size_t count = 0;
    for (; count < COUNT && !ml_is_spent(s); count++) {
        models[count] = ml_copy_best(plain);
        for (size_t p = 0; p < s->t.inputs && !ml_failed(s->t.data.work); p++)
            set_pair(s, p, radii[count % RADII], angles[count / RADII % ANGLES],
                     delays[count / RADII / ANGLES], &models[count].branches[p]);
        ratings[count] = rate_with_map(s, &models[count]);
    }
    ml_try_best_starts(s, models, ratings, count);
}

static double unexplained_share(const ml_search *s)
{
    ml_signals signals = ml_best_signals(s);
    if (ml_failed(s->t.data.work))
        return 0;
    gsl_vector *y = &signals.fitted;
    gsl_vector_add(y, &signals.residual);
    ml_centre_signal(y);
    return s->best.squares / ml_dot(y, y);
}

ml_search ml_start_output_map(const ml_search *s)
{
    ml_search mapped = ml_branch_off(s), straight = straightened(s);
    try_with_map(&mapped, s, given_degree(s, 3));
    try_with_map(&mapped, &straight, given_degree(s, 3));
    if (s->t.options->output_degree == ML_HAMMERSTEIN_AUTO)
        try_with_map(&mapped, s, 5);
    if (unexplained_share(s) > HIDDEN_SHARE)
        try_hidden_filters(&mapped, s);
    return mapped;
}
