/* The output error of a whole model, minimized by the Levenberg-Marquardt method.
 *
 * A branch gives s = (B w + impulses) / F, where the impulses set the initial state. So each of
 * its derivatives is that of a filter without poles, or -s delayed, or an impulse, divided by F
 * (Ljung, System Identification, 2nd ed., section 10.3). The rows are made a block at a time. */
#include <float.h>
#include <math.h>
#include <string.h>

#include "core/simd.h"
#include "hammerstein/identify.h"

enum { BLOCK = 256 };

/* A model, its parameters as one vector, and its linearization. */
typedef struct {
    gsl_vector *theta;
    ml_hammerstein_model model;
    ml_lsq_sums sums;
    ml_lsq_factor factor;
    double squares;
} point;

typedef struct {
    const ml_training *t;
    size_t first, count;  /* the first sample; the number of parameters */
    size_t offset_column; /* the states follow it */
    bool orthogonal;
} refiner;

/* Copies between the parameters and the model, in either direction. */
static void exchange(gsl_vector *theta, ml_hammerstein_model *model, bool into_model)
{
    size_t at = 0;
    for (size_t p = 0; p < model->inputs; p++) {
        ml_hammerstein_branch *branch = &model->branches[p];
        gsl_vector parts[] = {branch->coefficients, branch->numerator,
                              ml_segment(&branch->denominator, 1, ml_poles(branch))};
        for (size_t i = 0; i < 3; at += parts[i++].size) {
            gsl_vector segment = ml_segment(theta, at, parts[i].size);
            gsl_vector_memcpy(into_model ? &parts[i] : &segment, into_model ? &segment : &parts[i]);
        }
    }
    *(into_model ? &model->offset : &theta->data[at]) =
        into_model ? theta->data[at] : model->offset;
}

/* Divides `width` entries of row k by F, from the rows above it. */
static inline void divide_row(const gsl_vector *F, gsl_matrix *rows, size_t k, size_t column,
                              size_t width)
{
    double *row = &ML_AT(rows, k, column);
    for (size_t i = 1; i < F->size; i++) {
        const double *earlier = row - i * rows->tda, a = F->data[i];
#pragma omp simd
        for (size_t j = 0; j < width; j++)
            row[j] -= a * earlier[j];
    }
}

/* Where a branch's derivatives go. Its output has a column too, after those of [J r]. */
typedef struct {
    size_t parameters, states, output;
} columns;

/* Fills the branch's columns of `count` rows, which start at sample k of the fit. The rows lie
 * below ML_MOST_POLES earlier ones. */
ML_VECTORIZED static void branch_rows(const refiner *r, const point *at, size_t input, columns c,
                                      size_t k, size_t count, gsl_matrix *rows)
{
    const ml_hammerstein_branch *branch = &at->model.branches[input];
    const gsl_vector *F = &branch->denominator;
    ml_lagged_basis lagged = {*branch, ml_column(&r->t->u, input), r->first, NULL, NULL};
    ml_bilinear A = ml_lagged_operator(&lagged);
    gsl_matrix Jx = ml_block(rows, ML_MOST_POLES, c.parameters, count, A.m);
    gsl_matrix Jy = ml_block(rows, ML_MOST_POLES, c.parameters + A.m, count, A.n);
    A.contract(r->t->work, &A, k, branch->coefficients.data, branch->numerator.data, &Jx, &Jy);
    size_t poles = ml_poles(branch);
    for (size_t row = ML_MOST_POLES; row < ML_MOST_POLES + count; row++, k++) {
        double s = k < poles ? at->theta->data[c.states + k] : 0;
        for (size_t i = 0; i < A.m; i++)
            s += ML_AT(rows, row, c.parameters + i) * branch->coefficients.data[i];
        ML_AT(rows, row, c.output) = s;
        for (size_t i = 0; i < poles; i++) {
            ML_AT(rows, row, c.parameters + A.m + A.n + i) = -ML_AT(rows, row - 1 - i, c.output);
            ML_AT(rows, row, c.states + i) = k == i;
        }
        divide_row(F, rows, row, c.output, 1);
        divide_row(F, rows, row, c.parameters, ml_branch_size(branch));
        divide_row(F, rows, row, c.states, poles);
        /* A state is cut off before its square is subnormal, on which arithmetic crawls. */
        for (size_t i = 0; i < poles; i++)
            if (fabs(ML_AT(rows, row, c.states + i)) < 1e-100)
                ML_AT(rows, row, c.states + i) = 0;
    }
}

/* Completes the rows with the offset and the residual, and copies those with an output. */
static size_t observed_rows(const refiner *r, const point *at, const double *y, size_t count,
                            gsl_matrix *rows, gsl_matrix *kept)
{
    size_t filled = 0;
    for (size_t k = 0; k < count; k++) {
        double *row = &ML_AT(rows, ML_MOST_POLES + k, 0);
        if (isnan(y[k]))
            continue;
        row[r->offset_column] = 1;
        row[r->count] = at->model.offset - y[k];
        for (size_t p = 0; p < at->model.inputs; p++)
            row[r->count] += row[r->count + 1 + p];
        memcpy(&ML_AT(kept, filled++, 0), row, kept->size2 * sizeof *row);
    }
    return filled;
}

static void stream(const refiner *r, point *at)
{
    const ml_training *t = r->t;
    ml_mark mark = ml_work_mark(t->work);
    gsl_matrix *rows = ml_matrix(t->work, ML_MOST_POLES + BLOCK, r->count + 1 + at->model.inputs);
    gsl_matrix *kept = ml_matrix(t->work, BLOCK, r->count + 1);
    at->sums.orthogonal = r->orthogonal;
    gsl_matrix_set_zero(at->sums.S);
    for (size_t k = r->first; k < t->u.size1 && !ml_failed(t->work); k += BLOCK) {
        size_t count = ml_min(BLOCK, t->u.size1 - k);
        columns c = {0, r->offset_column + 1, r->count + 1};
        for (size_t p = 0; p < at->model.inputs; p++) {
            const ml_hammerstein_branch *branch = &at->model.branches[p];
            branch_rows(r, at, p, c, k - r->first, count, rows);
            c = (columns){c.parameters + ml_branch_size(branch), c.states + ml_poles(branch),
                          c.output + 1};
        }
        size_t filled = observed_rows(r, at, t->y + k, count, rows, kept);
        gsl_matrix block = ml_block(kept, 0, 0, filled, kept->size2);
        ml_lsq_add(t->work, &at->sums, &block);
        memcpy(rows->data, &ML_AT(rows, BLOCK, 0), ML_MOST_POLES * rows->tda * sizeof(double));
    }
    at->squares = ml_lsq_dot(&at->sums, r->count, r->count);
    ml_release(t->work, mark);
}

/* The largest entry of each numerator is held, and so is a state that no output shows. */
static void select_columns(const refiner *r, point *at)
{
    ml_lsq_select(&at->factor, 0, r->count, r->t->options->offset ? SIZE_MAX : r->offset_column);
    for (size_t p = 0, column = 0; p < at->model.inputs; p++) {
        const ml_hammerstein_branch *branch = &at->model.branches[p];
        ml_lsq_omit(&at->factor,
                    column + branch->coefficients.size + gsl_blas_idamax(&branch->numerator));
        column += ml_branch_size(branch);
    }
    for (size_t column = r->offset_column + 1; column < r->count; column++)
        if (ml_lsq_norm(&at->sums, column) < FAINT_STATE)
            ml_lsq_omit(&at->factor, column);
}

static void factor(refiner *r, point *at)
{
    select_columns(r, at);
    if (ml_lsq_factorize(r->t->work, &at->sums, &at->factor))
        return;
    r->orthogonal = true;
    stream(r, at);
    ml_lsq_factorize(r->t->work, &at->sums, &at->factor);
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

static point new_point(const refiner *r, const ml_hammerstein_model *model)
{
    ml_work *work = r->t->work;
    return (point){.theta = ml_vector(work, r->count),
                   .model = ml_copy_model(work, model),
                   .sums = {.S = ml_matrix(work, r->count + 1, r->count + 1)},
                   .factor = ml_lsq_factor_new(work, r->count)};
}

/* Takes a step, and returns the fall in the sum of squares over the fall predicted. An unstable
 * model counts as no fall. */
static double try_step(const refiner *r, const point *at, double damping, point *trial)
{
    double predicted = damped_step(r->t->work, at, damping, trial->theta);
    gsl_vector_add(trial->theta, at->theta);
    exchange(trial->theta, &trial->model, true);
    for (size_t p = 0; p < trial->model.inputs; p++)
        if (!ml_is_stable(&trial->model.branches[p].denominator))
            return 0;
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

/* |Q'r| over the deviation of the noise is the length of the next step in standard errors. */
static ml_stop iterate(refiner *r, point *at, point *trial, ml_output_error_limits limits)
{
    double root = sqrt((double)r->t->observed), rounding = DBL_EPSILON * root, damping = 0;
    stream(r, at);
    for (size_t iteration = 0; !ml_failed(r->t->work); iteration++) {
        factor(r, at);
        double removable = gsl_blas_dnrm2(&at->factor.c), deviation = sqrt(at->squares) / root;
        ml_progress(r->t->work, "refine", iteration, deviation);
        if (removable <= limits.standard_errors * deviation + FINAL_ROUNDINGS * rounding)
            return ML_CONVERGED;
        bool near = removable <= NEAR_STEP * deviation + NEAR_ROUNDINGS * rounding;
        if (iteration == limits.iterations)
            return near ? ML_CONVERGED : ML_MAX_ITERATIONS;
        double gain = 0;
        while (!(gain > 0)) {
            if (damping > MOST_DAMPING || ml_failed(r->t->work))
                return near ? ML_CONVERGED : ML_STALLED;
            gain = try_step(r, at, damping, trial);
            damping = adapted(damping, gain);
        }
        point left = *at;
        *at = *trial;
        *trial = left;
    }
    return ML_STALLED;
}

ml_output_error_fit ml_minimize_output_error(const ml_training *t, ml_hammerstein_model *model,
                                             size_t first, ml_output_error_limits limits)
{
    refiner r = {.t = t, .first = first, .count = 1};
    for (size_t p = 0; p < model->inputs && !ml_failed(t->work); p++) {
        r.offset_column += ml_branch_size(&model->branches[p]);
        r.count += ml_branch_size(&model->branches[p]) + ml_poles(&model->branches[p]);
    }
    point at = new_point(&r, model), trial = new_point(&r, model);
    if (ml_failed(t->work))
        return (ml_output_error_fit){.stop = ML_STALLED, .squares = INFINITY};
    exchange(at.theta, model, false);
    ml_stop stop = iterate(&r, &at, &trial, limits);
    exchange(at.theta, model, true);

    /* Inputs with the same poles share their free responses, so states may well be dependent. */
    size_t determined = 0, samples = 0;
    for (size_t i = 0; i < at.factor.count; i++)
        determined += at.factor.columns[i] <= r.offset_column;
    if (determined + model->inputs < r.offset_column + t->options->offset)
        stop = ML_RANK_DEFICIENT;
    for (size_t k = first; k < t->u.size1; k++)
        samples += isnan(t->y[k]) ? 0 : 1;
    return (ml_output_error_fit){stop, at.squares, samples, at.factor, r.offset_column};
}
