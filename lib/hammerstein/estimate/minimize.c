/* The errors of a whole model, minimized by the Levenberg-Marquardt method. */
#include <float.h>
#include <math.h>

#include "hammerstein/estimate/rows.h"

/* A model with its states, and its linearization. */
typedef struct {
    ml_hammerstein_model model;
    ml_layout layout;
    ml_lsq_sums sums;
    ml_lsq_factor factor;
    ml_totals totals;
    double squares;
} point;

typedef struct {
    const ml_data_set *data;
    ml_noise_start noise_start; /* of the first model, so that all are judged alike */
    gsl_vector *step;
    bool orthogonal;
    size_t unstable_noises, passes;
} refiner;

static void stream(refiner *r, point *at)
{
    at->sums.orthogonal = r->orthogonal;
    at->totals = ml_sum_rows(r->data, &at->model, &at->layout, &r->noise_start, &at->sums);
    at->squares = ml_lsq_dot(&at->sums, at->layout.count, at->layout.count);
    r->passes += r->orthogonal ? 2 : 1;
}

static void hold(ml_lsq_factor *factor, ml_span span)
{
    for (size_t j = 0; j < span.count; j++)
        ml_lsq_omit(factor, span.first + j);
}

/* A scale can pass between two stages, so the second holds its largest parameter. */
static void hold_largest(ml_lsq_factor *factor, ml_span span, const gsl_vector *values)
{
    if (span.count > 0)
        ml_lsq_omit(factor, span.first + gsl_blas_idamax(values));
}

/* The offset stands in for the first level, and a state that no output shows is left at zero. */
static void hold_states(const ml_data_set *data, point *at)
{
    const ml_layout *l = &at->layout;
    double faint = data->only_states ? FAINT_START : FAINT_STATE;
    for (size_t j = 0; j < l->states.count; j++) {
        bool is_level = ml_has_integrator(&at->model) && (j + 1) % l->state_size == 0;
        bool fixed = is_level ? data->offset && j < l->state_size : data->at_rest;
        if (fixed || ml_lsq_norm(&at->sums, l->states.first + j) < faint)
            ml_lsq_omit(&at->factor, l->states.first + j);
    }
}

/* What is free: the states; those, and the parameters in which the output is linear; everything. */
typedef enum { STATES, LINEAR, ALL } freedom;

static void select_columns(const refiner *r, point *at, freedom which)
{
    bool linear = which == LINEAR;
    const ml_layout *l = &at->layout;
    ml_lsq_factor *factor = &at->factor;
    ml_lsq_select(factor, r->data->only_states || which == STATES ? l->states.first : 0, l->count,
                  SIZE_MAX);
    hold_states(r->data, at);
    /* Each bias, and the drift, would add the same ramp. */
    bool ramp_is_set = !r->data->offset || r->data->drift || r->data->balanced;
    for (size_t p = 0; p < at->model.inputs; p++) {
        const ml_branch_layout *branch = &l->branches[p];
        hold_largest(factor, branch->numerator, &at->model.branches[p].numerator);
        if (ramp_is_set)
            hold(factor, branch->bias);
        ramp_is_set |= branch->bias.count > 0;
        if (linear) {
            hold(factor, branch->numerator);
            hold(factor, branch->denominator);
        }
        if (linear && ml_has_output_map(&at->model))
            hold(factor, branch->whole);
    }
    if (!linear)
        hold_largest(factor, l->output, &at->model.output.coefficients);
    if (linear || r->unstable_noises >= MOST_UNSTABLE_NOISES)
        hold(factor, l->noise);
}

/* Returns how many of the model's own parameters are free, whether or not they are determined. */
static size_t factor(refiner *r, point *at, freedom which)
{
    select_columns(r, at, which);
    size_t free_count = ml_columns_below(&at->factor, at->layout.states.first);
    if (!ml_lsq_factorize(r->data->work, &at->sums, &at->factor)) {
        r->orthogonal = true;
        stream(r, at);
        ml_lsq_factorize(r->data->work, &at->sums, &at->factor);
    }
    return free_count;
}

/* Replaces w = c by the least squares solution of [I; sqrt(damping) D inv(L')] w = [c; 0]. */
static void damp(ml_work *work, const point *at, double damping, gsl_vector *w)
{
    const ml_lsq_factor *f = &at->factor;
    size_t n = f->count;
    const gsl_matrix *W = ml_lsq_inverse(work, f);
    gsl_matrix *top = ml_matrix(work, n + 1, n + 1), *bottom = ml_matrix(work, n, n + 1);
    if (ml_failed(work))
        return;
    for (size_t i = 0; i < n; i++) {
        double weight = sqrt(damping) * ml_lsq_norm(&at->sums, f->columns[i]);
        ML_AT(top, i, i) = 1;
        ML_AT(top, i, n) = w->data[i];
        for (size_t j = i; j < n; j++)
            ML_AT(bottom, i, j) = weight * ML_AT(W, j, i);
    }
    ml_qr_append(work, top, bottom);
    gsl_matrix R = ml_block(top, 0, 0, n, n), side = ml_block(top, 0, n, n, 1);
    gsl_matrix_get_col(w, &side, 0);
    gsl_blas_dtrsv(CblasUpper, CblasNoTrans, CblasNonUnit, &R, w);
}

/* The step that minimizes |J p + r|^2 + damping |D p|^2, where D holds the column norms of J. It is
 * found as w = -L'p. Returns the fall in the sum of squares that the linear model predicts. */
static double damped_step(ml_work *work, const point *at, double damping, gsl_vector *p)
{
    const ml_lsq_factor *f = &at->factor;
    ml_mark mark = ml_work_mark(work);
    gsl_vector *w = ml_vector_copy(work, &f->c);
    if (damping > 0)
        damp(work, at, damping, w);
    if (ml_failed(work))
        return 0;
    ml_lsq_step(f, w, p);
    double predicted = 2 * ml_dot(&f->c, w) - ml_dot(w, w);
    ml_release(work, mark);
    return predicted;
}

static point new_point(const ml_data_set *data, const ml_hammerstein_model *model)
{
    return (point){.model = ml_copy_model(data->work, model)};
}

/* The layout refers to the point's model, so the point must not move afterwards. */
static void furnish(const ml_data_set *data, point *at)
{
    at->layout = ml_lay_out_parameters(data, &at->model);
    at->sums.S = ml_matrix(data->work, at->layout.count + 1, at->layout.count + 1);
    at->factor = ml_lsq_factor_new(data->work, at->layout.count);
}

/* Returns the fall in the sum of squares that is predicted. */
static double move(const refiner *r, const point *from, double damping, const ml_layout *to)
{
    double predicted = damped_step(r->data->work, from, damping, r->step);
    for (size_t j = 0; j < to->count; j++)
        *to->cells[j] = *from->layout.cells[j] + r->step->data[j];
    return predicted;
}

/* Takes a step, and returns the fall in the sum of squares over the fall predicted. An unstable
 * model counts as no fall. */
static double try_step(refiner *r, const point *at, double damping, point *trial)
{
    double predicted = move(r, at, damping, &trial->layout);
    for (size_t p = 0; p < trial->model.inputs; p++)
        if (!ml_is_stable(&trial->model.branches[p].denominator))
            return 0;
    if (ml_noise_order(&trial->model) > 0 && !ml_is_stable(&trial->model.noise)) {
        r->unstable_noises++;
        return 0;
    }
    stream(r, trial);
    return (at->squares - trial->squares) / predicted;
}

static double adapted(double damping, double gain)
{
    if (!(gain > POOR_GAIN))
        return fmax(damping * (gain > 0 ? RISE_AFTER_POOR : RISE_AFTER_FAILURE), LEAST_DAMPING);
    if (gain > GOOD_GAIN)
        return damping > LEAST_DAMPING ? damping / FALL_AFTER_GOOD : 0;
    return damping;
}

typedef struct {
    point *at, *trial;
} pair;

static void accept(pair *points)
{
    *points = (pair){points->trial, points->at};
}

/* Behind g the states act nonlinearly, and g must not be bent to fit wrong ones. */
static void settle_states(refiner *r, pair *points)
{
    for (size_t i = 0; i < STATE_ITERATIONS && !ml_failed(r->data->work); i++) {
        factor(r, points->at, STATES);
        const gsl_vector *c = &points->at->factor.c;
        if (!(ml_dot(c, c) > SETTLED_SHARE * points->at->squares &&
              try_step(r, points->at, 0, points->trial) > 0))
            return;
        accept(points);
    }
}

/* A start may come with no states, and with a gain or an offset that is far off. */
static void settle(refiner *r, pair *points)
{
    stream(r, points->at);
    if (ml_has_output_map(&points->at->model) && !r->data->at_rest)
        settle_states(r, points);
    factor(r, points->at, LINEAR);
    const gsl_vector *c = &points->at->factor.c;
    if (!ml_failed(r->data->work) && ml_dot(c, c) > SETTLED_SHARE * points->at->squares &&
        try_step(r, points->at, 0, points->trial) > 0)
        accept(points);
}

/* |Q'r| over the deviation of the noise is the length of the next step in standard errors. */
static ml_stop iterate(refiner *r, pair *points, ml_limits limits, size_t *free_count)
{
    ml_work *work = r->data->work;
    double root = sqrt((double)points->at->totals.samples), rounding = DBL_EPSILON * root;
    double damping = 0, last = INFINITY;
    for (size_t iteration = 0, slow = 0; !ml_failed(work); iteration++) {
        point *at = points->at;
        *free_count = factor(r, at, ALL);
        double removable = gsl_blas_dnrm2(&at->factor.c), deviation = sqrt(at->squares) / root;
        if (limits.reported)
            ml_progress(work, "refine", iteration, deviation);
        if (!(removable > limits.standard_errors * deviation + FINAL_ROUNDINGS * rounding))
            return ML_CONVERGED;
        bool near = removable <= NEAR_STEP * deviation + NEAR_ROUNDINGS * rounding;
        if (iteration == limits.iterations ||
            at->squares - OPTIMISM * removable * removable > limits.goal)
            return near ? ML_CONVERGED : ML_MAX_ITERATIONS;
        slow = last - at->squares < pow(limits.standard_errors * deviation, 2) ? slow + 1 : 0;
        last = at->squares;
        if (slow == SLOW_ITERATIONS && !limits.reported)
            return ML_STALLED;
        double gain = 0;
        while (!(gain > 0)) {
            if (damping > MOST_DAMPING || ml_failed(work))
                return near ? ML_CONVERGED : ML_STALLED;
            gain = try_step(r, at, damping, points->trial);
            damping = adapted(damping, gain);
        }
        accept(points);
    }
    return ML_STALLED;
}

ml_estimate ml_minimize_errors(const ml_data_set *data, ml_hammerstein_model *model,
                               ml_limits limits)
{
    point one = new_point(data, model), other = new_point(data, model);
    furnish(data, &one);
    furnish(data, &other);
    ml_layout layout = ml_lay_out_parameters(data, model);
    refiner r = {data, ml_start_noise(&model->noise), .step = ml_vector(data->work, layout.count)};
    if (ml_failed(data->work))
        return (ml_estimate){.stop = ML_STALLED, .squares = INFINITY};
    pair points = {&one, &other};
    size_t free_count = 0;
    settle(&r, &points);
    ml_stop stop = iterate(&r, &points, limits, &free_count);
    const point *at = points.at;
    for (size_t j = 0; j < layout.count; j++)
        *layout.cells[j] = *at->layout.cells[j];
    /* Inputs with the same poles share their free responses, so states may well be dependent. */
    if (ml_columns_below(&at->factor, layout.states.first) < free_count)
        stop = ML_RANK_DEFICIENT;
    return (ml_estimate){.stop = stop,
                         .squares = at->squares,
                         .totals = at->totals,
                         .states = layout.state_values,
                         .factor = at->factor,
                         .passes = r.passes};
}

double ml_fit_linear_part(const ml_data_set *data, ml_hammerstein_model *model)
{
    ml_mark mark = ml_work_mark(data->work);
    point at = new_point(data, model);
    furnish(data, &at);
    ml_layout layout = ml_lay_out_parameters(data, model);
    refiner r = {data, ml_start_noise(&model->noise), .step = ml_vector(data->work, layout.count)};
    if (ml_failed(data->work))
        return INFINITY;
    stream(&r, &at);
    factor(&r, &at, LINEAR);
    double left = at.squares - move(&r, &at, 0, &layout);
    ml_release(data->work, mark);
    return isfinite(left) ? left : INFINITY;
}
