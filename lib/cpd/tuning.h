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
    ML_STARTING_SGSD_SWEEPS = 20,
    /* The Gram matrix of the minors has R^2 / 2 rows, and takes 200 MB at this rank. */
    ML_MOST_MINORS_RANK = 100,
    /* Inverse iteration for its kernel, which with noise need not be finished. */
    ML_KERNEL_STEPS = 6
};

/* Its kernel is clear if the next eigenvalue is so many times larger: ML_ISOLATION twice over, and
 * squared as in a Gram matrix. */
static const double ML_CLEAR_KERNEL = 256;

/* The relative change of the Schur cost that ends an SGSD: when it is the result, when it was asked
 * for by name and is refined, and when it only starts the default method. */
static const double ML_BARE_SGSD_TOLERANCE = 1e-12;
static const double ML_NAMED_SGSD_TOLERANCE = 1e-4;
static const double ML_STARTING_SGSD_TOLERANCE = 0.05;

/* A sweep costs R^4. Beyond this in all, an iteration of the refinement gains more for its time. */
static const double ML_STARTING_SGSD_EFFORT = 1e8;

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

/* A random start gets further with many short steps than with few accurate ones. Under bounds, most
 * of a long step is clipped away. */
enum { ML_BRIEF_CG_STEPS = 60, ML_BRIEF_BOUNDED_CG_STEPS = 20, ML_BRIEF_CLIPPINGS = 2 };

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
    ML_FIRST_LOOK_AHEAD = 250,
    ML_LOOK_AHEAD_ITERATIONS = 300
};

/* ---- Sweeps on a sketch ---- */

/* The extrapolation starts at this share of a step. After a sweep that gains, it and its limit
 * grow; after one that loses, it is cut. The values are those that its authors recommend. */
static const double ML_FIRST_STRIDE = 0.5;
static const double ML_STRIDE_GROWTH = 1.05;
static const double ML_STRIDE_LIMIT_GROWTH = 1.01;
static const double ML_STRIDE_CUT = 1.5;

/* The restraint falls by this factor in a sweep, and ends when it no longer holds anything back. */
static const double ML_FADING = 0.9;
static const double ML_LEAST_RESTRAINT = 1e-4;

enum {
    /* The second sweep over the columns of a bounded factor gains most of what more would. */
    ML_QUICK_COLUMN_SWEEPS = 2,
    /* Extrapolation makes f fall in bursts, so it is judged over so many sweeps. */
    ML_SWEEPS_BETWEEN_TESTS = 10,
    /* A run gives up when so many more sweeps, or steps of Levenberg-Marquardt, at its present pace
     * would not bring it down to the best. */
    ML_SWEEP_PATIENCE = 500,
    ML_LM_PATIENCE = 50,
    /* Then Levenberg-Marquardt takes over. Under bounds its steps cost far more, so it waits. */
    ML_MOST_FREE_SWEEPS = 150,
    ML_MOST_BOUNDED_SWEEPS = 250
};

/* The relative fall of f in a sweep at which a run has arrived, and at which spare terms have. */
static const double ML_SWEEP_TOLERANCE = 1e-8;
static const double ML_BRIEF_TOLERANCE = 1e-6;

/* Within this factor of the f of an isolated fit, no term can be missing: each is worth far more.
 */
static const double ML_NEARLY_THERE = 2;

/* Below this share of |A|^2, the expanded square cannot tell one minimum from another. */
static const double ML_SWEEP_ROUNDING = 1e-8;

/* ---- Diverging terms. Their inflation is their size over that of their sum, or of the data. ----
 */

/* Below the first inflation terms hardly cancel. From the second on they are followed closely. If
 * they still grow at the third they diverge, and at the last they have cancelled half the digits.
 */
static const double ML_NOTABLE_INFLATION = 3;
static const double ML_SUSPECT_INFLATION = 10;
static const double ML_GREAT_INFLATION = 100;
static const double ML_HOPELESS_INFLATION = 1e4;

/* A difference of so many times the noise in a cell is plain to see. */
static const double ML_DISCERNIBLE = 100;

/* So many growths in a row, each by this factor, are no accident. */
static const double ML_GROWTH = 1.25;
enum { ML_GROWTHS = 3 };

/* Diverging terms are followed until rel_error has this little left to gain: half of the documented
 * 1e-6, and for one start of many this share of the error. */
static const double ML_LITTLE_TO_GAIN = 5e-7;
static const double ML_ROUGHLY_LITTLE_TO_GAIN = 1e-4;

/* ---- The levels of the search ---- */

enum {
    /* A sketch is a copy, of 32 MB at most, and as much again when packed. */
    ML_MOST_SKETCH_CELLS = 1 << 22,
    /* Cutting a mode to the number of its fibres costs about that many passes. */
    ML_MOST_LOSSLESS_FIBRES = 256,
    /* Pooling leaves a mode at least so many slices, and so many for each term. */
    ML_LEAST_POOLS = 32,
    ML_POOLS_PER_TERM = 8
};

/* Slices are pooled only if each leading singular vector keeps this share of its energy. */
static const double ML_SMOOTH_SHARE = 0.9;

/* ---- The kinds of start ---- */

/* At this restraint a lone term is shrunk by about a quarter. The mild one only keeps terms
 * from cancelling, or from hiding in missing cells. */
static const double ML_RESTRAINT = 0.3;
static const double ML_MILD_RESTRAINT = 0.03;

/* A term that is added to a model starts this small, so that it disturbs the others little. */
static const double ML_SEED_SIZE = 0.03;

enum {
    /* Three modes give three pencils. */
    ML_ALGEBRAIC_STARTS = 3,
    /* The spare terms of a crowded start, its sweeps with them, and those after each is dropped. */
    ML_SPARE_TERMS = 2,
    ML_CROWDED_SWEEPS = 60,
    ML_THINNING_SWEEPS = 15,
    /* Random terms have found what to fit after so many iterations, and can bear a penalty. */
    ML_UNPENALIZED_ITERATIONS = 20,
    /* Exchanges begin when so many starts have shown that they disagree. */
    ML_STARTS_BEFORE_EXCHANGES = 8,
    /* So many runs show whether pooled slices will do. */
    ML_POOLED_TRIAL_RUNS = 4
};

/* ---- The search. Effort is counted in multiplications, of which a core does about 1e10 a second.
 */

enum {
    /* Runs go so many at a time, whatever the threads. A larger batch keeps threads busier, and
     * is taken if the budget holds ML_BATCHES of them. */
    ML_LEAST_BATCH = 2,
    ML_MOST_BATCH = 8,
    ML_BATCHES = 8,
    /* A search that lasts this long checks by a refit whether it is only placing a needless term.
     */
    ML_STARTS_BEFORE_REFIT = 32,
    /* By then a minimum that draws a fiftieth of the starts has been met often enough. */
    ML_MOST_STARTS = 400,
    /* Unless the coarse level is known to hide nothing, so many starts avoid it. */
    ML_LEAST_FINE_STARTS = 2,
    /* A fit that is isolated but for its missing cells or weights needs only so many votes. */
    ML_HITS_IF_ISOLATED = 3,
    /* A fit that only serves the choice of the rank stops at those votes too, or at so many starts.
     * So does one whose starts would only place a costly term on other noise. */
    ML_HASTY_STARTS = 8,
    /* The gain from a coarse stage to the tensor is taken as known after so many minima. */
    ML_LEAST_PRECEDENTS = 3
};

/* The coarse level hides nothing if every term of the best model is worth so many times more than
 * one that it hides could be. */
static const double ML_SAFE_LOSS = 2, ML_SAFE_LOSS_IF_DIVIDED = 50;

/* The shares of the effort that go to starts on the fine level, and to exchanges, while they are
 * needed. */
static const double ML_EXCHANGE_SHARE = 0.2;
static const double ML_FINE_SHARE = 0.25;

/* A search may take this effort, or that of so many passes over the tensor. The small budget is for
 * a model with a term that fits noise, whose best place is of no interest. That is believed only if
 * the model leaves the given share of the cells free to show the noise. */
static const double ML_BUDGET = 1.2e11, ML_BUDGET_IN_PASSES = 600;
static const double ML_SMALL_BUDGET = 2e9, ML_SMALL_BUDGET_IN_PASSES = 10;
static const double ML_AMPLE_FREEDOM = 0.7;

/* Placing a term that fits noise takes a hundred passes, which matters where one takes this effort.
 * There it is finished when a step gains this share of what such a term does. */
static const double ML_COSTLY_PASS = 2e7;
static const double ML_NOISE_TERM_ACCURACY = 0.005;

/* Up to this effort a search is cheap. Starts that disagree then all avoid a coarse level that may
 * hide a term, and go on where cells are few. */
static const double ML_CHEAP_SEARCH = 6e9;

/* A search of less effort is over before a second thread has woken. */
static const double ML_WORTH_A_THREAD = 1.5e7;

/* A run is promising within this share of f above the best: on the tensor, and on a coarse level.
 */
static const double ML_FINE_MARGIN = 1e-4;
static const double ML_COARSE_MARGIN = 0.01;
static const double ML_FIRST_COARSE_MARGIN = 0.1; /* until it has precedents */

/* Runs whose f at the end of a stage differ by this share stand at the same minimum. */
static const double ML_SAME_STAGE = 2e-6;

/* Two errors this close are the same minimum: if both runs converged, if one was rough, and if both
 * were cut off on their way to the same infimum. */
static const double ML_SAME_ERROR = 1e-8;
static const double ML_ROUGHLY_SAME_ERROR = 1e-5;
static const double ML_SAME_INFIMUM = 5e-4;

/* A better model lies within twice the residual, and that must be half the way to one that is not
 * unique. */
static const double ML_ISOLATION = 4;

/* ---- The choice of the rank ---- */

enum {
    /* Without a limit from the user ranks are tried this far, unless singular values say more. */
    ML_USUAL_RANK_LIMIT = 12,
    /* The singular values looked at for a gap, at first and at most, and how many must follow it
     * to show that they have levelled out. */
    ML_FIRST_SINGULAR_VALUES = 16,
    ML_MOST_SINGULAR_VALUES = 64,
    ML_PLATEAU = 3,
    /* The limit for a trial fit, and the sweeps of a probe. */
    ML_TRIAL_ITERATIONS = 200,
    ML_PROBE_SWEEPS = 200,
    /* The starts at the highest rank that is probed. */
    ML_LAST_PROBES = 8,
    /* Gross errors are left out of the trials only where a copy of the tensor is affordable. */
    ML_MOST_CELLS_TO_COPY = 1 << 25,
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

/* On a smooth decay, no term gains so many times what an earlier one did. */
static const double ML_GROWING_GAIN = 1.5;

/* The tolerances of a trial, whose error goes in a table, and of a fit that only tests a guess. */
static const double ML_TRIAL_TOLERANCE = 1e-9;
static const double ML_GLANCE_TOLERANCE = 1e-6;

/* Probes go up to parameters for this share of the cells, leave so many free, and take about a
 * second at most. */
static const double ML_PROBED_SHARE = 0.9, ML_PROBED_FREEDOM = 12;
static const double ML_PROBE_BUDGET = 6e9;

/* They get only the small budget where gains have fallen by this factor. */
static const double ML_DWINDLING = 2.5;

/* The noise variance that a residual suggests. A smooth decay does not divide it by the first
 * factor in one stride, nor by the second with one term. Chance stays within the third. */
static const double ML_COLLAPSE = 30;
static const double ML_CLIFF = 4;
static const double ML_SAME_NOISE = 1.5;

/* ---- Split halves ---- */

enum {
    /* A half of one sample is a matrix, whose terms can be rotated at will. */
    ML_SAMPLES_TO_SPLIT = 4,
    /* Runs of three are dealt once each half gets two, from different parts of the list. */
    ML_SAMPLES_FOR_TRIPLES = 12
};

/* ---- Gross errors ---- */

/* A term with this share of its squared norm in one cell is that cell. */
static const double ML_SPIKE_SHARE = 0.8;

/* Few cells are this share of them, and so many deviations of the rest make one count. No noise
 * with light tails gets there in any tensor. */
static const double ML_FEW_CELLS = 0.01;
static const double ML_DECIDING_DEVIATIONS = 10;

/* A robust fit takes its scale from the residual that this share of the cells exceeds, and leaves
 * out those beyond so many deviations: 1 in 2 million, for normal noise. If they are more than the
 * last share, they are likely no errors. */
static const double ML_SUSPECT_SHARE = 0.25;
static const double ML_GROSS_DEVIATIONS = 5;
static const double ML_CREDIBLE_SHARE = 0.1;

/* The sorted cells of a tensor, however skewed, seldom fall by this factor from one to the next. */
static const double ML_WILD_GAP = 5;

enum {
    /* Comparing the few cells in pairs stays quick. */
    ML_MOST_FEW_CELLS = 1000,
    /* Errors at random seldom have so many others on their fibres, and the cells of a peak do. */
    ML_NEIGHBOURS_OF_A_TERM = 3,
    /* With fewer degrees of freedom, or slices, the spread of the residuals is not known. */
    ML_LEAST_FREEDOM = 50,
    ML_LEAST_SLICES = 6,
    /* A slice stands out with so many times the mean squared residual of the others. */
    ML_DECIDING_SLICE = 25,
    /* Inspecting more cells would take longer than an isolated fit does. */
    ML_MOST_CELLS_TO_INSPECT = 500000,
    /* Larger errors mask smaller ones, so the cleaning is repeated, and so is the choice of a rank.
     */
    ML_MOST_CLEANING_ROUNDS = 8,
    ML_MOST_RANK_REVISIONS = 3
};

/* ---- Verdicts ---- */

/* A term is extrapolated if less than the first share of it is observed, and that is so many
 * deviations below what chance would leave, or below the last share of it. */
static const double ML_MOSTLY_UNSEEN = 0.6;
static const double ML_BEYOND_CHANCE = 4;
static const double ML_HARDLY_SEEN = 0.1;

/* The iterations in which the other terms may make up for one that was dropped. */
enum { ML_REFIT_ITERATIONS = 30 };

/* Columns further apart than this angle are not called collinear, whatever the noise. */
static const double ML_WIDEST_DOUBTFUL_ANGLE = 0.05;

/* A similarity that leaves this share of the slices, less their mean eigenvalues, has found no
 * common eigenvectors. */
static const double ML_POOR_SIMILARITY = 0.25;

/* Noise parts a repeated eigenvalue by about as much as it couples the two eigenvectors, so a gap
 * of the first of these times the coupling is real. A coupling of the second times the others is
 * not noise. */
static const double ML_RESOLVED_GAP = 3, ML_NOTABLE_COUPLING = 10;

/* The errors of a Schur form, in roundings of the slices. They part a defective eigenvalue into
 * several, whose condition numbers are about 1e8 or more; a repeated one keeps its own. */
static const double ML_SIMILARITY_ROUNDINGS = 100, ML_DEFECTIVE_CONDITION = 1e4;

/* The rows of a dense covariance matrix: 800 MB at the limit, seconds at the second size, and
 * milliseconds at the third. */
enum { ML_MOST_UNKNOWNS = 10000, ML_AFFORDABLE_UNKNOWNS = 4000, ML_QUICK_UNKNOWNS = 400 };

#endif
