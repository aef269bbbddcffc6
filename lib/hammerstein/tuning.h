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

/* Step tests */

/* A record whose inputs change at so few instants cannot spare its first samples. Without poles
 * that holds only for a step or a pulse: a filter as long as the record confuses more of them. */
enum { FEW_CHANGES = 8, FEW_CHANGES_WITHOUT_POLES = 2 };
static const double LEAST_CHANGE = 0.04; /* of the range; less may be the noise of a sensor */

/* Two samples of Gaussian noise differ by so many times their median difference once in 100,000
 * pairs. Jitter beyond the second share of the range is taken for the signal. */
static const double JITTER_MEDIANS = 6.5, MOST_JITTER = 0.4;

/* Over so many samples a random walk moves twice as far as over one, and jitter no further. */
enum { JITTER_LAG = 4 };
static const double JITTER_GROWTH = 1.5;

/* A valve takes time to travel: changes in one direction within this part of a record are one. */
enum { SLEW_PART = 10 };

/* A free state can mimic the step itself, so unless the residuals are white it must bring the sum
 * of squares below this share of that from rest. */
static const double MOVING_START_SHARE = 0.25;

/* In a step test, a g or a further pole or lag may be following the wander of the output unless it
 * brings the sum of squares to the first share. Wander hardly ever gives it the second. */
static const double STEP_RICHER_SHARE = 0.5, STEP_DECISIVE_SHARE = 0.1;

/* The search */

enum {
    SEARCH_SAMPLES = 2500, /* of a long record, enough to choose among starts and orders */
    SEARCH_MOVES = 100,    /* if each input has moved so often in them; a move is ... */
    MOVES_PER_RANGE = 8,   /* ... by this part of its range */
    GROWTH = 8,            /* the choice is then revised on so many times more samples, and so on */
    SCANNED_SAMPLES = 5000, /* a longer record is averaged down to this for the first pole */
    SCANNED_BENDS =
        2,        /* beyond a line, in the f of that scan: enough for an even or a saturating one */
    WIDENING = 8, /* the numerator may reach so many lags past where it starts out */
    REVISED_WIDENING = 2, /* and so many more when it is revised */
    HIGHEST_POLES = 8,    /* more are ill conditioned as coefficients of one polynomial */
    POLE_PATIENCE = 3,    /* counts that may fail to improve; a resonance needs two at once */
    SPARE_LAGS = 2, /* beyond the poles, while those are counted; more would stand in for poles */
    REFINED_STARTS = 3, /* the others are dropped after one pass */
    MOST_DESCENTS = 8,  /* rounds of moves; they end sooner unless the criterion goes in circles */
    PROMISING_SURPLUS =
        1, /* parameters by which a g may lose, and still have its poles sought again */
    HIGHEST_OUTPUT_DEGREE = 7, /* enough for a corner; more swing between the rare extremes of s */
    HIGHEST_NOISE_ORDER = 12   /* enough to whiten noise with a zero or two */
};

/* The work of the search, in samples times columns of the Jacobian; 1e8 takes a second or two. A
 * count, unlike a clock, gives the same model every time. The first is for each stage on the head
 * of a record, the second for each revision, and the third for a look at what else a plain fit
 * could be. */
static const double STAGE_WORK = 5e7, REVISION_WORK = 1e8, PROBE_WORK = 1e7;

/* The time constants and the longer delays that are scanned rise by these factors. */
static const double TIME_CONSTANT_RATIO = 2, DELAY_RATIO = 1.25;

/* Where the filters alone leave this share of the variance, g may be hiding them, as |s| does. */
static const double HIDDEN_SHARE = 0.25;

/* A fit through the noise model is kept if its simulation is no worse than chance explains, and its
 * sum of squares at most so many times the least. Beyond that it has traded the slow response away.
 */
static const double MOST_SIMULATION_LOSS = 1.2;

/* Starts whose sums of squares differ by this share are taken for the same. */
static const double SAME_RATING = 1e-3;

/* A pole that is added to a filter. At 0 it could not be told from a zero there. */
static const double FAST_POLE = 0.3;

/* Residuals are carried back through g as if it were at least this steep; its mean slope is near 1.
 */
static const double FLAT_SLOPE = 0.5;

/* A mode is slow if the record lasts fewer of its time constants than the
 * first number. Below the second it does not decay at all. */
static const double SLOW_DECAYS = 3, LASTING_DECAYS = 0.05;

/* A pole may be tried as an integrator if the record lasts fewer of its time constants than this.
 */
static const double INTEGRATOR_DECAYS = 0.5;

/* The plant itself is slow if its step response stays below this share of its last value during the
 * first such part of the record. One slow pole alone reaches 0.15 at most. */
static const double EARLY_SHARE = 0.35;
enum { EARLY_PART = 20 };

/* In parameters: for a slow plant, and for any other slow mode or a drift. Noise that is correlated
 * over the whole record hides from the variance inflation, and a real mode gains far more. */
static const double SLOW_PLANT_CHARGE = 2, SLOW_MODE_CHARGE = 8;

/* In parameters for each bend of a polynomial that swings in the gaps of a long tail. A limit lets
 * it still follow the bulk of the input, where the basis is not open. */
static const double MOST_SWING_CHARGE = 8;

/* An unstable start has its poles multiplied by this until it is stable, so that they stay slow. */
static const double POLE_SHRINKAGE = 0.98;

/* A smaller fall of the criterion may come from where refinement stopped, and wins nothing. */
static const double LEAST_IMPROVEMENT = 0.5;

/* The minimization of the output error */

/* It ends after so many iterations, or when its step is so many standard errors: roughly while
 * models are only compared, and finely for the one that is reported. */
enum { SEARCH_ITERATIONS = 30, FINAL_ITERATIONS = 500 };
static const double SEARCH_STEP = 0.3, FINAL_STEP = 1e-4;

/* A model that needs more to converge is taken to have a pole too many. */
enum { CONFIRMING_ITERATIONS = 100 };

/* A rough one also ends after so many steps in a row that gain no more than such a step would. */
enum { SLOW_ITERATIONS = 4 };

/* One that can go no further has converged all the same if its step is too short to matter. */
static const double NEAR_STEP = 0.05;

/* Rounding errors in each residual, which the filters amplify: at the end, and at such a halt. */
static const double FINAL_ROUNDINGS = 100, NEAR_ROUNDINGS = 1e6;

/* A start's linear parameters are solved for first if that removes this share of its error. */
static const double SETTLED_SHARE = 0.01;
enum { STATE_ITERATIONS = 4 }; /* for the states behind g; they converge fast or not at all */

/* A model is given up if so many times the fall that its next step predicts would not suffice. */
static const double OPTIMISM = 2;

/* While g is fitted it stays a polynomial for so many half ranges. At 1, the scale of s would
 * become a parameter that moves the tangents; with no limit, a poor initial state would send g far
 * off. */
static const double FITTED_REACH = 4;

/* D is held after so many steps to an unstable one, since it would block the other parameters. */
enum { MOST_UNSTABLE_NOISES = 4 };

/* The noise is predicted across a gap that is no more than this longer than its order. */
enum { LONGEST_BRIDGED_GAP = 4 };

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

/* Gross errors */

/* In robust deviations: from the median of the neighbours, which Gaussian noise oversteps about
 * once in 100,000 samples, and from the model, where a misfit must not pass for an error. */
static const double SPIKE_DEVIATIONS = 4.5, GROSS_DEVIATIONS = 10;

enum {
    SPIKE_NEIGHBOURS = 5, /* on each side, so that a burst of five still stands out */
    ROBUST_ROUNDS = 8     /* of finding errors and fitting without them; three are usual */
};

/* For an output of size 1: a finer step is rounding, and a coarser one is no quantization. */
static const double FINEST_RESOLUTION = 1e-12, COARSEST_RESOLUTION = 0.1;

/* They decide a fit if they carry this share of its squares. */
static const double DECISIVE_SHARE = 0.5;

/* The verdict */

/* A fit in per cent that explains next to nothing: a fifth of the variance. */
static const double USELESS_PERCENT = 10;

/* After an early step, the input should drive at least this share of the output's variance. */
static const double DRIVEN_SHARE = 0.25;

/* Inputs that correlate so well differ by under 0.5 % of their spread, which is a sensor's noise.
 */
static const double TWIN_CORRELATION = 1 - 1e-5;

/* Unrelated slow signals hardly ever fit each other better than this. */
static const double SPURIOUS_PERCENT = 75;

/* The best of hundreds of delays gains as much by chance as so many parameters. */
enum { DELAY_PARAMETERS = 2 };

/* Validation is far worse if it loses so many points, with errors so many times larger. A quiet
 * stretch loses points with errors of the same size. */
static const double LOST_POINTS = 25, VALIDATION_ERROR_RATIO = 1.5;

/* Another model is much better if it gains so many points, and cuts the error to this share. */
static const double GAINED_POINTS = 5, RICHER_ERROR_RATIO = 0.7;

/* Correlation is worth a doubt if the bands should be 1.4 times as wide. */
static const double NOTABLE_INFLATION = 2;

/* The input reacts to the noise if so many past residuals explain this share of what its own past
 * does not, at a value of chi-squared that chance exceeds about once in a million records. An input
 * that its past predicts to the last share is a programmed signal. */
enum { FEEDBACK_LAGS = 8 };
static const double FEEDBACK_SHARE = 0.15, FEEDBACK_CRITICAL = 45, PROGRAMMED_SHARE = 1e-6;

/* Residuals are regressed on so many powers of the past inputs: a line, a bend, a saturation. */
enum { TESTED_POWERS = 3 };

/* Of a long record, enough for correlations and for the tests on residuals. */
enum { CORRELATED_SAMPLES = 50000 };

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
