/* The choices that tune the identification, each with its reason. */
#ifndef ML_HAMMERSTEIN_TUNING_H
#define ML_HAMMERSTEIN_TUNING_H

/* The nonlinearity */

enum {
    SAMPLED_LEVELS = 4096,   /* of an input, enough to place knots by */
    FEW_LEVELS = 256,        /* up to so many, every one is found, since they limit the order */
    LEVELS_PER_INTERVAL = 8, /* between evenly spaced knots, or else they follow the data */
    FIRST_DEGREE = 5,        /* rich enough to find the lags with, before the order is chosen */
    FIRST_KNOTS = 7,         /* about as many basis functions */
    HIGHEST_DEGREE = 12,     /* a curve that needs more needs a spline */
    MOST_KNOTS = 60,         /* each one tried costs a pass over the record */
    ORDER_PATIENCE = 8       /* orders that may fail to improve; twice as many for a spline */
};

/* The filter without poles */

enum {
    FIRST_SPAN = 64,           /* lags are first sought among so many, which is doubled as needed */
    LONGEST_SPAN = 512,        /* the cost grows as its square; a longer response needs poles */
    SAMPLES_PER_PARAMETER = 8, /* with fewer, the criteria favour models that fit the noise */
    HEAD_SAMPLES = 20000,      /* of a long record, enough to find a start */
    FIR_ITERATIONS = 100,      /* of the bilinear solver, whose work is finished by refinement */
    MOST_ROUNDS = 3            /* of choosing lags and order in turn; several inputs get one more */
};

/* Of the bilinear solver. A step of this size is far below a standard error. */
static const double FIR_ACCURACY = 1e-8;

/* In prices of a lag. The best of many windows gains something from noise alone, so a response
 * counts as found beyond the first. A window of given length starts with the response unless
 * another place is better by the second. */
static const double FOUND_PRICES = 4, SHIFT_PRICES = 2;

/* The poles */

enum {
    SEARCH_SAMPLES = 50000, /* of a long record, enough to choose among starts and orders */
    WIDENING = 8            /* the numerator may reach so many lags past where it starts out */
};

/* An unstable start has its poles multiplied by this until it is stable, so that they stay slow. */
static const double POLE_SHRINKAGE = 0.98;

/* A smaller fall of the criterion may come from where refinement stopped, and wins nothing. */
static const double LEAST_IMPROVEMENT = 0.01;

/* The minimization of the output error */

/* It ends after so many iterations, or when its step is so many standard errors: roughly while
 * models are only compared, and finely for the one that is reported. */
enum { SEARCH_ITERATIONS = 40, FINAL_ITERATIONS = 500 };
static const double SEARCH_STEP = 0.05, FINAL_STEP = 1e-4;

/* One that can go no further has converged all the same if its step is too short to matter. */
static const double NEAR_STEP = 0.05;

/* Rounding errors in each residual, which the filters amplify: at the end, and at such a halt. */
static const double FINAL_ROUNDINGS = 100, NEAR_ROUNDINGS = 1e6;

/* The damping starts at none, since the starts are good. The least is for the ill conditioned
 * Jacobians of slow poles, and under the most a step no longer moves the model. */
static const double LEAST_DAMPING = 1e-9, MOST_DAMPING = 1e6;

/* Marquardt's rule, on the fall of the error over the fall predicted. The damping rises fastest
 * after a failure, which is often a step to an unstable model. */
static const double POOR_GAIN = 0.25, GOOD_GAIN = 0.75;
static const double RISE_AFTER_FAILURE = 8, RISE_AFTER_POOR = 2, FALL_AFTER_GOOD = 5;

/* An initial state is left out if its unit response is this faint at the observed outputs, since
 * noise would then set it. The first is for a fit, and the second for a simulation. */
static const double FAINT_STATE = 1e-3, FAINT_START = 0.01;

/* The verdict */

/* A sum of squares below this share of the total is rounding error, and decides nothing. */
static const double EXACT_SQUARES = 1e-13;

/* So are the residuals of a fit this near to 100 per cent, whose correlation means nothing. */
static const double EXACT_PERCENT = 1e-6;

/* The test for white residuals looks at so many lags. The critical value is that of chi-squared
 * with as many degrees of freedom at the level 0.001, so that a false alarm is rare. */
enum { WHITENESS_LAGS = 20 };
static const double WHITENESS_CRITICAL = 45.315;

/* Correlations at longer lags are mostly noise in the estimate of a variance. */
enum { MOST_CORRELATED_LAGS = 100 };

/* A fresh sample of the same signal oversteps the range by a hair, which deserves no warning. */
static const double RANGE_MARGIN = 0.01;

/* An impulse response is reported until it falls below this share of its peak, which no plot shows,
 * or for so many lags past the numerator if a pole is very slow. */
static const double NEGLIGIBLE_RESPONSE = 1e-4;
enum { LONGEST_TAIL = 5000 };

#endif
