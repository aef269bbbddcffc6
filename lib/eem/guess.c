/* A line cannot be measured if it only clips a corner of the scans, runs inside another band, or
 * falls between the cells. But all four are images of the same slits, so the one that was seen best
 * tells how wide the others are. */
#include "eem/guess.h"

#include <math.h>

#include "eem/track.h"

static const struct {
    const char *name;
    double width; /* of a safe band, in feet of the band that was seen best */
} LINES[ML_SCATTER_LINES] = {{"first Rayleigh", ML_RAYLEIGH_TAIL},
                             {"first Raman", 1},
                             {"second Rayleigh", ML_SECOND_ORDER_WIDTH},
                             {"second Raman", ML_SECOND_ORDER_WIDTH}};

/* At how many excitations the line was scanned this far to each side, clear of the band below. */
static size_t clear_crossings(const ml_eem_grid *grid, const ml_scatter_band *bands,
                              ml_scatter_line line, double distance)
{
    size_t count = 0;
    for (size_t j = 0; j < grid->columns; j++) {
        double centre = ml_scatter_emission(line, grid->excitation[j]), lowest = grid->emission[0];
        if (line == ML_RAMAN_1 || line == ML_RAMAN_2)
            lowest = fmax(lowest, ml_scatter_emission(line - 1, grid->excitation[j]) +
                                      bands[line - 1].above);
        count += centre - distance >= lowest && centre + distance <= grid->emission[grid->rows - 1];
    }
    return count;
}

/* The foot of the band with the most clear crossings; NaN if none has both. */
static double best_foot(const ml_eem_grid *grid, const ml_sighting *sightings,
                        const ml_scatter_band *bands)
{
    double foot = NAN;
    size_t most = 0;
    for (ml_scatter_line line = 0; line < ML_SCATTER_LINES; line++) {
        size_t count = clear_crossings(grid, bands, line, sightings[line].foot);
        if (count > most) {
            most = count;
            foot = sightings[line].foot;
        }
        if (most >= ML_FEWEST_EXCITATIONS)
            break;
    }
    return foot;
}

/* NaN beyond the scan. */
static double magnitude_near(const ml_eem_survey *survey, size_t column, double emission)
{
    const ml_eem_grid *grid = survey->grid;
    size_t row = ml_nearest(grid->emission, grid->rows, emission);
    return fabs(grid->emission[row] - emission) <= ML_BAND_SHIFT
               ? survey->magnitude[row * grid->columns + column]
               : NAN;
}

/* The geometric mean over the cells, which is 1.3 to 2.5 standard deviations of the noise. */
static double usual_roughness(const ml_eem_survey *survey)
{
    ml_eem_tally logarithms = {0};
    for (size_t c = 0; c < survey->grid->rows * survey->grid->columns; c++)
        ml_add_to_tally(&logarithms, survey->roughness[0].values[c]);
    return exp(logarithms.sum / logarithms.count);
}

/* Whether, at some excitation, this share of a Rayleigh line would stand out from the cells to its
 * sides. The inner one will do, since fluorescence lies between the lines and fades towards them.
 */
static bool glares(const ml_eem_survey *survey, ml_scatter_line line, double share)
{
    double inwards = line == ML_RAYLEIGH_1 ? ML_RIDGE_NM : -ML_RIDGE_NM;
    double least = ML_DARK * survey->bright + ML_GLARE_OVER_NOISE * usual_roughness(survey);
    for (size_t j = 0; j < survey->grid->columns; j++) {
        double centre = ml_scatter_emission(line, survey->grid->excitation[j]);
        double inside = magnitude_near(survey, j, centre + inwards);
        double beside = fmax(inside, magnitude_near(survey, j, centre - 2 * inwards));
        double excess = magnitude_near(survey, j, centre) - ML_RIDGE_CONTRAST * beside;
        if (!isnan(inside) && share * excess > least)
            return true;
    }
    return false;
}

/* Whether the wider band takes an observed cell that no band has yet. */
static bool takes_more(const ml_eem_survey *survey, const ml_scatter_band *bands,
                       ml_scatter_line line, ml_scatter_band wider)
{
    const ml_eem_grid *grid = survey->grid;
    for (size_t j = 0; j < grid->columns; j++) {
        double centre = ml_scatter_emission(line, grid->excitation[j]);
        for (size_t i = 0; i < grid->rows; i++)
            if (ml_in_band(wider, grid->emission[i] - centre) &&
                survey->magnitude[i * grid->columns + j] > 0 &&
                !ml_in_any_band(bands, grid->emission[i], grid->excitation[j]))
                return true;
    }
    return false;
}

static double in_half_nm(double width)
{
    return ceil(2 * width) / 2;
}

static double safe_width(const ml_eem_survey *survey, ml_scatter_line line, double foot)
{
    double width = LINES[line].width * (isnan(foot) ? ML_USUAL_FOOT : foot);
    return in_half_nm(fmax(width, ML_NEARLY_A_PACE * survey->step));
}

static ml_scatter_band at_least(ml_scatter_band band, double below, double above)
{
    return (ml_scatter_band){fmax(band.below, below), fmax(band.above, above)};
}

/* A tail of the second Rayleigh band that cannot be followed is an image of that of the first. */
static ml_scatter_band with_tails_of(ml_scatter_band second, ml_scatter_band first)
{
    return at_least(second, in_half_nm(fmin(ML_SECOND_ORDER_WIDTH * first.below, ML_FARTHEST_FOOT)),
                    in_half_nm(fmin(ML_SECOND_ORDER_WIDTH * first.above, ML_FARTHEST_FOOT)));
}

/* Whether a band along this line could have been measured, if it is so wide. */
static bool is_in_view(const ml_eem_grid *grid, const ml_scatter_band *bands, ml_scatter_line line,
                       double width)
{
    static const ml_scatter_band none[ML_SCATTER_LINES];
    size_t clear = clear_crossings(grid, bands, line, width);
    return clear >= ML_FEWEST_EXCITATIONS && 2 * clear > clear_crossings(grid, none, line, 0);
}

/* Whether scans that hold scatter must be taken to have a band on a line where none was found. The
 * second order need not be there, since a filter can stop it. */
static bool is_overlooked(const ml_eem_survey *survey, ml_scatter_line line, bool in_view,
                          double foot)
{
    switch (line) {
    case ML_RAYLEIGH_1:
        return !in_view || glares(survey, line, 1);
    case ML_RAMAN_1:
        return !in_view || fmax(2 * survey->step, foot) >= ML_BLURRED_NM;
    case ML_RAYLEIGH_2:
        return glares(survey, line, 1);
    default:
        return !in_view && glares(survey, ML_RAYLEIGH_2, ML_RAMAN_SHARE);
    }
}

void ml_guess_hidden_bands(ml_work *work, const ml_eem_survey *survey,
                           const ml_sighting sightings[ML_SCATTER_LINES],
                           ml_scatter_band bands[ML_SCATTER_LINES])
{
    bool scatters = glares(survey, ML_RAYLEIGH_1, 1);
    for (ml_scatter_line line = 0; line < ML_SCATTER_LINES; line++)
        scatters |= sightings[line].found;
    double seen = best_foot(survey->grid, sightings, bands);
    for (ml_scatter_line line = 0; line < ML_SCATTER_LINES && scatters; line++) {
        double safe = safe_width(survey, line, seen);
        bool in_view = is_in_view(survey->grid, bands, line, safe);
        bool unsure = sightings[line].found
                          ? !in_view || (isnan(sightings[line].foot) && !isnan(seen))
                          : is_overlooked(survey, line, in_view, seen);
        ml_scatter_band wider = at_least(bands[line], safe, safe);
        if (line == ML_RAYLEIGH_2 && !in_view)
            wider = with_tails_of(wider, bands[ML_RAYLEIGH_1]);
        if (!unsure || !takes_more(survey, bands, line, wider))
            continue;
        bands[line] = wider;
        if (!sightings[line].found)
            ml_warn(work,
                    "the scans show too little of the %s band to measure it, so its width is a "
                    "guess; look for a stripe in the residuals of the fit",
                    LINES[line].name);
    }
}
