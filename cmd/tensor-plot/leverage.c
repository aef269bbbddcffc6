/* Leverage against residual, with the names of the indices that stand out. */
#include <gsl/gsl_sort_vector.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>

#include "tensor-plot/data.h"

/* Few samples all have a high leverage, so the limit is at most halfway from the mean to 1. */
static double leverage_limit(const gsl_vector *leverage)
{
    double mean = gsl_stats_mean(leverage->data, leverage->stride, leverage->size);
    return fmin(HIGH_LEVERAGE * mean, (1 + mean) / 2);
}

/* A slice without observed cells has no residual. */
static double residual_limit(const gsl_vector *residual)
{
    gsl_vector known = new_vector(residual->size), scratch = new_vector(residual->size);
    size_t count = 0;
    for (size_t i = 0; i < residual->size; i++)
        if (isfinite(gsl_vector_get(residual, i)))
            known.data[count++] = gsl_vector_get(residual, i);
    double deviation = gsl_stats_mad(known.data, 1, count, scratch.data);
    double median = gsl_stats_median(known.data, 1, count);
    return fmax(median + HIGH_RESIDUAL_DEVIATIONS * deviation, HIGH_RESIDUAL_RATIO * median);
}

/* The leverages or the residuals. */
typedef struct {
    const gsl_vector *values;
    double limit;
    size_t highest[MOST_NOTES]; /* their indices, falling */
} measure;

static measure measure_of(const gsl_vector *values, double limit)
{
    measure m = {values, limit, {0}};
    gsl_vector known = new_vector(values->size);
    for (size_t i = 0; i < known.size; i++)
        known.data[i] = fmax(gsl_vector_get(values, i), -1);
    gsl_sort_vector_largest_index(m.highest, ml_min(MOST_NOTES, known.size), &known);
    return m;
}

/* Beyond rounding: leverages that are all 1 have that for their limit too. */
static bool stands_out(const measure *m, size_t i)
{
    return gsl_vector_get(m->values, i) > m->limit * (1 + 1e-9);
}

static void add_points(panel *p, const measure *x, const measure *y, bool outlying)
{
    gsl_vector chosen = new_vector(y->values->size);
    for (size_t i = 0; i < chosen.size; i++)
        chosen.data[i] =
            (stands_out(x, i) || stands_out(y, i)) == outlying ? gsl_vector_get(y->values, i) : NAN;
    add_curve(p, NULL, *x->values, chosen)->stroke = AS_POINTS;
}

/* All are named where there is room. Otherwise the two measures take turns, with their highest and
 * then with those that stand out. */
static void name_points(panel *p, size_t mode, const measure *x, const measure *y)
{
    size_t size = x->values->size;
    cli_texts labels = mode_labels(mode, size);
    bool *named = cli_alloc(size, sizeof *named);
    for (size_t turn = 0; turn < 2 * ml_min(MOST_NOTES, size) && p->note_count < MOST_NOTES;
         turn++) {
        const measure *m = turn % 2 ? x : y;
        size_t i = m->highest[turn / 2];
        note n = {gsl_vector_get(x->values, i), gsl_vector_get(y->values, i),
                  labels.count ? labels.values[i] : cli_format("%zu", i + 1)};
        if (!named[i] && isfinite(n.x + n.y) &&
            (size <= MOST_NOTES || turn < 2 || stands_out(m, i))) {
            p->notes[p->note_count++] = n;
            named[i] = true;
        }
    }
}

static void draw_mode(picture *p, size_t mode, const gsl_vector *leverage,
                      const gsl_vector *residual)
{
    if (leverage->size != residual->size)
        cli_fail(CLI_EXIT_INPUT,
                 "leverage%zu has %zu values and residual%zu has %zu; take both from one fit",
                 mode + 1, leverage->size, mode + 1, residual->size);
    const char *name = mode_name(mode) ? mode_name(mode) : cli_format("mode %zu", mode + 1);
    panel *own =
        add_panel(p, cli_format("Influence: %s", name), "leverage", "root mean square residual");
    measure x = measure_of(leverage, leverage_limit(leverage));
    measure y = measure_of(residual, residual_limit(residual));
    add_points(own, &x, &y, false);
    add_points(own, &x, &y, true);
    name_points(own, mode, &x, &y);
}

static void draw_recorded(picture *p, size_t mode)
{
    const gsl_vector *leverage = cli_vector(cli_format("leverage%zu", mode + 1));
    draw_mode(p, mode, leverage, cli_vector(cli_format("residual%zu", mode + 1)));
}

void draw_leverage(picture *p, const request *asked)
{
    cli_counts modes = asked->modes.count ? asked->modes : (cli_counts){1, (const size_t[]){1}};
    bool recorded = true;
    for (size_t k = 0; k < modes.count; k++)
        recorded &= cli_has(cli_format("leverage%zu", modes.values[k]));
    if (recorded) {
        for (size_t k = 0; k < modes.count; k++)
            draw_recorded(p, modes.values[k] - 1);
        return;
    }
    plotted_data data = read_data(true);
    ml_cpd_diagnostics found = diagnose(&data);
    for (size_t k = 0; k < modes.count; k++) {
        size_t mode = modes.values[k] - 1;
        if (mode >= data.model.order)
            cli_fail(CLI_EXIT_INPUT, "--modes: there is no mode %zu; the model has %zu", mode + 1,
                     data.model.order);
        draw_mode(p, mode, found.leverage[mode], found.residual[mode]);
    }
}
