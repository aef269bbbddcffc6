#include "tensor-plot/picture.h"

#include <math.h>

panel *add_panel(picture *p, const char *title, const char *x_label, const char *y_label)
{
    if (p->count == MOST_PANELS)
        cli_fail(CLI_EXIT_INPUT,
                 "there are over %d panels to draw; pick some with --picture, --sample or --only",
                 MOST_PANELS);
    p->panels[p->count] = (panel){title, .x.label = x_label, .y.label = y_label,
                                  .curves = cli_alloc(MOST_CURVES, sizeof(curve))};
    return &p->panels[p->count++];
}

curve *add_curve(panel *p, const char *title, gsl_vector x, gsl_vector y)
{
    if (p->count == MOST_CURVES)
        cli_fail(CLI_EXIT_INPUT, "%s has over %d curves; pick some with tensor-cat --slice",
                 p->title, MOST_CURVES);
    p->curves[p->count] = (curve){title, x, y, .colour = p->count, .dash = p->count};
    return &p->curves[p->count++];
}

void add_dashes_to_legend(panel *p, const char *title)
{
    curve *c = add_curve(p, title, (gsl_vector){0}, (gsl_vector){0});
    c->colour = BLACK;
    c->dash = DASHED;
}

double x_at(const curve *c, size_t i)
{
    return c->x.size ? gsl_vector_get(&c->x, i) : (double)i + 1;
}

gsl_vector new_vector(size_t size)
{
    return ml_as_vector(cli_alloc(size, sizeof(double)), size);
}

void widen(range *r, double value)
{
    if (isfinite(value))
        *r = (range){fmin(r->low, value), fmax(r->high, value)};
}

range values_of(const map *m)
{
    range values = NO_RANGE;
    for (size_t k = 0; k < m->z.size1 * m->z.size2; k++)
        widen(&values, m->z.data[k]);
    return values;
}

bool is_flat(range r)
{
    return !(r.high - r.low > fmax(fabs(r.low), fabs(r.high)) / 1e10);
}
