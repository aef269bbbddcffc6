#include "eem/scans.h"

#include <gsl/gsl_interp.h>
#include <gsl/gsl_sort_double.h>
#include <math.h>

#include "core/cells.h"
#include "eem/tuning.h"

bool ml_are_wavelengths(const double *values, size_t count)
{
    for (size_t i = 0; values && i < count; i++)
        if (!(values[i] >= ML_EEM_LEAST_NM && values[i] <= ML_EEM_MOST_NM))
            return false;
    return values != NULL;
}

static const double *sorted_axis(ml_work *work, const double *values, size_t count,
                                 const char *what, const char *axis, const size_t **source)
{
    if (!ml_are_wavelengths(values, count))
        ml_fail(work, ML_ERROR_INPUT,
                "the %ss of %s are not all wavelengths from %g to %g nm; check that the modes are "
                "sample x emission x excitation, and their labels",
                axis, what, ML_EEM_LEAST_NM, ML_EEM_MOST_NM);
    size_t *order = ml_alloc(work, count, sizeof *order);
    double *rising = ml_doubles(work, count);
    if (ml_failed(work))
        return NULL;
    gsl_sort_index(order, values, 1, count);
    for (size_t i = 0; i < count; i++) {
        rising[i] = values[order[i]];
        if (i > 0 && rising[i] == rising[i - 1])
            ml_fail(work, ML_ERROR_INPUT, "the %s %g nm comes twice in %s; leave one out", axis,
                    rising[i], what);
    }
    *source = order;
    return rising;
}

ml_eem_grid ml_eem_grid_of(ml_work *work, const ml_eem_scans *scans, const char *what)
{
    const ml_tensor *A = &scans->intensities, *W = scans->cell_weights;
    if (A->order != 3 || !A->data || ml_tensor_size(A) == 0)
        ml_fail(work, ML_ERROR_INPUT, "%s must be a tensor of sample x emission x excitation",
                what);
    else if (W && !(W->data && ml_repeats_to(W, A)))
        ml_fail(work, ML_ERROR_INPUT,
                "cell_weights is %s, and %s are %s; give each mode that size, or 1",
                ml_shape_text(W).text, what, ml_shape_text(A).text);
    if (ml_failed(work))
        return (ml_eem_grid){0};
    ml_eem_grid grid = {.rows = A->shape[1], .columns = A->shape[2]};
    grid.emission =
        sorted_axis(work, scans->emission, grid.rows, what, "emission", &grid.row_source);
    grid.excitation =
        sorted_axis(work, scans->excitation, grid.columns, what, "excitation", &grid.column_source);
    return grid;
}

double ml_eem_weight(const ml_eem_scans *scans, size_t sample, size_t row, size_t column)
{
    const ml_tensor *W = scans->cell_weights;
    return W ? ml_cell_at(W, (size_t[ML_MAX_ORDER]){sample, row, column}) : 1;
}

ml_short_text ml_sample_text(const char *const *names, size_t sample)
{
    ml_short_text out;
    if (names)
        snprintf(out.text, sizeof out.text, "'%.120s'", names[sample]);
    else
        snprintf(out.text, sizeof out.text, "number %zu", sample + 1);
    return out;
}

size_t ml_nearest(const double *rising, size_t count, double x)
{
    if (count < 2)
        return 0;
    size_t i = gsl_interp_bsearch(rising, x, 0, count - 1);
    return i + (rising[i + 1] - x < x - rising[i]);
}

double ml_interpolate(const double *rising, const double *values, size_t count, double x)
{
    size_t nearest = ml_nearest(rising, count, x);
    if (x <= rising[0] || x >= rising[count - 1] || x == rising[nearest])
        return values[nearest];
    size_t i = nearest - (rising[nearest] > x);
    return values[i] + (values[i + 1] - values[i]) * (x - rising[i]) / (rising[i + 1] - rising[i]);
}

double ml_scatter_emission(ml_scatter_line line, double excitation)
{
    bool raman = line == ML_RAMAN_1 || line == ML_RAMAN_2;
    double first = raman ? 1 / (1 / excitation - ML_RAMAN_SHIFT) : excitation;
    return line >= ML_RAYLEIGH_2 ? 2 * first : first;
}

bool ml_in_band(ml_scatter_band band, double offset)
{
    const double rounding = 1e-9;
    return band.below + band.above > 0 && offset >= -band.below - rounding &&
           offset <= band.above + rounding;
}

bool ml_in_any_band(const ml_scatter_band bands[ML_SCATTER_LINES], double emission,
                    double excitation)
{
    for (ml_scatter_line line = 0; line < ML_SCATTER_LINES; line++)
        if (ml_in_band(bands[line], emission - ml_scatter_emission(line, excitation)))
            return true;
    return false;
}
