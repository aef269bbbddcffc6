/* Along emission, fluorescence is smooth and scatter is not. So a cell holds scatter if it departs
 * from the straight line through two cells farther from the band, and by more than the cells out
 * there do: the roughness falls off a cliff at the edge of a band. A narrow peak of fluorescence
 * has cliffs too, but at a fixed emission. Only those of scatter keep their distance from the line,
 * and so survive the mean over the excitations. */
#include <gsl/gsl_statistics_double.h>
#include <math.h>

#include "eem/track.h"

/* One side of a track, at one scale. */
typedef struct {
    const ml_track *track;
    const ml_roughness *roughness;
    int side;
} flank;

/* How far cell (i, j) departs from the two cells beyond it; NaN if it cannot be told. */
static double departure(const flank *f, ptrdiff_t i, size_t j)
{
    const ml_eem_grid *grid = f->track->survey->grid;
    ptrdiff_t stride = f->side * (ptrdiff_t)f->roughness->stride;
    for (ptrdiff_t k = 0, row = i; k < 3; k++, row += stride)
        if (row < 0 || (size_t)row >= grid->rows ||
            f->track->taken[(size_t)row * grid->columns + j])
            return NAN;
    return f->roughness->values[(size_t)(i + stride) * grid->columns + j];
}

/* The departure of a cell less the median of those in the stretch beyond it. */
static double fall_from(const flank *f, size_t i, size_t j)
{
    const ml_eem_grid *grid = f->track->survey->grid;
    double *beyond = f->track->buffer;
    size_t count = 0;
    for (ptrdiff_t row = (ptrdiff_t)i + f->side; row >= 0 && (size_t)row < grid->rows;
         row += f->side) {
        if (count > 0 && fabs(grid->emission[row] - grid->emission[i]) > ML_FLANK_NM)
            break;
        beyond[count] = departure(f, row, j);
        if (!isnan(beyond[count]))
            count++;
    }
    return count ? departure(f, (ptrdiff_t)i, j) - gsl_stats_median(beyond, 1, count) : NAN;
}

static bool is_nearest_line(ml_scatter_line line, double emission, double excitation)
{
    double distance = fabs(emission - ml_scatter_emission(line, excitation));
    for (ml_scatter_line other = 0; other < ML_SCATTER_LINES; other++)
        if (fabs(emission - ml_scatter_emission(other, excitation)) < distance)
            return false;
    return true;
}

/* With `own_ground`, only of the cells to which no other line is nearer. */
static ml_eem_estimate fall_at(const flank *f, double distance, bool own_ground)
{
    const ml_track *track = f->track;
    const ml_eem_grid *grid = track->survey->grid;
    ml_eem_tally falls = {0};
    for (size_t j = 0; j < track->columns; j++) {
        size_t i = ml_track_row(track, j, f->side * distance);
        if (i != SIZE_MAX &&
            (!own_ground || is_nearest_line(track->line, grid->emission[i], grid->excitation[j])))
            ml_add_to_tally(&falls, fall_from(f, i, j));
    }
    double variance_from_noise = 1 / (double)track->survey->samples;
    return ml_mean_of_tally(falls, variance_from_noise);
}

ml_cliff ml_surest_cliff(const ml_track *track, size_t scale, int side)
{
    flank f = {track, &track->survey->roughness[scale], side};
    ml_cliff surest = {NAN, 0};
    double errors = ML_SURE_ERRORS;
    for (int k = -(int)(ML_BAND_SHIFT / track->pace); k * track->pace <= ML_FARTHEST_FOOT; k++) {
        ml_eem_estimate fall = fall_at(&f, k * track->pace, true);
        double least = k * track->pace < ML_NARROW_CREST ? ML_CLEAR_CLIFF : ML_STEEP_CLIFF;
        if (ml_exceeds(fall, least, errors)) {
            surest = (ml_cliff){k * track->pace, fall.mean};
            errors = fall.mean / fall.error;
        }
    }
    return surest;
}

static bool has_slope(const ml_track *track, int side, double distance)
{
    for (size_t scale = 0; scale < track->survey->scales; scale++) {
        flank f = {track, &track->survey->roughness[scale], side};
        if (ml_exceeds(fall_at(&f, distance, false), ML_SLOPE, ML_SLOPE_ERRORS))
            return true;
    }
    return false;
}

double ml_end_of_slope(const ml_track *track, int side, double distance)
{
    while (distance < ML_BAND_REACH && has_slope(track, side, distance + track->pace))
        distance += track->pace;
    return distance;
}
