/* The inner filter effect: a sample absorbs light on its way to the centre of the cell, and on its
 * way out. The correction 10^((A(ex) + A(em)) path / 2) is a product of two gains. */
#ifndef ML_EEM_INNER_FILTER_H
#define ML_EEM_INNER_FILTER_H

#include "eem/scans.h"

/* A row for each sample, and a column for each wavelength of the grid. */
typedef struct {
    gsl_matrix *emission, *excitation;
} ml_eem_gains;

/* Sets the gains. Warns of spectra that are too high or too short, whose ends are continued. */
void ml_inner_filter_gains(ml_work *work, const ml_eem_scans *samples, const ml_eem_grid *grid,
                           const ml_eem_absorbance *absorbance, double path, ml_eem_gains gains);

#endif
