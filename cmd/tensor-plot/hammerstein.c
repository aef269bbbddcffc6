/* Panels for the parts of a Hammerstein model. */
#include <gsl/gsl_math.h>
#include <multilin/hammerstein_analysis.h>

#include "cli/hammerstein.h"
#include "hammerstein/output_map.h"
#include "tensor-plot/record.h"

/* The rows of a table that belong to one input. Those of each input follow each other. */
typedef struct {
    const ml_entry *table;
    size_t input; /* from 1 */
    size_t first, rows;
    bool alone; /* the model has no other input */
} branch;

/* Start with only the table set. False after the last. */
static bool next_branch(branch *b)
{
    b->first += b->rows;
    if (b->first == b->table->values.shape[0])
        return false;
    const gsl_vector *input = cli_column(b->table, "input");
    double number = gsl_vector_get(input, b->first);
    for (b->rows = 1; b->first + b->rows < input->size; b->rows++)
        if (gsl_vector_get(input, b->first + b->rows) != number)
            break;
    b->input = (size_t)fmax(1, fmin(number, ML_MAX_ENTRIES));
    b->alone = !(gsl_vector_max(input) > 1);
    return true;
}

static gsl_vector column_of(const branch *b, const char *name)
{
    return ml_segment(cli_column(b->table, name), b->first, b->rows);
}

/* For a legend or a title; NULL if there is no need to tell. */
static const char *name_of(const branch *b)
{
    return b->alone ? NULL : input_name(b->input, cli_format("input %zu", b->input));
}

static const char *title_for(const branch *b, const char *title)
{
    return b->alone ? title : cli_format("%s, %s", title, name_of(b));
}

static curve *add_with_band(panel *p, const branch *b, gsl_vector x)
{
    curve *c = add_curve(p, NULL, x, column_of(b, "value"));
    c->lower = column_of(b, "lower");
    c->upper = column_of(b, "upper");
    return c;
}

static void draw_output_map(picture *p)
{
    ml_hammerstein_model model = cli_hammerstein_model();
    const ml_hammerstein_output_map *g = &model.output;
    gsl_vector s = new_vector(SMOOTH_POINTS), y = new_vector(SMOOTH_POINTS);
    for (size_t i = 0; i < s.size; i++) {
        s.data[i] = g->low + (g->high - g->low) * (double)i / (double)(s.size - 1);
        y.data[i] = model.offset + ml_map_output(g, s.data[i]);
    }
    add_curve(add_panel(p, "Output nonlinearity", "output of the filter", output_name()), NULL, s,
              y);
}

void draw_nonlinearity(picture *p, const ml_entry *table)
{
    for (branch b = {.table = table}; next_branch(&b);)
        add_with_band(add_panel(p, title_for(&b, "Nonlinearity"), input_name(b.input, "u"), "f(u)"),
                      &b, column_of(&b, "u"));
    if (cli_has("model") && cli_has("output_coefficients"))
        draw_output_map(p);
}

void draw_impulse_response(picture *p, const ml_entry *table)
{
    bool timed = cli_has("sample_time");
    for (branch b = {.table = table}; next_branch(&b);) {
        panel *own = add_panel(p, title_for(&b, "Impulse response"),
                               timed ? in_time_unit("time") : "lag", "gain");
        own->x.discrete = !timed;
        gsl_vector lag = column_of(&b, "lag"), x = new_vector(b.rows);
        gsl_blas_daxpy(cli_number_or("sample_time", 1), &lag, &x);
        add_with_band(own, &b, x)->stroke = AS_MARKED_LINE;
    }
}

/* A zero of the filter leaves a gap, where rounding would leave a notch of 300 dB. */
static gsl_vector decibels(gsl_vector magnitude)
{
    gsl_vector level = new_vector(magnitude.size);
    double least = LEAST_MAGNITUDE * gsl_vector_max(&magnitude);
    for (size_t i = 0; i < level.size; i++) {
        double value = gsl_vector_get(&magnitude, i);
        level.data[i] = value > least ? 20 * log10(value) : NAN;
    }
    return level;
}

void draw_bode(picture *p, const ml_entry *table)
{
    const char *x_label = cli_format("frequency (%s)", frequency_unit());
    panel *magnitude = add_panel(p, "Bode plot: magnitude", x_label, "magnitude (dB)");
    panel *phase = add_panel(p, "Bode plot: phase", x_label, "phase (degrees)");
    magnitude->x.logarithmic = phase->x.logarithmic = true;
    for (branch b = {.table = table}; next_branch(&b);) {
        gsl_vector frequency = column_of(&b, "frequency");
        add_curve(magnitude, name_of(&b), frequency, decibels(column_of(&b, "magnitude")));
        add_curve(phase, name_of(&b), frequency, column_of(&b, "phase"));
    }
}

static void add_unit_circle(panel *p)
{
    gsl_vector x = new_vector(SMOOTH_POINTS), y = new_vector(SMOOTH_POINTS);
    for (size_t i = 0; i < x.size; i++)
        sincos(2 * M_PI * (double)i / (double)(x.size - 1), &y.data[i], &x.data[i]);
    add_curve(p, NULL, x, y)->colour = GREY;
}

/* The eye cannot tell how near a slow pole is to the circle. A pair gets one note. */
static void note_moduli(panel *p, gsl_vector real, gsl_vector imaginary)
{
    for (size_t i = 0; i < real.size && p->note_count < MOST_NOTES; i++) {
        double x = gsl_vector_get(&real, i), y = gsl_vector_get(&imaginary, i);
        double modulus = hypot(x, y), digits = fmin(9, 2 - floor(log10(fabs(1 - modulus))));
        if (y >= 0 && fabs(1 - modulus) < NEAR_THE_CIRCLE)
            p->notes[p->note_count++] =
                (note){x, y, cli_format("|z| = %.*g", (int)digits, modulus)};
    }
}

void draw_poles(picture *p, const ml_entry *table)
{
    panel *plane =
        add_panel(p, table->values.shape[0] ? "Poles" : "No poles", "real part", "imaginary part");
    plane->isometric = true;
    add_unit_circle(plane);
    for (branch b = {.table = table}; next_branch(&b);) {
        gsl_vector real = column_of(&b, "real"), imaginary = column_of(&b, "imaginary");
        curve *poles = add_curve(plane, name_of(&b), real, imaginary);
        poles->stroke = AS_POINTS;
        poles->colour = poles->dash = b.input - 1;
        note_moduli(plane, real, imaginary);
    }
}

void draw_inverse(picture *p, const ml_entry *table)
{
    for (branch b = {.table = table}; next_branch(&b);) {
        panel *own =
            add_panel(p, title_for(&b, "Inverse of f"), "wanted f(u)", input_name(b.input, "u"));
        gsl_vector value = column_of(&b, "value"), u = column_of(&b, "u");
        gsl_vector solutions = column_of(&b, "solutions"), ambiguous = new_vector(b.rows);
        for (size_t i = 0; i < b.rows; i++)
            ambiguous.data[i] = gsl_vector_get(&solutions, i) > 1 ? gsl_vector_get(&u, i) : NAN;
        add_curve(own, NULL, value, u);
        if (gsl_vector_max(&solutions) > 1)
            add_curve(own, "one of several solutions", value, ambiguous)->stroke = AS_POINTS;
    }
}

void draw_inverse_of_model(picture *p)
{
    static const char *const columns[] = {"input", "value", "u", "solutions"};
    ml_hammerstein_model model = cli_hammerstein_model();
    ml_hammerstein_inverse inverse;
    cli_check(ml_hammerstein_invert(cli_context(), &model, &inverse));
    *cli_lasting() = inverse.memory;
    const gsl_matrix *rows = inverse.table;
    draw_inverse(p, &(ml_entry){"inverse",
                                ML_TABLE,
                                {2, {rows->size1, rows->size2}, rows->data},
                                columns,
                                rows->size2,
                                NULL});
}
