/* The scans of pure water: what is subtracted from the samples, and their Raman unit. */
#ifndef ML_EEM_BLANK_H
#define ML_EEM_BLANK_H

#include "eem/scans.h"

typedef struct {
    const ml_eem_scans *scans;
    ml_eem_grid grid;      /* its own, which may be wider than the samples' */
    const size_t *partner; /* the blank of each sample */
} ml_blanks;

ml_blanks ml_pair_blanks(ml_work *work, const ml_eem_scans *samples, const ml_eem_scans *blanks);

static inline const double *ml_blank_of(const ml_blanks *blanks, size_t sample)
{
    size_t size = blanks->grid.rows * blanks->grid.columns;
    return blanks->scans->intensities.data + blanks->partner[sample] * size;
}

/* Where each cell of the samples' grid is in a blank. Refuses blanks that lack a wavelength. */
const size_t *ml_blank_cells(ml_work *work, const ml_blanks *blanks, const ml_eem_grid *grid);

/* Warns if the samples lack the Raman peak of their blanks, which were then subtracted before.
 * `cells` are those of ml_blank_cells(). */
void ml_check_not_subtracted(ml_work *work, const ml_blanks *blanks, const ml_eem_scans *samples,
                             const ml_eem_grid *grid, const size_t *cells);

/* The area of the Raman peak in the blank of each sample, by the trapezoidal rule. */
void ml_raman_areas(ml_work *work, const ml_blanks *blanks, size_t samples, double *areas);

#endif
