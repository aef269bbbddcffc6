/* The shape of a band. Its cliffs show only where it is far rougher than the noise, which for a
 * weak or a wide band is at its crest alone. Its height above the chord from one side to the other
 * keeps its sign, so the mean over the excitations brings it out of the noise. */
#include <math.h>

#include "eem/track.h"

/* A cell and the chord under it, in the mean of the samples. NaN if one was not measured. */
typedef struct {
    double value, chord;
    double ends; /* the sum of the sizes of the chord's two cells */
    bool clear;  /* of the other bands */
} section;

static double mean_at(const ml_track *track, size_t j, double offset, double *emission, bool *clear)
{
    const ml_eem_survey *survey = track->survey;
    size_t i = ml_track_row(track, j, offset);
    if (i == SIZE_MAX)
        return NAN;
    size_t cell = i * survey->grid->columns + j;
    *emission = survey->grid->emission[i];
    *clear &= !track->taken[cell];
    return survey->magnitude[cell] > 0 ? survey->mean[cell] : NAN;
}

static section section_at(const ml_track *track, size_t j, ml_scatter_band span, double offset)
{
    section s = {.clear = true};
    double from = 0, to = 0, at = 0;
    double low = mean_at(track, j, -span.below, &from, &s.clear);
    double high = mean_at(track, j, span.above, &to, &s.clear);
    if (isnan(low) && track->line == ML_RAYLEIGH_1) { /* dark, even where it was not scanned */
        low = 0;
        from = track->survey->grid->excitation[j] - span.below;
    }
    s.value = mean_at(track, j, offset, &at, &s.clear);
    s.chord = low + (high - low) * (at - from) / (to - from);
    s.ends = fabs(low) + fabs(high);
    return s;
}

/* Whether the line stands higher above the cells at this distance than any fluorescence could. A
 * Gaussian does so by (distance / deviation)^2 / 2 of its height at the most. */
static bool stands_above(const ml_track *track, double distance)
{
    ml_eem_tally shares = {0};
    for (size_t j = 0; j < track->columns; j++) {
        section s = section_at(track, j, (ml_scatter_band){distance, distance}, 0);
        ml_add_to_tally(&shares, (s.value - s.chord) / (fmax(fabs(s.value), s.ends / 2) +
                                                        ML_DARK * track->survey->bright));
    }
    ml_eem_estimate share = ml_mean_of_tally(shares, pow(ML_LEAST_CREST, 2));
    return ml_exceeds(share, fmax(ML_LEAST_CREST, pow(distance / ML_NARROW_PEAK_NM, 2) / 2),
                      ML_SURE_ERRORS);
}

bool ml_has_crest(const ml_track *track)
{
    double near = track->pace * ceil(ML_FOOT_NM / track->pace);
    bool found = stands_above(track, near);
    for (int k = 2; k * near <= ML_NARROW_CREST && !found; k++)
        found = stands_above(track, k * near);
    return found;
}

/* The height at this offset above the chord across the span. Excitations count the more, the less
 * fluorescence bends their chord. */
static double height_at(const ml_track *track, ml_scatter_band span, double offset)
{
    double sum = 0, weights = 0;
    for (size_t j = 0; j < track->columns; j++) {
        section s = section_at(track, j, span, offset);
        double level = s.ends + 2 * ML_DARK * track->survey->bright, weight = 1 / (level * level);
        if (s.clear && isfinite(weight * (s.value - s.chord))) {
            sum += weight * (s.value - s.chord);
            weights += weight;
        }
    }
    return sum / weights;
}

/* With its sign. */
static double highest_in(const ml_track *track, ml_scatter_band span)
{
    double highest = 0;
    for (long k = 1 - lround(span.below / track->pace); k < lround(span.above / track->pace); k++) {
        double height = height_at(track, span, (double)k * track->pace);
        highest = fabs(height) > fabs(highest) ? height : highest;
    }
    return highest;
}

bool ml_widen_to_feet(const ml_track *track, ml_scatter_band *band)
{
    double pace = track->pace;
    double farthest = fmin(fmax(band->below, band->above) + ML_CREST_TO_FOOT, ML_FARTHEST_FOOT);
    for (ml_scatter_band b = *band; fmax(b.below, b.above) <= farthest;) {
        double margin = pace * ceil(fmax(ML_FOOT_NM, (b.below + b.above) / 4) / pace);
        ml_scatter_band span = {b.below + pace + margin, b.above + pace + margin};
        double crest = highest_in(track, span);
        bool lower = height_at(track, span, -b.below - pace) / crest > ML_FOOT_HEIGHT;
        bool higher = height_at(track, span, b.above + pace) / crest > ML_FOOT_HEIGHT;
        if (!lower && !higher) {
            *band = b;
            return true;
        }
        b = (ml_scatter_band){b.below + lower * pace, b.above + higher * pace};
    }
    return false;
}
