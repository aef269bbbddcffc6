/* Gain, dead time, time constants and poles. */
#include <gsl/gsl_math.h>
#include <stdlib.h>

#include "hammerstein/analysis/analysis.h"
#include "hammerstein/analysis/tuning.h"
#include "hammerstein/output_map.h"
#include "hammerstein/simulate.h"

enum { POLE_COLUMNS = 7, RESPONSE_COLUMNS = 4 };

void ml_check_model_form(ml_work *work, const ml_hammerstein_model *model)
{
    ml_hammerstein_model without_poles = *model;
    without_poles.branches = ml_alloc(work, model->inputs, sizeof *model->branches);
    for (size_t p = 0; p < model->inputs && !ml_failed(work); p++) {
        const gsl_vector *F = &model->branches[p].denominator;
        if (F->size == 0 || F->size > ML_MOST_POLES + 1 || F->stride != 1 ||
            !isfinite(gsl_blas_dasum(F)))
            ml_fail(work, ML_ERROR_INPUT,
                    "the denominator of input %zu must be from 1 to %d finite numbers", p + 1,
                    ML_MOST_POLES + 1);
        without_poles.branches[p] = model->branches[p];
        without_poles.branches[p].denominator.size = 1;
    }
    if (!ml_failed(work))
        ml_check_model(work, &without_poles);
}

static int larger_first(const void *a, const void *b)
{
    double complex x = *(const double complex *)a, y = *(const double complex *)b;
    double lead = cabs(x) != cabs(y) ? cabs(x) - cabs(y) : cimag(x) - cimag(y);
    return (lead < 0) - (lead > 0);
}

static ml_roots roots_of(ml_work *work, const ml_hammerstein_branch *branch)
{
    size_t order = ml_poles(branch);
    double rising[ML_MOST_POLES + 1], real[ML_MOST_POLES], imaginary[ML_MOST_POLES];
    for (size_t i = 0; i <= order; i++)
        rising[i] = branch->denominator.data[order - i];
    ml_roots roots = {.count =
                          order ? ml_polynomial_roots(work, rising, order, real, imaginary) : 0};
    for (size_t i = 0; i < roots.count; i++)
        roots.z[i] = real[i] + imaginary[i] * I;
    qsort(roots.z, roots.count, sizeof *roots.z, larger_first);
    return roots;
}

static double time_constant(double complex z)
{
    return cabs(z) == 1 ? INFINITY : -1 / log(cabs(z));
}

/* The pole s = log z of a continuous plant has the natural frequency |s|. */
static void describe_pole(double complex z, double sample_time, double *row)
{
    double complex s = clog(z);
    row[0] = creal(z);
    row[1] = cimag(z);
    row[2] = cabs(z);
    row[3] = time_constant(z) * sample_time;
    row[4] = cabs(s) / (2 * M_PI * sample_time);
    row[5] = z == 0 || z == 1 ? 1 : -creal(s) / cabs(s);
}

static size_t negligible_taps(const gsl_vector *B)
{
    double least = NEGLIGIBLE_TAP * fabs(B->data[gsl_blas_idamax(B)]);
    size_t count = 0;
    while (fabs(B->data[count]) < least)
        count++;
    return count;
}

/* For a filter without poles. What is left of the step is interpolated as an exponential, which is
 * exact for a plant of the first order. */
static double time_to_63_percent(const gsl_vector *B)
{
    double final = gsl_vector_sum(B), reached = 0, peak = 0;
    for (size_t j = 0; j < B->size; j++) {
        reached += B->data[j];
        peak = fmax(peak, fabs(reached));
    }
    if (!(fabs(final) > LEAST_SETTLED_SHARE * peak))
        return NAN;
    double left = 1, dead = (double)negligible_taps(B);
    for (size_t j = 0; j < B->size; j++) {
        double next = left - B->data[j] / final;
        if (next < 1 / M_E)
            return fmax(0, (double)j - dead + (next > 0 ? log(M_E * left) / log(left / next) : 0));
        left = next;
    }
    return NAN;
}

static double filter_gain(const ml_hammerstein_branch *branch)
{
    return gsl_vector_sum(&branch->numerator) / gsl_vector_sum(&branch->denominator);
}

static double f_at(ml_work *work, const ml_hammerstein_branch *branch, double u)
{
    double value = NAN;
    gsl_vector point = ml_as_vector(&u, 1);
    ml_nonlinearity(work, branch, &point, &value);
    return value;
}

/* What the inputs other than p add to s as they stand at their anchors. Where there is no anchor,
 * f is taken at the middle of the range. */
static double level_of_others(ml_work *work, const ml_hammerstein_model *model, size_t p)
{
    double s = 0;
    for (size_t other = 0; other < model->inputs; other++) {
        const ml_hammerstein_branch *b = &model->branches[other];
        if (other != p && !b->integrator && ml_is_stable(&b->denominator))
            s += filter_gain(b) *
                 f_at(work, b, isnan(b->anchor) ? b->low / 2 + b->high / 2 : b->anchor);
    }
    return s;
}

static double output_chord(const ml_hammerstein_output_map *g, double from, double to)
{
    return from == to ? ml_output_slope(g, from)
                      : (ml_map_output(g, to) - ml_map_output(g, from)) / (to - from);
}

/* The slope of the chord of f over the input's range, times that of g between the steady states at
 * its ends. Where there are none, the chord of g spans its own range. */
static double chord_slope(ml_work *work, const ml_hammerstein_model *model, size_t p)
{
    const ml_hammerstein_branch *branch = &model->branches[p];
    const ml_hammerstein_output_map *g = &model->output;
    double low = f_at(work, branch, branch->low), high = f_at(work, branch, branch->high);
    double slope = (high - low) / (branch->high - branch->low);
    if (!ml_has_output_map(model))
        return slope;
    if (branch->integrator || !ml_is_stable(&branch->denominator))
        return slope * output_chord(g, g->low, g->high);
    double level = level_of_others(work, model, p), gain = filter_gain(branch);
    return slope * output_chord(g, level + gain * low, level + gain * high);
}

static void warn_of_flat_chord(ml_work *work, const ml_hammerstein_branch *branch, size_t p)
{
    double u[SPAN_GRID], f[SPAN_GRID] = {0};
    for (size_t i = 0; i < SPAN_GRID; i++)
        u[i] = branch->low + (branch->high - branch->low) * (double)i / (SPAN_GRID - 1);
    gsl_vector points = ml_as_vector(u, SPAN_GRID), values = ml_as_vector(f, SPAN_GRID);
    ml_nonlinearity(work, branch, &points, f);
    double span = gsl_vector_max(&values) - gsl_vector_min(&values);
    if (fabs(f[SPAN_GRID - 1] - f[0]) < LEAST_CHORD_SHARE * span)
        ml_warn(
            work,
            "f of input %zu ends near where it starts, so gain and the magnitudes in "
            "frequency_response understate its effect; take the slope of f at your operating point",
            p + 1);
}

static void set_times(const ml_hammerstein_branch *branch, const ml_roots *roots, size_t p,
                      double sample_time, ml_hammerstein_analysis *result)
{
    size_t lag = branch->delay + negligible_taps(&branch->numerator);
    result->dead_time->data[p] = (double)(lag - (lag > 0)) * sample_time;
    gsl_vector constants = ml_row(result->time_constants, p);
    gsl_vector_set_all(&constants, NAN);
    for (size_t i = 0; i < roots->count; i++)
        constants.data[i] = time_constant(roots->z[i]) * sample_time;
    if (roots->count == 0)
        constants.data[0] = time_to_63_percent(&branch->numerator) * sample_time;
}

static void set_gains(const ml_hammerstein_branch *branch, double slope, size_t p,
                      double sample_time, ml_hammerstein_analysis *result)
{
    double gain = ml_is_stable(&branch->denominator) ? slope * filter_gain(branch) : NAN;
    result->gain->data[p] = branch->integrator && gain != 0 ? gain * INFINITY : gain;
    result->rate_gain->data[p] = branch->integrator ? gain / sample_time : 0;
}

/* The next rows of a table, with the input's number in their first column; without that column. */
static gsl_matrix take_rows(gsl_matrix *table, size_t *used, size_t count, size_t p)
{
    for (size_t i = 0; i < count; i++)
        ML_AT(table, *used + i, 0) = (double)(p + 1);
    *used += count;
    return ml_block(table, *used - count, 1, count, table->size2 - 1);
}

static void analyze(ml_work *work, const ml_hammerstein_model *model, const ml_roots *roots,
                    double sample_time, ml_hammerstein_analysis *result)
{
    size_t poles_used = 0, frequencies_used = 0;
    for (size_t p = 0; p < model->inputs && !ml_failed(work); p++) {
        const ml_hammerstein_branch *branch = &model->branches[p];
        double slope = chord_slope(work, model, p);
        warn_of_flat_chord(work, branch, p);
        set_gains(branch, slope, p, sample_time, result);
        set_times(branch, &roots[p], p, sample_time, result);

        size_t extra = branch->integrator;
        gsl_matrix poles = take_rows(result->poles, &poles_used, extra + roots[p].count, p);
        for (size_t i = 0; i < poles.size1; i++)
            describe_pole(i < extra ? 1 : roots[p].z[i - extra], sample_time, &ML_AT(&poles, i, 0));

        gsl_matrix response = take_rows(result->frequency_response, &frequencies_used,
                                        ml_frequency_count(&roots[p]), p);
        ml_frequency_response(branch, &roots[p], slope, &response);
        gsl_vector frequencies = ml_column(&response, 0);
        gsl_vector_scale(&frequencies, 1 / (2 * M_PI * sample_time));
    }
}

static void make_room(ml_work *work, const ml_hammerstein_model *model, const ml_roots *roots,
                      ml_hammerstein_analysis *result)
{
    size_t most_roots = 1, poles = 0, frequencies = 0;
    for (size_t p = 0; p < model->inputs && !ml_failed(work); p++) {
        most_roots = ml_max(most_roots, roots[p].count);
        poles += roots[p].count + model->branches[p].integrator;
        frequencies += ml_frequency_count(&roots[p]);
    }
    ml_mark mark = ml_work_mark(work);
    *result = (ml_hammerstein_analysis){
        .gain = ml_vector(work, model->inputs),
        .rate_gain = ml_vector(work, model->inputs),
        .dead_time = ml_vector(work, model->inputs),
        .time_constants = ml_matrix(work, model->inputs, most_roots),
        .poles = ml_matrix(work, poles, POLE_COLUMNS),
        .frequency_response = ml_matrix(work, frequencies, RESPONSE_COLUMNS)};
    ml_keep(work, mark);
}

ml_status ml_hammerstein_analyze(ml_context *context, const ml_hammerstein_model *model,
                                 double sample_time, ml_hammerstein_analysis *result)
{
    ml_work work = ml_work_open(context);
    if (!(sample_time > 0) || isinf(sample_time))
        ml_fail(&work, ML_ERROR_INPUT, "the sample time is %g; it must be a positive number",
                sample_time);
    ml_check_model_form(&work, model);
    ml_roots *roots = ml_alloc(&work, model->inputs, sizeof *roots);
    for (size_t p = 0; p < model->inputs && !ml_failed(&work); p++)
        roots[p] = roots_of(&work, &model->branches[p]);
    make_room(&work, model, roots, result);
    analyze(&work, model, roots, sample_time, result);
    return ml_work_close(&work, &result->memory);
}
