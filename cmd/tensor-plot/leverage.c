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

/* How far each point is towards the limits: over 1, it stands out. */
static gsl_vector excess_of(const gsl_vector *leverage, const gsl_vector *residual)
{
    double most_leverage = leverage_limit(leverage), most_residual = residual_limit(residual);
    gsl_vector excess = new_vector(leverage->size);
    for (size_t i = 0; i < excess.size; i++) {
        double x = gsl_vector_get(leverage, i), y = gsl_vector_get(residual, i);
        if (isfinite(x + y))
            excess.data[i] = fmax(0, fmax(x / most_leverage, y / most_residual));
    }
    return excess;
}

static void add_points(panel *p, const gsl_vector *x, const gsl_vector *y, gsl_vector excess,
                       bool outlying)
{
    gsl_vector chosen = new_vector(y->size);
    for (size_t i = 0; i < y->size; i++)
        chosen.data[i] = (excess.data[i] > 1 + 1e-9) == outlying ? gsl_vector_get(y, i) : NAN;
    add_curve(p, NULL, *x, chosen)->stroke = AS_POINTS;
}

static size_t highest(const gsl_vector *values, gsl_vector excess)
{
    size_t best = 0;
    for (size_t i = 1; i < values->size; i++)
        if (excess.data[best] == 0 || gsl_vector_get(values, i) > gsl_vector_get(values, best))
            best = i;
    return best;
}

/* All are named where there is room. Otherwise, the highest in each direction and the worst of
 * those that stand out. */
static void name_points(panel *p, size_t mode, const gsl_vector *x, const gsl_vector *y,
                        gsl_vector excess)
{
    size_t worst[MOST_NOTES], count = ml_min(MOST_NOTES, excess.size);
    size_t rightmost = highest(x, excess), topmost = highest(y, excess);
    excess.data[rightmost] = excess.data[topmost] = INFINITY;
    gsl_sort_vector_largest_index(worst, count, &excess);
    cli_texts labels = mode_labels(mode, excess.size);
    for (const size_t *i = worst; i < worst + count; i++) {
        note n = {gsl_vector_get(x, *i), gsl_vector_get(y, *i),
                  labels.count ? labels.values[*i] : cli_format("%zu", *i + 1)};
        if (isfinite(n.x + n.y) && (excess.size <= MOST_NOTES || excess.data[*i] > 1))
            p->notes[p->note_count++] = n;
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
    gsl_vector excess = excess_of(leverage, residual);
    add_points(own, leverage, residual, excess, false);
    add_points(own, leverage, residual, excess, true);
    name_points(own, mode, leverage, residual, excess);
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
