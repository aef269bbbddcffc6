/* From a model without poles to one with them. The output error has local minima, so several
 * starts are tried; then the numerator grows and shrinks while Schwarz's criterion improves. */
#include <math.h>

#include "hammerstein/identify.h"

/* A branch's inner signal and output under the model without poles, both free of noise. */
typedef struct {
    size_t count;
    double *w, *s;
} signals;

static signals signals_of(const ml_training *t, const ml_hammerstein_branch *fir, size_t input)
{
    gsl_vector u = ml_column(&t->u, input);
    signals x = {u.size, ml_doubles(t->work, u.size), ml_doubles(t->work, u.size)};
    ml_nonlinearity(t->work, fir, &u, x.w);
    if (ml_failed(t->work))
        return x;
    /* Measured from the first value, both are zero before the record. */
    for (size_t k = u.size; k-- > 0;)
        x.w[k] -= x.w[0];
    ml_filter(fir, x.w, 0, x.s, x.count);
    return x;
}

/* Draws all the poles towards zero until they are inside the unit circle. */
static void stabilize(gsl_vector *F)
{
    while (!ml_is_stable(F))
        for (size_t i = 1; i < F->size; i++)
            F->data[i] *= pow(POLE_SHRINKAGE, (double)i);
}

/* One step of Steiglitz and McBride (IEEE Trans. Automat. Control 10, 1965): F s = B w is solved
 * by least squares, on signals divided by the present F. With `hold_poles`, only B changes. */
static void fit_equation(ml_work *work, const signals *x, bool hold_poles,
                         ml_hammerstein_branch *branch)
{
    size_t lags = branch->numerator.size, size = lags + (hold_poles ? 0 : ml_poles(branch));
    ml_mark mark = ml_work_mark(work);
    gsl_vector plain_w = ml_as_vector(x->w, x->count), plain_s = ml_as_vector(x->s, x->count);
    gsl_vector w = ml_own(work, &plain_w), s = ml_own(work, &plain_s);
    gsl_matrix *regressors = ml_matrix(work, x->count, size), *solution = ml_matrix(work, size, 1);
    if (ml_failed(work))
        return;
    ml_divide(&branch->denominator, 0, w.data, x->count);
    if (!hold_poles)
        ml_divide(&branch->denominator, 0, s.data, x->count);
    for (size_t j = 0; j < size; j++) {
        size_t lag = j < lags ? branch->delay + j : j - lags + 1;
        for (size_t k = lag; k < x->count; k++)
            ML_AT(regressors, k, j) = j < lags ? w.data[k - lag] : -s.data[k - lag];
    }
    gsl_matrix side = ml_as_matrix(s.data, x->count, 1);
    ml_least_squares(work, regressors, &side, solution);
    for (size_t j = 0; j < size; j++)
        *(j < lags ? &branch->numerator.data[j] : &branch->denominator.data[j - lags + 1]) =
            solution->data[j];
    stabilize(&branch->denominator);
    ml_release(work, mark);
}

/* Real poles that fall from `slowest` towards zero. */
static void spread_poles(double slowest, gsl_vector *F)
{
    for (size_t order = 1; order < F->size; order++) {
        double pole = slowest * (double)(F->size - order) / (double)(F->size - 1);
        for (size_t i = order; i > 0; i--)
            F->data[i] -= pole * F->data[i - 1];
    }
}

static const struct {
    double slowest;
    size_t steps;
    size_t delay_halves; /* a slow rise looks like a delay to a filter without poles */
} starts[] = {{0, 10, 2},  {0, 1, 2},    {0.9, 10, 2}, {0.9, 0, 2},
              {0.5, 0, 2}, {0.99, 2, 2}, {0.9, 10, 1}, {0.9, 0, 0}};

static void start_branch(const ml_training *t, const signals *x, size_t start,
                         ml_hammerstein_branch *branch)
{
    size_t poles = t->options->poles, lags = t->options->lags;
    bool open = t->options->delay == ML_HAMMERSTEIN_AUTO;
    size_t delay = open ? branch->delay * starts[start].delay_halves / 2 : branch->delay;
    ml_set_window(t->work, branch, delay, lags == ML_HAMMERSTEIN_AUTO ? poles + 1 : lags);
    branch->denominator = ml_as_vector(ml_doubles(t->work, poles + 1), poles + 1);
    if (ml_failed(t->work))
        return;
    branch->denominator.data[0] = 1;
    spread_poles(starts[start].slowest, &branch->denominator);
    for (size_t step = 0; step < starts[start].steps; step++)
        fit_equation(t->work, x, false, branch);
    fit_equation(t->work, x, true, branch);
}

/* The best model so far. All are judged on the same samples. */
typedef struct {
    const ml_training *t;
    size_t first;
    ml_hammerstein_model best;
    double score;
} search;

static bool try_model(search *s, ml_hammerstein_model *model)
{
    ml_mark mark = ml_work_mark(s->t->work);
    ml_output_error_fit refined = ml_minimize_output_error(s->t, model, s->first, ML_SEARCH_LIMITS);
    ml_release(s->t->work, mark);
    double samples = (double)refined.samples;
    double score = ml_deviance(refined.squares, samples, refined.samples) +
                   (double)refined.offset_column * log(samples);
    if (ml_failed(s->t->work) || !(score < s->score - LEAST_IMPROVEMENT))
        return false;
    s->best = *model;
    s->score = score;
    return true;
}

/* Tries one more or one fewer lag at either end of a numerator, and a shift either way. */
static bool move_window(search *s, size_t input)
{
    static const struct {
        int delay, lags;
    } moves[] = {{0, -1}, {1, -1}, {0, 1}, {-1, 1}, {1, 0}, {-1, 0}, {0, 2}};
    const ml_hammerstein_options *o = s->t->options;
    for (size_t i = 0; i < sizeof moves / sizeof *moves && !ml_failed(s->t->work); i++) {
        const ml_hammerstein_branch *now = &s->best.branches[input];
        long delay = (long)now->delay + moves[i].delay;
        long lags = (long)now->numerator.size + moves[i].lags;
        if (delay < 0 || lags < 1 || (size_t)(delay + lags - 1) > s->first + o->poles ||
            (moves[i].delay && o->delay != ML_HAMMERSTEIN_AUTO) ||
            (moves[i].lags && o->lags != ML_HAMMERSTEIN_AUTO))
            continue;
        ml_hammerstein_model model = ml_copy_model(s->t->work, &s->best);
        if (ml_failed(s->t->work))
            return false;
        ml_hammerstein_branch *branch = &model.branches[input];
        ml_set_window(s->t->work, branch, (size_t)delay, (size_t)lags);
        /* The static gain is kept, since the slow poles and f are tuned to it. */
        double lost = gsl_vector_sum(&now->numerator) - gsl_vector_sum(&branch->numerator);
        gsl_vector_add_constant(&branch->numerator, lost / (double)lags);
        if (try_model(s, &model))
            return true;
    }
    return false;
}

void ml_add_poles(const ml_training *whole, ml_hammerstein_model *model)
{
    ml_work *work = whole->work;
    ml_training t = *whole;
    t.u.size1 = ml_min(t.u.size1, SEARCH_SAMPLES + ml_first_sample(model));
    signals *x = ml_alloc(work, model->inputs, sizeof *x);
    for (size_t p = 0; p < model->inputs && !ml_failed(work); p++)
        x[p] = signals_of(&t, &model->branches[p], p);

    bool open = t.options->lags == ML_HAMMERSTEIN_AUTO || t.options->delay == ML_HAMMERSTEIN_AUTO;
    search s = {.t = &t, .best = *model, .score = INFINITY};
    for (size_t start = 0; start < sizeof starts / sizeof *starts && !ml_failed(work); start++) {
        ml_hammerstein_model candidate = ml_copy_model(work, model);
        for (size_t p = 0; p < model->inputs && !ml_failed(work); p++)
            start_branch(&t, &x[p], start, &candidate.branches[p]);
        if (ml_failed(work))
            return;
        if (start == 0)
            s.first = ml_first_sample(&candidate) + (open ? ml_min(WIDENING, t.u.size1 / 16) : 0);
        try_model(&s, &candidate);
    }
    for (bool moved = open; moved;) {
        moved = false;
        for (size_t p = 0; p < model->inputs; p++)
            moved |= move_window(&s, p);
    }
    *model = s.best;
}
