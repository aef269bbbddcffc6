/* The constants that tune the CP solver, with their reasons. Those of the passes over the tensor
 * are in tensor/tuning.h. */
#ifndef ML_CPD_TUNING_H
#define ML_CPD_TUNING_H

/* ---- Compression and the algebraic starts ---- */

enum {
    /* The indices that the first core has beyond the rank in each mode. They catch what a rough
     * subspace misses of the weakest terms. */
    ML_FIRST_SPARE = 4,
    /* At a high order each spare index multiplies the size of the core, which stops here. */
    ML_MOST_CORE_CELLS = 100000,
    /* The documented limit for an SGSD, and the sweeps that suffice to start a refinement. */
    ML_MOST_SGSD_SWEEPS = 5000,
    ML_STARTING_SGSD_SWEEPS = 20
};

/* The relative change of the Schur cost that ends an SGSD: when it is the result, when it was asked
 * for by name and is refined, and when it only starts the default method. */
static const double ML_BARE_SGSD_TOLERANCE = 1e-12;
static const double ML_NAMED_SGSD_TOLERANCE = 1e-4;
static const double ML_STARTING_SGSD_TOLERANCE = 0.05;

/* An algebraic start is moved at random by this share of its own error, which takes it off a saddle
 * point and spoils nothing. */
static const double ML_JITTER = 1e-2;

/* ---- Levenberg-Marquardt. Damping is relative to the largest diagonal entry of J' J. ---- */

/* Less damping is lost in rounding, and more leaves no step. */
static const double ML_LEAST_DAMPING = 1e-15;
static const double ML_MOST_DAMPING = 1e10;

/* The damping of a start near a minimum, beside that of a random one. */
static const double ML_NEAR_DAMPING = 1e-3;

/* Below this damping steps are long enough to run up the side of a curved valley. The corrections
 * that return to its floor are so much stiffer, and so many at most. */
static const double ML_VALLEY_DAMPING = 1e-3;
enum { ML_CORRECTION_STIFFNESS = 100, ML_MOST_CORRECTIONS = 3 };

/* A step is solved for to two digits, since the next iteration makes up for the rest. Clipping it
 * at bounds unbalances it, so it is solved again for what remains free, a few times at most. */
static const double ML_STEP_ACCURACY = 1e-2;
enum { ML_MOST_CG_STEPS = 400, ML_MOST_CLIPPINGS = 4 };

/* Gauss-Newton crawls if a step promises less than this share of f, and its gain is this far from
 * the promise. So many secant pairs then cover the few directions that it gets wrong. */
static const double ML_CRAWLING_PROMISE = 1e-3;
static const double ML_CRAWLING_SURPRISE = 0.3;
enum { ML_SECANT_PAIRS = 5 };

/* Powell's damping of a secant pair leaves this share of the curvature of Gauss-Newton, so a step
 * grows twentyfold at most. */
static const double ML_LEAST_CURVATURE = 0.05;

/* One start of many needs only a rough idea of its minimum. If it is not done after a few
 * iterations it settles for this tolerance, and in the end for wherever it has got to. */
enum { ML_QUICK_ITERATIONS = 6, ML_ROUGH_ITERATIONS = 100 };
static const double ML_ROUGH_TOLERANCE = 1e-7;

/* An iteration that takes this long is following terms that the data barely determine. Steps within
 * this tolerance move them by a small part of a standard error. */
enum { ML_SLOW_ITERATIONS = 50 };
static const double ML_SLOW_TOLERANCE = 1e-8;

/* ---- Alternating least squares ---- */

enum {
    /* Sweeps over the columns of a constrained factor, which cost little beside a pass. */
    ML_COLUMN_SWEEPS = 8,
    /* ALS follows diverging terms so slowly that it would run to any limit. From this sweep on, and
     * at each doubling, a second-order method looks ahead on a copy. */
    ML_FIRST_LOOK_AHEAD = 250
};

/* ---- Diverging terms. Their excess is their size over that of the data. ---- */

/* Below the first excess terms hardly cancel; above the second they describe nothing. */
static const double ML_NOTABLE_EXCESS = 3;
static const double ML_GREAT_EXCESS = 100;

/* So many growths in a row, each by this factor, are no accident. */
static const double ML_GROWTH = 1.25;
enum { ML_GROWTHS = 3 };

/* Diverging terms are followed until rel_error has this little left to gain: half of the documented
 * 1e-6, and for one start of many this share of the error too. */
static const double ML_LITTLE_TO_GAIN = 5e-7;
static const double ML_ROUGHLY_LITTLE_TO_GAIN = 3e-4;

/* ---- The search. Effort is counted in multiplications. ---- */

enum {
    /* Starts run so many at a time, whatever the threads, which so do not change the result. */
    ML_BATCH = 2,
    /* Three modes give three pencils. */
    ML_ALGEBRAIC_STARTS = 3,
    /* A minimum that draws a tenth of the starts is missed by this many once in 150 searches. */
    ML_MOST_STARTS = 48,
    /* A phase may take the effort of so many passes over the tensor, or else the least budget. */
    ML_BUDGET_IN_PASSES = 60
};

/* About a second. */
static const double ML_LEAST_BUDGET = 3e9;

/* A start of less effort is over before a second thread has woken. */
static const double ML_WORTH_A_THREAD = 1.5e7;

/* The search ends when this share of the starts is expected to find a new minimum. */
static const double ML_UNSEEN_SHARE = 0.02;

/* Two errors this close are the same minimum: if both runs converged, if one was rough, and if both
 * were cut off on their way to the same infimum. */
static const double ML_SAME_ERROR = 1e-8;
static const double ML_ROUGHLY_SAME_ERROR = 1e-5;
static const double ML_SAME_INFIMUM = 5e-4;

/* ---- The choice of the rank ---- */

enum {
    /* Without a limit from the user ranks are tried this far, unless singular values say more. */
    ML_USUAL_RANK_LIMIT = 12,
    /* The singular values looked at for a gap, at first and at most, and how many must follow it
     * to show that they have levelled out. */
    ML_FIRST_SINGULAR_VALUES = 16,
    ML_MOST_SINGULAR_VALUES = 64,
    ML_PLATEAU = 3,
    /* Of cross-validation: each fit then sees 80 % of the cells. */
    ML_FOLDS = 5
};

/* Neighbouring singular values of noise never differ by this factor. */
static const double ML_WIDE_GAP = 3;

/* A term's gain, over the most that noise gives on average. Chance reaches the first, and missing
 * cells or a short mode the second. */
static const double ML_SIGNIFICANT_GAIN = 1.25;
static const double ML_CLEAR_GAIN = 2;

/* Bro and Kiers call a core consistency near 50 % problematic. Two terms of this congruence
 * cancel 85 % of their squared norms. */
static const double ML_SOUND_CONSISTENCY = 50;
static const double ML_SOUND_CONGRUENCE = -0.85;

/* The error falls so many times more on reaching a sharp elbow than on leaving it. */
static const double ML_SHARP_ELBOW = 4;

/* ---- Verdicts ---- */

/* Columns further apart than this angle are not called collinear, whatever the noise. */
static const double ML_WIDEST_DOUBTFUL_ANGLE = 0.05;

/* A similarity with this rel_error has found no common eigenvectors. */
static const double ML_POOR_SIMILARITY = 0.25;

/* The rows of a dense covariance matrix: 800 MB at the limit, and seconds at the second size. */
enum { ML_MOST_UNKNOWNS = 10000, ML_AFFORDABLE_UNKNOWNS = 4000 };

#endif
