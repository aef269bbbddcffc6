#include "eem/blank.h"

#include <math.h>

#include "eem/pairing.h"
#include "eem/tuning.h"

ml_blanks ml_pair_blanks(ml_work *work, const ml_eem_scans *samples, const ml_eem_scans *blanks)
{
    ml_blanks paired = {blanks, ml_eem_grid_of(work, blanks, "the blanks"), NULL};
    ml_name_list ours = {samples->intensities.shape[0], samples->names};
    ml_name_list theirs = {blanks->intensities.shape[0], blanks->names};
    paired.partner = theirs.count == 1 ? ml_alloc(work, ours.count, sizeof(size_t))
                                       : ml_pair_samples(work, ours, theirs, "blank");
    return paired;
}

static size_t find_wavelength(ml_work *work, const double *rising, size_t count, double wanted,
                              const char *axis)
{
    size_t i = ml_nearest(rising, count, wanted);
    if (fabs(rising[i] - wanted) > ML_EEM_SAME_NM)
        ml_fail(work, ML_ERROR_INPUT,
                "the blank lacks the samples' %s %g nm, and its nearest is %g; give a blank that "
                "was scanned as they were{, or stack it with them by tensor-cat --stack --regrid "
                "and part them with --slice|}",
                axis, wanted, rising[i]);
    return i;
}

const size_t *ml_blank_cells(ml_work *work, const ml_blanks *blanks, const ml_eem_grid *grid)
{
    const ml_eem_grid *own = &blanks->grid;
    size_t *cells = ml_alloc(work, grid->rows * grid->columns, sizeof *cells);
    size_t *columns = ml_alloc(work, grid->columns, sizeof *columns);
    for (size_t j = 0; j < grid->columns && !ml_failed(work); j++)
        columns[j] =
            find_wavelength(work, own->excitation, own->columns, grid->excitation[j], "excitation");
    for (size_t i = 0; i < grid->rows && !ml_failed(work); i++) {
        size_t row = find_wavelength(work, own->emission, own->rows, grid->emission[i], "emission");
        for (size_t j = 0; j < grid->columns; j++)
            cells[i * grid->columns + j] = ml_source_cell(own, row, columns[j]);
    }
    return cells;
}

void ml_check_not_subtracted(ml_work *work, const ml_blanks *blanks, const ml_eem_scans *samples,
                             const ml_eem_grid *grid, const size_t *cells)
{
    size_t peaks = 0, vanished = 0, size = grid->rows * grid->columns;
    for (size_t j = 0; j < grid->columns && !ml_failed(work); j++) {
        double centre = ml_scatter_emission(ML_RAMAN_1, grid->excitation[j]);
        size_t own[3], theirs[3]; /* below the peak, on it, and above it */
        for (size_t k = 0; k < 3; k++) {
            size_t i =
                ml_nearest(grid->emission, grid->rows, centre + ((double)k - 1) * ML_RAMAN_FOOT_NM);
            own[k] = ml_source_cell(grid, i, j);
            theirs[k] = cells[i * grid->columns + j];
        }
        for (size_t s = 0; s < samples->intensities.shape[0]; s++) {
            const double *x = samples->intensities.data + s * size, *b = ml_blank_of(blanks, s);
            double height = x[own[1]] - (x[own[0]] + x[own[2]]) / 2;
            double feet = (b[theirs[0]] + b[theirs[2]]) / 2, in_blank = b[theirs[1]] - feet;
            if (in_blank > fabs(feet) && !isnan(height)) {
                peaks++;
                vanished += fabs(height) < ML_VANISHED_RAMAN * in_blank;
            }
        }
    }
    if (2 * vanished > peaks && 4 * peaks > samples->intensities.shape[0] * grid->columns)
        ml_warn(work,
                "the samples lack the Raman peak of the blank, as if that had been subtracted "
                "already; if so, {leave out --blank, or give --subtracted with --raman|set "
                "blank_subtracted}");
}

/* The integral of the broken line through one emission spectrum, which goes to `spectrum`. */
static double column_area(const ml_eem_grid *grid, const double *blank, size_t column,
                          double *spectrum)
{
    for (size_t i = 0; i < grid->rows; i++)
        spectrum[i] = blank[ml_source_cell(grid, i, column)];
    double area = 0;
    for (size_t i = 0; i + 1 < grid->rows; i++) {
        double from = fmax(grid->emission[i], ML_RAMAN_FROM);
        double to = fmin(grid->emission[i + 1], ML_RAMAN_TO);
        if (from < to)
            area +=
                (to - from) * ml_interpolate(grid->emission + i, spectrum + i, 2, (from + to) / 2);
    }
    return area;
}

/* The one or two excitations from which 350 nm is interpolated: returns how many, from *first. */
static size_t raman_columns(ml_work *work, const ml_eem_grid *grid, size_t *first)
{
    const double *excitation = grid->excitation;
    size_t nearest = ml_nearest(excitation, grid->columns, ML_RAMAN_EXCITATION);
    double detuning = excitation[nearest] - ML_RAMAN_EXCITATION;
    size_t count = fabs(detuning) <= ML_EEM_SAME_NM ? 1 : 2;
    *first = nearest - (count == 2 && detuning > 0 && nearest > 0);
    size_t last = *first + count - 1;
    bool near = last < grid->columns &&
                excitation[*first] <= ML_RAMAN_EXCITATION + ML_EEM_SAME_NM &&
                excitation[*first] >= ML_RAMAN_EXCITATION - ML_RAMAN_MOST_DETUNING &&
                excitation[last] <= ML_RAMAN_EXCITATION + ML_RAMAN_MOST_DETUNING;
    if (!near || grid->emission[0] > ML_RAMAN_FROM || grid->emission[grid->rows - 1] < ML_RAMAN_TO)
        ml_fail(work, ML_ERROR_INPUT,
                "the Raman area needs a blank with excitation %g nm and emission from %g to %g; "
                "this one has excitation %g at the nearest, and emission from %g to %g",
                ML_RAMAN_EXCITATION, ML_RAMAN_FROM, ML_RAMAN_TO, excitation[nearest],
                grid->emission[0], grid->emission[grid->rows - 1]);
    else if (count == 2)
        ml_warn(work,
                "the blank lacks excitation %g nm, so the Raman area is interpolated "
                "between %g and %g",
                ML_RAMAN_EXCITATION, excitation[*first], excitation[last]);
    return count;
}

void ml_raman_areas(ml_work *work, const ml_blanks *blanks, size_t samples, double *areas)
{
    const ml_eem_grid *grid = &blanks->grid;
    double *spectrum = ml_doubles(work, grid->rows);
    if (!spectrum)
        return;
    size_t first = 0, count = raman_columns(work, grid, &first);
    for (size_t s = 0; s < samples && !ml_failed(work); s++) {
        double beside[2] = {0};
        for (size_t k = 0; k < count; k++)
            beside[k] = column_area(grid, ml_blank_of(blanks, s), first + k, spectrum);
        areas[s] = ml_interpolate(grid->excitation + first, beside, count, ML_RAMAN_EXCITATION);
        if (!(areas[s] > 0 && isfinite(areas[s])))
            ml_fail(work, ML_ERROR_INPUT,
                    "the Raman peak of blank %s has %s; give the raw scan of water",
                    ml_sample_text(blanks->scans->names, blanks->partner[s]).text,
                    isnan(areas[s]) ? "missing cells" : "no positive area");
    }
}
