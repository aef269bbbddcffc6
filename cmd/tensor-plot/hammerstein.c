/* Panels for a Hammerstein model and its simulation. */
#include <string.h>

#include "tensor-plot/choose.h"

/* The rows of each input follow each other, and get a panel of their own. */
static void draw_per_input(picture *p, const ml_entry *table, const char *title, const char *x_name,
                           const char *y_label)
{
    const gsl_vector *input = cli_column(table, "input");
    bool several = gsl_vector_max(input) > 1;
    for (size_t first = 0, rows = 0; first < input->size; first += rows) {
        double number = gsl_vector_get(input, first);
        for (rows = 1; first + rows < input->size && gsl_vector_get(input, first + rows) == number;)
            rows++;
        panel *own = add_panel(p, several ? cli_format("%s, input %g", title, number) : title,
                               x_name, y_label);
        own->x.discrete = strcmp(x_name, "lag") == 0;
        curve *c = add_curve(own, NULL, ml_segment(cli_column(table, x_name), first, rows),
                             ml_segment(cli_column(table, "value"), first, rows));
        c->lower = ml_segment(cli_column(table, "lower"), first, rows);
        c->upper = ml_segment(cli_column(table, "upper"), first, rows);
    }
}

void draw_nonlinearity(picture *p, const ml_entry *table)
{
    draw_per_input(p, table, "Nonlinearity", "u", "f(u)");
}

void draw_impulse_response(picture *p, const ml_entry *table)
{
    draw_per_input(p, table, "Impulse response", "lag", "gain");
}

void draw_simulation(picture *p, const ml_entry *table)
{
    panel *output = add_panel(p, "Simulation", "sample", "output");
    if (optional_column(table, "y").size)
        add_curve(output, "measured", (gsl_vector){0}, optional_column(table, "y"));
    add_curve(output, "model", (gsl_vector){0}, *cli_column(table, "y_model"));
}
