/* Which values the ends of a map's colours stand for. */
#include <gsl/gsl_statistics_double.h>
#include <math.h>

#include "tensor-plot/choose.h"

static gsl_vector finite_values(const map *m)
{
    size_t cells = m->z.size1 * m->z.size2, count = 0;
    gsl_vector values = new_vector(cells);
    for (size_t k = 0; k < cells; k++)
        if (isfinite(m->z.data[k]))
            values.data[count++] = m->z.data[k];
    return ml_segment(&values, 0, count);
}

static void colour_about_zero(map *m, double largest)
{
    m->colours = largest > 0 ? (range){-largest, largest} : (range){-1, 1};
    m->diverging = true;
}

/* Of their squares. */
static double positive_share(gsl_vector values, double largest)
{
    double squares[2] = {0, 0};
    for (size_t k = 0; k < values.size; k++)
        squares[values.data[k] > 0] += pow(values.data[k] / largest, 2);
    return squares[1] / (squares[0] + squares[1]);
}

/* Where the other sign is only noise, the scale ends at zero. */
void colour_values(map *m, cli_reals limits)
{
    if (limits.count) {
        m->colours = (range){limits.values[0], limits.values[1]};
        m->diverging = m->colours.low == -m->colours.high;
        return;
    }
    gsl_vector values = finite_values(m);
    m->colours = values_of(m);
    double largest = fmax(-m->colours.low, m->colours.high);
    double share = positive_share(values, largest);
    if (is_flat(m->colours) || fmin(share, 1 - share) > DIVERGING_SHARE)
        colour_about_zero(m, largest);
    else if (m->colours.low < 0 && m->colours.high > 0) {
        *(share > 0.5 ? &m->colours.low : &m->colours.high) = 0;
        m->ends_at_zero = true;
    }
}

static bool is_on_a_ridge(double x, double y)
{
    return fabs(y - x) <= RIDGE_WIDTH * x || fabs(y - 2 * x) <= RIDGE_WIDTH * x;
}

void look_under_ridges(map *m)
{
    double beside = 0, peak = m->colours.high;
    for (size_t i = 0; i < m->y.size; i++)
        for (size_t j = 0; j < m->x.size; j++)
            if (!is_on_a_ridge(m->x.data[j], m->y.data[i]))
                beside = fmax(beside, ML_AT(&m->z, i, j));
    if (!m->continuous || m->diverging || beside <= fmax(0, m->colours.low) ||
        peak < RIDGE_RATIO * beside)
        return;
    m->colours.high = beside;
    m->label = cli_format("cut off; the ridge reaches %.5g", peak);
}

void colour_residuals(map *m)
{
    gsl_vector sizes = finite_values(m);
    double largest = 0, usual = 0;
    for (size_t k = 0; k < sizes.size; k++) {
        sizes.data[k] = fabs(sizes.data[k]);
        largest = fmax(largest, sizes.data[k]);
    }
    if (sizes.size)
        usual = SPIKE_RATIO * gsl_stats_select(sizes.data, 1, sizes.size,
                                               (size_t)(SPIKE_QUANTILE * (double)sizes.size));
    bool cut_off = usual > 0 && usual < largest;
    colour_about_zero(m, cut_off ? usual : largest);
    m->label = cut_off ? cli_format("cut off; spikes reach %.3g", largest) : NULL;
}
