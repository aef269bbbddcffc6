/* A band is found by its cliffs, widened to the feet of its peak, and then along its tails. */
#include "eem/bands.h"

#include <math.h>

#include "eem/guess.h"
#include "eem/track.h"

static const ml_scatter_band NO_BAND = {NAN, NAN};

/* From the line to the nearest cliffs. A side that shows none is taken to be like the other. */
static ml_scatter_band between_cliffs(const ml_track *track, bool *steep)
{
    ml_scatter_band band = NO_BAND;
    for (size_t scale = 0; scale < track->survey->scales; scale++) {
        ml_cliff down = ml_surest_cliff(track, scale, -1), up = ml_surest_cliff(track, scale, 1);
        /* A cliff below the Raman line alone is where fluorescence begins. */
        double steepest = track->line == ML_RAMAN_1 ? up.fall : fmax(down.fall, up.fall);
        *steep |= steepest > ML_STEEP_CLIFF;
        if (fmin(down.fall, up.fall) > 0 || steepest > ML_STEEP_CLIFF)
            band =
                (ml_scatter_band){fmin(band.below, down.distance), fmin(band.above, up.distance)};
    }
    if (isnan(band.below) && isnan(band.above))
        return NO_BAND;
    return (ml_scatter_band){fmax(isnan(band.below) ? band.above : band.below, 0),
                             fmax(isnan(band.above) ? band.below : band.above, 0)};
}

/* A NaN gives 0. */
static double in_paces(const ml_track *track, double distance)
{
    return track->pace * round(fmax(distance, 0) / track->pace);
}

static double with_tail(const ml_track *track, int side, double distance)
{
    double end = ml_end_of_slope(track, side, distance);
    return fmax(end * ML_TAIL_ALLOWANCE + track->pace / 2, end + ML_NEARLY_A_PACE * track->pace);
}

/* Tyrosine and phenylalanine lie on the Raman line. Where they fill all of it that was scanned,
 * they pass for a faint, wide band. */
static bool is_short_raman_line(const ml_track *track)
{
    const double *excitation = track->survey->grid->excitation;
    return track->line == ML_RAMAN_1 &&
           excitation[track->columns - 1] - excitation[0] < ML_SHORT_LINE_NM;
}

/* What was cut, with NaN for a side that was not, may be only the crest. Sets *foot if it sees the
 * feet of a band. */
static ml_scatter_band visible_band(const ml_track *track, ml_scatter_band cut, double *foot)
{
    bool crest = ml_has_crest(track), steep = false;
    ml_scatter_band band = between_cliffs(track, &steep);
    if (isnan(band.below) && !crest)
        return NO_BAND;
    band = (ml_scatter_band){fmax(band.below, in_paces(track, cut.below)),
                             fmax(band.above, in_paces(track, cut.above))};
    bool feet = ml_widen_to_feet(track, &band);
    double nearer = fmin(band.below, band.above), farther = fmax(band.below, band.above);
    if (!feet && !crest && nearer > ML_FOOT_NM)
        return NO_BAND;
    if (!crest && !steep && (!feet || farther > ML_NARROW_CREST) && is_short_raman_line(track))
        return NO_BAND;
    if (feet)
        *foot = (band.below + band.above + track->pace) / 2;
    else
        band.below = band.above = fmax(fmin(nearer, ML_NARROW_CREST), in_paces(track, ML_FOOT_NM));
    return (ml_scatter_band){with_tail(track, -1, band.below), with_tail(track, 1, band.above)};
}

/* Scatter fades with the fourth power of the wavelength, and filters may stop the second order, so
 * that is also looked for at the shorter half of the excitations, and so on. */
static ml_scatter_band visible_in_part(ml_track track, ml_scatter_band cut, double *foot)
{
    const ml_eem_grid *grid = track.survey->grid;
    ml_scatter_band band = visible_band(&track, cut, foot);
    if (track.line < ML_RAYLEIGH_2)
        return band;
    size_t first = 0;
    while (first < grid->columns && ml_track_row(&track, first, 0) == SIZE_MAX)
        first++;
    while (track.columns > first && ml_track_row(&track, track.columns - 1, 0) == SIZE_MAX)
        track.columns--;
    while (isnan(band.below) && (track.columns - first) / 2 >= ML_FEWEST_EXCITATIONS) {
        track.columns = first + (track.columns - first) / 2;
        band = visible_band(&track, cut, foot);
    }
    return band;
}

/* All the bands are images of the same slits, so a much wider one has run on into fluorescence.
 * And the second order of a Raman band that cannot be seen is fainter still. */
static ml_scatter_band within_reason(ml_scatter_band band, ml_scatter_line line,
                                     const ml_scatter_band *found)
{
    if (isnan(band.below) || (line == ML_RAMAN_2 && found[ML_RAMAN_1].above == 0))
        return NO_BAND;
    double rayleigh = fmax(found[ML_RAYLEIGH_1].below, found[ML_RAYLEIGH_1].above);
    double limit = rayleigh > 0 ? (line == ML_RAMAN_1 ? 1 : ML_SECOND_ORDER_WIDTH) *
                                      (rayleigh + ML_RAMAN_BREADTH)
                                : INFINITY;
    return (ml_scatter_band){fmin(band.below, limit), fmin(band.above, limit)};
}

static void mark_band(const ml_eem_grid *grid, ml_scatter_line line, ml_scatter_band band,
                      bool *taken)
{
    for (size_t j = 0; j < grid->columns; j++) {
        double centre = ml_scatter_emission(line, grid->excitation[j]);
        for (size_t i = 0; i < grid->rows; i++)
            taken[i * grid->columns + j] |= ml_in_band(band, grid->emission[i] - centre);
    }
}

/* The larger of the two, either of which may be NaN for none, rounded up to half a nm. */
static double width_of(double visible, double cut)
{
    double width = fmax(visible, cut);
    return isnan(width) ? 0 : fmax(ceil(2 * width), 1) / 2;
}

void ml_find_bands(ml_work *work, const ml_eem_survey *survey,
                   ml_scatter_band bands[ML_SCATTER_LINES])
{
    /* Rayleigh scatter is the stronger, and would hide the cliffs of the Raman band beside it. */
    static const ml_scatter_line order[] = {ML_RAYLEIGH_1, ML_RAYLEIGH_2, ML_RAMAN_1, ML_RAMAN_2};
    const ml_eem_grid *grid = survey->grid;
    bool *taken = ml_alloc(work, grid->rows * grid->columns, sizeof *taken);
    ml_sighting sightings[ML_SCATTER_LINES];
    for (size_t k = 0; k < ML_SCATTER_LINES; k++) {
        ml_track track = ml_track_along(work, survey, order[k], taken);
        if (ml_failed(work))
            return;
        ml_scatter_band cut = {ml_cut_extent(work, &track, -1), ml_cut_extent(work, &track, 1)};
        double foot = NAN;
        ml_scatter_band visible = visible_in_part(track, cut, &foot);
        if (track.line != ML_RAYLEIGH_1)
            visible = within_reason(visible, track.line, bands);
        bool found = !isnan(visible.below);
        sightings[track.line] = (ml_sighting){found, found ? foot : NAN};
        bands[track.line] = (ml_scatter_band){width_of(visible.below, cut.below),
                                              width_of(visible.above, cut.above)};
        mark_band(grid, track.line, bands[track.line], taken);
    }
    ml_guess_hidden_bands(work, survey, sightings, bands);
}
