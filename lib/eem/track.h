/* What can be measured along one line of scatter. Distances are nm of emission from the line,
 * upwards for side 1 and downwards for side -1. */
#ifndef ML_EEM_TRACK_H
#define ML_EEM_TRACK_H

#include "eem/survey.h"

typedef struct {
    const ml_eem_survey *survey;
    ml_scatter_line line;
    size_t columns;    /* how many of the shortest excitations are looked at */
    const bool *taken; /* the cells of the other bands, which are not */
    double pace;       /* from one distance to the next */
    double *buffer;    /* a number for each row */
} ml_track;

/* Over all the excitations, at the pace of the emissions that the line crosses. */
ml_track ml_track_along(ml_work *work, const ml_eem_survey *survey, ml_scatter_line line,
                        const bool *taken);

/* The row of the cell so many nm above the line, or SIZE_MAX if there is none. */
size_t ml_track_row(const ml_track *track, size_t column, double offset);

/* Numbers that were measured at each excitation. Start from zeros; a NaN is passed over. */
typedef struct {
    double count, sum, squares;
} ml_eem_tally;

typedef struct {
    double mean, error;
} ml_eem_estimate;

void ml_add_to_tally(ml_eem_tally *tally, double x);

/* One more number, of the variance that is expected, steadies the standard error of a few. */
ml_eem_estimate ml_mean_of_tally(ml_eem_tally tally, double expected_variance);

/* Whether the mean is above the limit, and above zero by so many standard errors. */
static inline bool ml_exceeds(ml_eem_estimate x, double limit, double errors)
{
    return x.mean > limit && x.mean > errors * x.error;
}

/* The roughness falls beyond this distance, by the factor whose logarithm is `fall`. */
typedef struct {
    double distance, fall;
} ml_cliff;

/* The most significant cliff at this scale: a clear one near the line, or a steep one farther
 * out. Its fall is 0 if there is none. */
ml_cliff ml_surest_cliff(const ml_track *track, size_t scale, int side);

/* From this distance outwards, the last at which the roughness still falls at some scale. */
double ml_end_of_slope(const ml_track *track, int side, double distance);

/* Whether the mean of the samples has a peak on the line that is too sharp for fluorescence. */
bool ml_has_crest(const ml_track *track);

/* Widens the band to the feet of the peak in it. False, with the band unchanged, if it has none. */
bool ml_widen_to_feet(const ml_track *track, ml_scatter_band *band);

/* How far the cells were cut or zeroed in every sample; NaN if they were not. */
double ml_cut_extent(ml_work *work, const ml_track *track, int side);

#endif
