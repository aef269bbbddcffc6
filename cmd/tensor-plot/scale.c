/* The ranges of the axes, and the distance of their tics. */
#include <math.h>

#include "tensor-plot/layout.h"
#include "tensor-plot/text.h"

bool is_drawable(const axis *a, double value)
{
    return isfinite(value) && (!a->logarithmic || value > 0);
}

range span_of(const gsl_vector *positions)
{
    size_t last = positions->size - 1;
    double first = gsl_vector_get(positions, 0), end = gsl_vector_get(positions, last);
    if (last == 0)
        return (range){first - 0.5, first + 0.5};
    first += (first - gsl_vector_get(positions, 1)) / 2;
    end += (end - gsl_vector_get(positions, last - 1)) / 2;
    return (range){fmin(first, end), fmax(first, end)};
}

static ranges extent_of_curves(const panel *p)
{
    ranges r = {NO_RANGE, NO_RANGE};
    for (const curve *c = p->curves; c < p->curves + p->count; c++) {
        const gsl_vector *heights[] = {&c->y, &c->lower, &c->upper};
        for (size_t i = 0; i < c->y.size; i++) {
            if (is_drawable(&p->x, x_at(c, i)))
                widen(&r.x, x_at(c, i));
            for (size_t k = 0; k < 3; k++)
                if (heights[k]->size && is_drawable(&p->y, gsl_vector_get(heights[k], i)))
                    widen(&r.y, gsl_vector_get(heights[k], i));
        }
    }
    return r;
}

static range with_margin(range r, double margin)
{
    return (range){r.low - margin, r.high + margin};
}

/* Enough to keep marks off the axes, and to give a constant some room. */
static range with_some_margin(range r)
{
    double largest = fmax(fabs(r.low), fabs(r.high));
    return with_margin(r, !is_flat(r) ? (r.high - r.low) / 20 : largest > 0 ? largest / 1e4 : 1);
}

/* It holds a power of ten, for a tic. */
static range log_range(range r)
{
    r = isnan(r.low) ? (range){1, 1} : r;
    return (range){r.high < 10 * r.low ? exp10(floor(log10(r.low))) : r.low / 2, r.high * 2};
}

static range x_range(const panel *p, range x)
{
    if (p->x.logarithmic)
        return is_flat(x) ? log_range(x) : x;
    x = isfinite(x.high - x.low) ? x : (range){0, 1};
    stroke first = p->count ? p->curves[0].stroke : AS_LINE;
    if (p->isometric || first == AS_POINTS || (first == AS_MARKED_LINE && !p->x.discrete))
        return with_some_margin(x);
    bool needs_margin = p->x.discrete || x.low == x.high;
    return with_margin(x, needs_margin ? fmax(0.5, (x.high - x.low) / 50) : 0);
}

static range y_range(const panel *p, range y)
{
    y = isnan(y.low) ? (range){1, 1} : p->y_least < 0 ? (range){p->y_least, fmax(0, y.high)} : y;
    return p->y.logarithmic ? log_range(y) : with_some_margin(y);
}

/* A continuous axis ends where the measurements do. */
static range map_range(const axis *a, const gsl_vector *positions)
{
    if (a->discrete || positions->size == 1)
        return span_of(positions);
    return (range){gsl_vector_min(positions), gsl_vector_max(positions)};
}

ranges ranges_of(const panel *p)
{
    if (p->map)
        return (ranges){map_range(&p->x, &p->map->x), map_range(&p->y, &p->map->y)};
    ranges extent = extent_of_curves(p);
    return (ranges){x_range(p, extent.x), y_range(p, extent.y)};
}

double round_step(range r, double steps)
{
    double least = (r.high - r.low) / steps, power = exp10(floor(log10(least)));
    return power * (least <= power ? 1 : least <= 2 * power ? 2 : least <= 5 * power ? 5 : 10);
}

double tic_step(const axis *a, range r, double length, double room)
{
    if (a->names.count)
        return ceil(room * (r.high - r.low) / length);
    double step = round_step(r, fmax(2, fmin(length / room, MOST_TICS)));
    return a->discrete ? fmax(1, step) : step;
}

double number_width(range r, double step)
{
    double width = 0, first = ceil(r.low / step);
    for (int k = 0; k < 100 && (first + k) * step <= r.high; k++)
        width = fmax(width, text_width(cli_format("%.12g", (first + k) * step)));
    return width;
}
