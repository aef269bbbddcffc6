/* All the samples condensed into a few landscapes, in which the bands of scatter are looked for. */
#ifndef ML_EEM_SURVEY_H
#define ML_EEM_SURVEY_H

#include "eem/scans.h"
#include "eem/tuning.h"

/* How far each cell lies from the chord between the cells `stride` rows to each side of it: the
 * logarithm of the root mean square over the samples, or NaN. Scatter makes it large whatever its
 * sign, which after the subtraction of a blank may be either. */
typedef struct {
    size_t stride;
    double *values;
} ml_roughness;

typedef struct {
    const ml_eem_grid *grid;
    size_t samples;
    double step;       /* the median between emissions */
    double *magnitude; /* the root mean square over the samples, in no unit; NaN if none has one */
    double *mean;      /* the same, with its sign */
    double bright;     /* the magnitude of the fluorescence near its peaks */
    size_t scales;
    ml_roughness roughness[ML_MOST_STEPS];
} ml_eem_survey;

/* In scratch memory. Without `with_roughness` there are no scales. */
ml_eem_survey ml_survey_scans(ml_work *work, const ml_eem_grid *grid, const double *landscapes,
                              size_t samples, bool with_roughness);

/* Whether the light is below the Rayleigh line, where only swapped axes can put it. */
bool ml_axes_look_swapped(const ml_eem_survey *survey);

#endif
