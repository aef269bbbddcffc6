#include "eem/track.h"

#include <gsl/gsl_statistics_double.h>
#include <math.h>

ml_track ml_track_along(ml_work *work, const ml_eem_survey *survey, ml_scatter_line line,
                        const bool *taken)
{
    const ml_eem_grid *grid = survey->grid;
    double *steps = ml_doubles(work, grid->columns);
    size_t count = 0;
    for (size_t j = 0; steps && j < grid->columns; j++) {
        double emission = ml_scatter_emission(line, grid->excitation[j]);
        size_t i = ml_nearest(grid->emission, grid->rows, emission);
        if (i > 0 && i + 1 < grid->rows)
            steps[count++] = (grid->emission[i + 1] - grid->emission[i - 1]) / 2;
    }
    double step = count > 0 ? gsl_stats_median(steps, 1, count) : survey->step;
    return (ml_track){survey,
                      line,
                      grid->columns,
                      taken,
                      fmax(step, ML_FINEST_PACE),
                      ml_doubles(work, grid->rows)};
}

size_t ml_track_row(const ml_track *track, size_t column, double offset)
{
    const ml_eem_grid *grid = track->survey->grid;
    double emission = ml_scatter_emission(track->line, grid->excitation[column]) + offset;
    size_t row = ml_nearest(grid->emission, grid->rows, emission);
    return fabs(grid->emission[row] - emission) <= track->pace / 2 + ML_EEM_SAME_NM ? row
                                                                                    : SIZE_MAX;
}

void ml_add_to_tally(ml_eem_tally *tally, double x)
{
    if (!isnan(x))
        *tally = (ml_eem_tally){tally->count + 1, tally->sum + x, tally->squares + x * x};
}

ml_eem_estimate ml_mean_of_tally(ml_eem_tally tally, double expected_variance)
{
    double mean = tally.sum / tally.count;
    return (ml_eem_estimate){mean, sqrt(tally.squares - tally.sum * mean + expected_variance) /
                                       tally.count};
}
