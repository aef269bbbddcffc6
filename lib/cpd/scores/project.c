/* The least squares scores of samples: a CP fit in which all other factors are fixed. */
#include <float.h>
#include <math.h>

#include "core/cells.h"
#include "cpd/part.h"
#include "cpd/scores/scores.h"
#include "cpd/scores/tuning.h"
#include "cpd/search/fit.h"
#include "tensor/gramian.h"

/* The terms that are not zero, with unit columns but in the mode of the samples. */
typedef struct {
    ml_kruskal *unit;
    size_t *place;
    double *norm;
} live_terms;

static live_terms live_terms_of(ml_work *work, const ml_new_samples *s)
{
    ml_kruskal *all = ml_kruskal_copy(work, s->model);
    gsl_vector *norms = ml_vector(work, s->model->rank);
    live_terms live = {.place = ml_alloc(work, s->model->rank, sizeof(size_t))};
    if (ml_failed(work))
        return live;
    gsl_matrix_set_all(&all->U[s->mode], 1 / sqrt((double)s->A.shape[s->mode]));
    ml_kruskal_normalize(all, norms);
    size_t count = 0;
    for (size_t r = 0; r < all->rank; r++)
        if (norms->data[r] > 0) {
            norms->data[count] = norms->data[r];
            live.place[count++] = r;
        }
    if (count == 0)
        ml_fail(work, ML_ERROR_INPUT, "every term of the model is zero, so it can score nothing");
    live.norm = norms->data;
    live.unit = ml_kruskal_new(work, all->order, s->A.shape, count);
    for (size_t r = 0; live.unit && r < count; r++) {
        gsl_vector column = ml_column(&all->stacked, live.place[r]);
        gsl_matrix_set_col(&live.unit->stacked, r, &column);
    }
    return live;
}

/* The samples whose normal equations have one solution. */
static const bool *find_determined(ml_work *work, const ml_new_samples *s, const ml_data *A,
                                   const ml_kruskal *unit)
{
    size_t count = A->shape[s->mode], R = unit->rank, undetermined = 0, extrapolated = 0;
    bool *determined = ml_alloc(work, count, sizeof *determined);
    gsl_vector *values = ml_vector(work, R);
    ml_gramian *H = ml_failed(work) ? NULL : ml_gramian_room(work, A, unit);
    if (!H)
        return NULL;
    ml_gramian_update_mode(H, ml_all_modes(A->order), s->mode);
    size_t first_undetermined = 0, first_extrapolated = 0;
    for (size_t i = 0; i < count && !ml_failed(work); i++) {
        gsl_matrix block = ml_as_matrix(ml_gramian_block(H, s->mode, i), R, R);
        ml_symmetric_eigen(work, &block, values, NULL);
        determined[i] = values->data[0] > ML_SINGULAR_SCORES * values->data[R - 1];
        gsl_vector seen = gsl_matrix_diagonal(&block).vector;
        if (!determined[i] && undetermined++ == 0)
            first_undetermined = i;
        if (determined[i] && !s->weights && gsl_vector_min(&seen) < ML_BARELY_SEEN &&
            extrapolated++ == 0)
            first_extrapolated = i;
    }
    if (undetermined)
        ml_raise_doubt(
            work, ML_DOUBT_NOT_UNIQUE,
            "the observed cells cannot tell the terms apart in %zu of the samples, first "
            "in number %zu, so their scores are NaN; mask less, or lower the rank",
            undetermined, first_undetermined + 1);
    if (extrapolated)
        ml_raise_doubt(work, ML_DOUBT_EXTRAPOLATED,
                       "a term lies almost wholly in missing cells in %zu of the samples, first in "
                       "number %zu, so its score there says little; mask less",
                       extrapolated, first_extrapolated + 1);
    return undetermined < count ? determined : NULL;
}

static void fix_factors(ml_work *work, const ml_kruskal *unit, size_t mode, ml_part *part)
{
    part->options.fixed = ml_all_modes(unit->order) & ~ml_mode(mode);
    for (size_t n = 0; n < unit->order; n++) {
        gsl_matrix *U = n == mode ? NULL : ml_matrix(work, part->A.shape[n], unit->rank);
        for (size_t i = 0; U && i < U->size1; i++) {
            gsl_vector row = ml_row(&unit->U[n], part->index[n][i]);
            gsl_matrix_set_row(U, i, &row);
        }
        part->options.start[n] = U;
    }
}

/* Divides each sample of a copy by its largest cell, and returns those. The solver stops by the
 * total error, and would else leave a faint sample among strong ones half solved. */
static const double *equalize(ml_work *work, const ml_tensor *copy, size_t mode)
{
    double *largest = ml_doubles(work, copy->shape[mode]), *cells = (double *)copy->data;
    size_t at[ML_MAX_ORDER] = {0}, count = largest ? ml_tensor_size(copy) : 0;
    for (size_t cell = 0; cell < count; cell++, ml_advance(copy, at))
        largest[at[mode]] = fmax(largest[at[mode]], fabs(cells[cell]));
    for (size_t cell = 0; cell < count; cell++, ml_advance(copy, at))
        cells[cell] /= largest[at[mode]] > 0 ? largest[at[mode]] : 1;
    return largest;
}

/* Sets the rows of the determined samples in their factor. */
static void solve(ml_work *work, const ml_new_samples *s, const bool *determined, bool nonnegative,
                  ml_kruskal *unit)
{
    ml_cpd_options options = ml_cpd_defaults();
    options.cell_weights = s->weights;
    options.tolerance = DBL_EPSILON; /* of the cost, which is quadratic in the error of a score */
    options.nonnegative = nonnegative ? ml_mode(s->mode) : 0;
    ml_part part = ml_take_part(work, &s->A, &options, s->mode, determined);
    fix_factors(work, unit, s->mode, &part);
    const double *sizes = equalize(work, &part.A, s->mode);
    if (part.options.cell_weights)
        equalize(work, part.options.cell_weights, s->mode);
    if (ml_failed(work))
        return;
    ml_cp_problem problem = ml_pose_problem(work, &part.A, &part.options);
    ml_cp_fit fit = ml_cp_fit_rank(work, &problem, &part.options, unit->rank, (ml_fit_hint){0});
    if (ml_failed(work))
        return;
    if (fit.best.outcome.stop == ML_MAX_ITERATIONS)
        ml_raise_doubt(work, ML_DOUBT_UNCONFIRMED,
                       "the scores did not converge; check the model for terms that are alike");
    const ml_kruskal *found = fit.best.model;
    for (size_t r = 0; r < unit->rank; r++) {
        double gain = 1 / problem.A.scale; /* the solver may have rescaled the fixed columns */
        for (size_t n = 0; n < unit->order; n++)
            if (n != s->mode) {
                gsl_vector given = ml_column(part.options.start[n], r),
                           u = ml_column(&found->U[n], r);
                gain *= ml_dot(&u, &given) / ml_dot(&given, &given);
            }
        for (size_t i = 0; i < part.A.shape[s->mode]; i++)
            ML_AT(&unit->U[s->mode], part.index[s->mode][i], r) =
                gain * sizes[i] * ML_AT(&found->U[s->mode], i, r);
    }
}

static void measure(ml_work *work, const ml_data *A, size_t mode, const ml_kruskal *unit,
                    gsl_vector *rel_errors)
{
    ml_kruskal *scaled = ml_kruskal_copy(work, unit), *zero = ml_kruskal_like(work, unit);
    if (!zero)
        return;
    gsl_matrix_scale(&scaled->U[mode], A->scale);
    const ml_kruskal *misfits = ml_slice_residuals(work, A, scaled),
                     *squares = ml_slice_residuals(work, A, zero);
    for (size_t i = 0; squares && i < rel_errors->size; i++) {
        double whole = squares->U[mode].data[i];
        rel_errors->data[i] = whole > 0 ? sqrt(misfits->U[mode].data[i] / whole) : 0;
    }
}

void ml_project_samples(ml_work *work, const ml_new_samples *s, bool nonnegative,
                        gsl_vector *rel_errors)
{
    live_terms live = live_terms_of(work, s);
    if (ml_failed(work))
        return;
    ml_data A = ml_data_of(work, &s->A, s->weights);
    const bool *determined = find_determined(work, s, &A, live.unit);
    gsl_matrix *scores = &s->model->U[s->mode], *found = &live.unit->U[s->mode];
    gsl_matrix_set_zero(found);
    if (determined)
        solve(work, s, determined, nonnegative, live.unit);
    measure(work, &A, s->mode, live.unit, rel_errors);
    for (size_t i = 0; i < scores->size1; i++) {
        gsl_vector row = ml_row(scores, i);
        for (size_t r = 0; r < found->size2; r++)
            row.data[live.place[r]] = ML_AT(found, i, r) / live.norm[r];
        if (!determined || !determined[i]) {
            gsl_vector_set_all(&row, NAN);
            rel_errors->data[i] = NAN;
        }
    }
}
