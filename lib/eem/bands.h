/* Finding the bands of scatter in the data. */
#ifndef ML_EEM_BANDS_H
#define ML_EEM_BANDS_H

#include "eem/survey.h"

/* Each band covers the scatter that stands out along its line, and whatever was cut or zeroed there
 * before. Its widths are multiples of half a nm. */
void ml_find_bands(ml_work *work, const ml_eem_survey *survey,
                   ml_scatter_band bands[ML_SCATTER_LINES]);

#endif
