/* Bands that the scans show too little of to be measured. */
#ifndef ML_EEM_GUESS_H
#define ML_EEM_GUESS_H

#include "eem/survey.h"

/* What was seen along a line. */
typedef struct {
    bool found;
    double foot; /* half the distance between the feet of its peak; NaN if they were not seen */
} ml_sighting;

/* Widens each band whose measurement cannot be trusted to a safe width. Warns of one that is a
 * guess altogether. */
void ml_guess_hidden_bands(ml_work *work, const ml_eem_survey *survey,
                           const ml_sighting sightings[ML_SCATTER_LINES],
                           ml_scatter_band bands[ML_SCATTER_LINES]);

#endif
