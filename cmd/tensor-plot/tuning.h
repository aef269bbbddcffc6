/* The constants that shape a picture. Lengths are in pixels. */
#ifndef TENSOR_PLOT_TUNING_H
#define TENSOR_PLOT_TUNING_H

enum {
    /* More than this cannot be read on one page. */
    MOST_PANELS = 60,
    MOST_MAPS = 24,
    MOST_CURVES = 200,
    MOST_IN_LEGEND = 12,
    /* Unless the user chooses samples: a page of maps, or of rows of data, model and residual. */
    SAMPLES_SHOWN = 12,
    RESIDUALS_SHOWN = 3,
    /* So few rows are counts or categories, and so few points have room for a mark each. */
    MOST_DISCRETE_ROWS = 40,
    MOST_MARKS = 60,
    /* A curve with more points than the widest panel has pixels is thinned. */
    MOST_POINTS = 4000,
    /* A function that is evaluated for the picture looks smooth with so many. */
    SMOOTH_POINTS = 201,
    /* So many names fit among the points of a panel. */
    MOST_NOTES = 12,

    /* The font of the graphic formats, and the distance of its lines. */
    FONT_SIZE = 13,
    LINE_HEIGHT = 17,
    /* A panel's margins grow for its names, up to about a hundred letters. */
    LONGEST_NAME = 800,
    /* Numbers on an axis stand about so far apart, and more than so many add nothing. */
    TIC_SPACING = 45,
    MOST_TICS = 14,

    /* Along a side of a map, the fewest pixels that look smooth in print, and the most that a
     * panel can show. */
    LEAST_PIXELS = 200,
    MOST_PIXELS = 600,
    /* Lines on a map, before rounding their values. */
    CONTOUR_LEVELS = 10,
    /* The lines are traced on the means of so many blocks along a side. On a finer grid they follow
     * the noise, and gnuplot takes seconds. */
    CONTOUR_BLOCKS = 56,
};

/* The height of a strip, as a share of a panel's. */
#define STRIP_HEIGHT 0.55

/* The start of a simulation is false if its error is this multiple of the largest in so many rows
 * after it. Later rows may hold gross errors, or a validation that fails. */
#define FALSE_START 1.5
#define ROWS_AFTER_START 30

/* A pole this near to the unit circle has its modulus written beside it. */
#define NEAR_THE_CIRCLE 0.1

/* Below this share of its peak, a frequency response is rounding error. */
#define LEAST_MAGNITUDE 1e-12

/* Contour lines drown in noise once it reaches this share of the distance between their levels. */
#define MOST_ROUGHNESS 0.25

/* Data get the diverging colours if each sign holds this share of their squares. Noise about a
 * baseline of zero holds less. */
#define DIVERGING_SHARE 0.05

/* A few spikes would leave the rest of a residual without colour. So the scale ends at this
 * multiple of this quantile of the magnitudes, if that comes before the largest. */
#define SPIKE_RATIO 1.5
#define SPIKE_QUANTILE 0.998

/* Scattered light lies within this share of the excitation wavelength from its line: 18 nm at 300.
 * Once it is this multiple of all else, it leaves the rest dark. */
#define RIDGE_WIDTH 0.06
#define RIDGE_RATIO 2.0

/* Data that a model misses by this multiple of its own error are not those it was fitted to. */
#define OTHER_DATA_RATIO 1.1

/* A leverage stands out at this multiple of the mean, the usual rule in regression. */
#define HIGH_LEVERAGE 3.0

/* A residual stands out so many robust standard deviations above the median, and no sooner than at
 * this multiple of it: with many cells in a slice, the spread of equal noise is next to nothing. */
#define HIGH_RESIDUAL_DEVIATIONS 3.5
#define HIGH_RESIDUAL_RATIO 1.5

#endif
