/* The geometry of scans: their wavelengths, and the lines of scatter across them. */
#ifndef ML_EEM_SCANS_H
#define ML_EEM_SCANS_H

#include <multilin/eem.h>

#include "core/work.h"

/* Rising wavelengths. A landscape on it has a row for each emission. */
typedef struct {
    size_t rows, columns;
    const double *emission, *excitation;
    const size_t *row_source, *column_source; /* where each is in the scans that it was made of */
} ml_eem_grid;

bool ml_are_wavelengths(const double *values, size_t count);

/* Checks the scans, which messages call `what`, and sorts their wavelengths. */
ml_eem_grid ml_eem_grid_of(ml_work *work, const ml_eem_scans *scans, const char *what);

/* Where the cell (i, j) of the grid is in a landscape of those scans. */
static inline size_t ml_source_cell(const ml_eem_grid *grid, size_t i, size_t j)
{
    return grid->row_source[i] * grid->columns + grid->column_source[j];
}

/* The weight of a cell of the scans, by its indices there; 1 if they have no weights. */
double ml_eem_weight(const ml_eem_scans *scans, size_t sample, size_t row, size_t column);

/* "'river3'", or "number 3" if there are no names. */
ml_short_text ml_sample_text(const char *const *names, size_t sample);

/* The index of the rising value that is nearest to x. */
size_t ml_nearest(const double *rising, size_t count, double x);

/* Linear between the rising points, and constant beyond them. */
double ml_interpolate(const double *rising, const double *values, size_t count, double x);

/* The emission at which light of this excitation is scattered. */
double ml_scatter_emission(ml_scatter_line line, double excitation);

/* Whether a cell so many nm above a line lies in its band. */
bool ml_in_band(ml_scatter_band band, double offset);

bool ml_in_any_band(const ml_scatter_band bands[ML_SCATTER_LINES], double emission,
                    double excitation);

#endif
