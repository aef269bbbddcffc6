/* The constants that tune the analysis of a model. */
#ifndef ML_HAMMERSTEIN_ANALYSIS_TUNING_H
#define ML_HAMMERSTEIN_ANALYSIS_TUNING_H

/* Leading coefficients of B below this share of the largest count as dead time. A fit leaves noise
 * of a few per cent in those that should be zero. */
#define NEGLIGIBLE_TAP 0.05

/* A step response that settles below this share of its peak has no time constant to speak of. */
#define LEAST_SETTLED_SHARE 0.5

/* If the ends of f differ by less than this share of its span, the slope between them is far from
 * any that the plant shows. */
#define LEAST_CHORD_SHARE 0.25

/* The frequency response starts this factor below its slowest corner, where it is flat. */
#define BELOW_SLOWEST_CORNER 30.0

/* The start of a simulation takes the fitted state if that leaves at most this share of its squared
 * misfit. Otherwise the misfit comes from the unknown inputs before the record. */
#define START_MISFIT_LEFT 0.5

enum {
    /* Enough for a smooth curve over four decades. Resonances get points of their own. */
    FREQUENCIES = 200,
    /* Steps in which the phase is followed for each half turn of the longest lag. */
    STEPS_PER_HALF_TURN = 4,
    /* Points at which the span of f is measured; a few per cent are accurate enough. */
    SPAN_GRID = 65,
    /* Rows of the inverse: one for each per cent of the span of f. */
    INVERSE_ROWS = 101,
    /* Points at which f is searched for turns: 16 for each of the most coefficients it can have. */
    INVERSE_GRID = 4001,
};

#endif
