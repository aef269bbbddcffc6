/* Bands that an instrument or an earlier correction has cut out. Zeros there must become missing
 * cells, or the model would be fitted to them. */
#include <gsl/gsl_sort_double.h>
#include <math.h>

#include "eem/track.h"

/* Below the first Rayleigh line, zero is the true value. */
static bool is_void(double magnitude, ml_scatter_line line, int side)
{
    return isnan(magnitude) || (magnitude == 0 && !(line == ML_RAYLEIGH_1 && side < 0));
}

/* The distance up to which the sum of the votes is highest. A void without an end is no band. */
static double best_extent(const double *distances, const double *votes, size_t count)
{
    double sum = 0, best = ML_LEAST_CUT_CELLS - 1, extent = NAN;
    for (size_t k = 0; k < count; k++) {
        sum += votes[k];
        if (sum > best && (k + 1 == count || distances[k + 1] > distances[k])) {
            best = sum;
            extent = distances[k];
        }
    }
    return extent < ML_BAND_REACH - ML_LONGEST_STEP ? extent : NAN;
}

double ml_cut_extent(ml_work *work, const ml_track *track, int side)
{
    const ml_eem_survey *survey = track->survey;
    ml_scatter_line line = track->line;
    const ml_eem_grid *grid = survey->grid;
    ml_mark mark = ml_work_mark(work);
    double *distances = ml_doubles(work, grid->rows * grid->columns);
    double *votes = ml_doubles(work, grid->rows * grid->columns);
    if (ml_failed(work))
        return NAN;
    size_t count = 0;
    for (size_t j = 0; j < grid->columns; j++) {
        double centre = ml_scatter_emission(line, grid->excitation[j]);
        for (size_t i = 0, c = j; i < grid->rows; i++, c += grid->columns) {
            double distance = side * (grid->emission[i] - centre);
            if (distance >= 0 && distance <= ML_BAND_REACH && !track->taken[c]) {
                distances[count] = distance;
                votes[count++] = is_void(survey->magnitude[c], line, side) ? 1 : -ML_CUT_PENALTY;
            }
        }
    }
    gsl_sort2(distances, 1, votes, 1, count);
    double extent = best_extent(distances, votes, count);
    ml_release(work, mark);
    return extent;
}
