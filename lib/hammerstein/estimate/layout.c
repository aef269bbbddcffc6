#include "hammerstein/estimate/layout.h"

/* Gives the next columns to `count` values, after skipping some. */
static ml_span place(ml_layout *layout, double *values, size_t skipped, size_t count)
{
    for (size_t i = 0; i < count && layout->cells; i++)
        layout->cells[layout->count + i] = &values[skipped + i];
    layout->count += count;
    return (ml_span){layout->count - count, count};
}

static ml_branch_layout place_branch(ml_layout *layout, ml_hammerstein_branch *branch)
{
    ml_branch_layout spans = {.whole.first = layout->count};
    spans.coefficients = place(layout, branch->coefficients.data, 0, branch->coefficients.size);
    spans.bias = place(layout, &branch->bias, 0, branch->integrator);
    spans.numerator = place(layout, branch->numerator.data, 0, branch->numerator.size);
    spans.denominator = place(layout, branch->denominator.data, 1, ml_poles(branch));
    spans.whole.count = layout->count - spans.whole.first;
    return spans;
}

/* Without cells, this only counts. */
static void place_all(ml_layout *layout, const ml_data_set *data, ml_hammerstein_model *model)
{
    gsl_vector *g = &model->output.coefficients;
    layout->count = 0;
    for (size_t p = 0; p < model->inputs; p++)
        layout->branches[p] = place_branch(layout, &model->branches[p]);
    layout->output = place(layout, g->data, 0, g->size);
    layout->offset = place(layout, &model->offset, 0, data->offset);
    layout->drift = place(layout, &model->drift, 0, data->drift);
    layout->noise = place(layout, model->noise.data, 1, ml_noise_order(model));
    layout->states = place(layout, layout->state_values.data, 0, layout->state_values.size);
}

ml_layout ml_lay_out_parameters(const ml_data_set *data, ml_hammerstein_model *model)
{
    ml_work *work = data->work;
    ml_layout layout = {.branches = ml_alloc(work, model->inputs, sizeof *layout.branches)};
    if (ml_failed(work))
        return layout;
    layout.state_size = ml_state_size(model);
    size_t states = data->count * layout.state_size;
    layout.state_values = ml_as_vector(ml_doubles(work, states), states);
    place_all(&layout, data, model);
    layout.cells = (double **)ml_alloc(work, layout.count, sizeof *layout.cells);
    if (!ml_failed(work))
        place_all(&layout, data, model);
    return layout;
}

size_t ml_columns_below(const ml_lsq_factor *factor, size_t column)
{
    size_t count = 0;
    while (count < factor->count && factor->columns[count] < column)
        count++;
    return count;
}

bool ml_starts_empty(const ml_data_set *data, const ml_hammerstein_model *model)
{
    return !data->at_rest && !data->only_states && !ml_has_output_map(model) &&
           !ml_has_integrator(model);
}
