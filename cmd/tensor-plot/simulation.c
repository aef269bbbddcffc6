/* Panels for a simulation: the output, the residual and the inputs, above each other in time. */
#include <math.h>

#include "tensor-plot/record.h"

/* Without times, the samples count from 1. */
static double time_of(double sample)
{
    if (!cli_has("sample_time"))
        return sample + 1;
    return cli_number_or("time_start", 0) + sample * cli_number("sample_time");
}

static const char *time_label(void)
{
    if (!cli_has("sample_time"))
        return "sample";
    return in_time_unit(
        cli_has("time_origin") ? cli_format("time since %s", cli_text("time_origin")) : "time");
}

static const char *heading(void)
{
    const char *text = cli_has("horizon")
                           ? cli_format("Prediction with horizon %g", cli_number("horizon"))
                           : "Simulation";
    bool several = cli_has("records");
    if (several)
        text = cli_format("%s of record 1 of %g", text, cli_number("records"));
    if (isfinite(cli_number_or("fit_percent", NAN)))
        text = cli_format("%s: %sfit %.1f %%", text, several ? "overall " : "",
                          cli_number("fit_percent"));
    if ((several || cli_has("train")) && isfinite(cli_number_or("validation_fit_percent", NAN)))
        text = cli_format("%s, validation %.1f %%", text, cli_number("validation_fit_percent"));
    return text;
}

static panel *add_strip(picture *p, const char *title, const char *y_label)
{
    panel *own = add_panel(p, title, NULL, y_label);
    own->shape = *title ? WIDE : STRIP;
    own->has_boundary = cli_has("train");
    own->boundary = time_of(cli_number_or("train", 0) - 0.5);
    return own;
}

static double largest_in(gsl_vector v, size_t first, size_t count)
{
    double largest = 0;
    for (size_t i = first; i < ml_min(first + count, v.size); i++)
        largest = fmax(largest, fabs(v.data[i]));
    return largest;
}

/* The first rows depend on inputs before the record, which are a guess. If the guess is far off, it
 * would show as a jump that the model does not make. */
static void hide_false_start(gsl_vector y_model, gsl_vector residual, double start_rows)
{
    size_t rows = start_rows > 0 && start_rows < (double)residual.size ? (size_t)start_rows : 0;
    if (largest_in(residual, 0, rows) > FALSE_START * largest_in(residual, rows, ROWS_AFTER_START))
        for (size_t i = 0; i < rows; i++)
            y_model.data[i] = residual.data[i] = NAN;
}

static void draw_outputs(picture *p, const ml_entry *table, gsl_vector time, double start_rows)
{
    gsl_vector y = optional_column(table, "y");
    gsl_vector y_model = new_vector(time.size), residual = new_vector(time.size);
    gsl_vector_memcpy(&y_model, cli_column(table, "y_model"));
    panel *output = add_strip(p, heading(), output_name());
    if (y.size) {
        gsl_vector_memcpy(&residual, &y);
        gsl_vector_sub(&residual, &y_model);
        hide_false_start(y_model, residual, start_rows);
        add_curve(output, "measured", time, y);
        add_curve(add_strip(p, "", "residual"), NULL, time, residual);
    }
    add_curve(output, "model", time, y_model);
    if (output->has_boundary)
        add_dashes_to_legend(output, "end of training");
}

static void draw_input(picture *p, const char *name, gsl_vector time, gsl_vector u)
{
    add_curve(add_strip(p, "", name), NULL, time, u)->stroke = AS_STEPS;
}

static void draw_strips(picture *p, const ml_entry *table)
{
    double step = cli_number_or("simulation_step", 1), first = time_of(0);
    double interval = step * cli_number_or("sample_time", 1);
    gsl_vector time = new_vector(cli_column(table, "y_model")->size);
    for (size_t i = 0; i < time.size; i++)
        time.data[i] = first + (double)i * interval;
    draw_outputs(p, table, time, ceil(cli_number_or("start_samples", 0) / step));

    gsl_vector u = optional_column(table, "u");
    if (u.size)
        draw_input(p, input_name(1, "input"), time, u);
    for (size_t k = 1; (u = optional_column(table, cli_format("u%zu", k))).size; k++)
        draw_input(p, input_name(k, cli_format("input %zu", k)), time, u);
    p->panels[p->count - 1].x.label = time_label();
}

/* Of another record; it takes the place of the model's own. */
static const ml_bundle *other_simulation;

bool read_model_and_simulation(void)
{
    if (cli_operands().count != 2 || !cli_operand_has(1, "simulation") ||
        !cli_operand_has(0, "simulation"))
        return false;
    const ml_bundle *files[] = {cli_read_operand(0), cli_read_operand(1)};
    size_t model = ml_bundle_find(files[0], "model") ? 0 : 1;
    if (!ml_bundle_find(files[model], "model") || ml_bundle_find(files[1 - model], "model"))
        return false;
    other_simulation = files[1 - model];
    cli_use(files[model]);
    return true;
}

void draw_simulation(picture *p, const ml_entry *table)
{
    const ml_bundle *input = cli_input();
    cli_use(other_simulation ? other_simulation : input);
    draw_strips(p, cli_find(table->name));
    cli_use(input);
}
