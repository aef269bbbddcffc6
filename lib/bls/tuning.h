/* The choices that tune the bilinear solver, each with its reason. Sections are those of Elden and
 * Ahmadi-Asl. */
#ifndef ML_BLS_TUNING_H
#define ML_BLS_TUNING_H

/* The problem */

enum {
    COMPRESSED_CELLS = 64, /* slabs up to this size are cheap to reduce to m n + 1 equations ... */
    COMPRESSED_FROM = 1000 /* ... which pays when there are at least so many */
};

/* The passes */

enum {
    BLOCK_ROWS = 256,   /* are added to the sums together, for the sake of the matrix product */
    COST_OF_CELL = 16,  /* in multiplications: fetching a cell outweighs its three products */
    CELLS_PER_SUM = 16, /* the threads' own sums stay so much smaller than the tensor ... */
    FREE_SUMS = 1 << 21 /* ... beyond so many doubles, which nobody will miss */
};

/* The starts */

/* Operations that the automatic choice will spend on the two-stage start, the surest one. */
static const double TWO_STAGE_BUDGET = 1e8;

/* A block of J whose squared column norms differ by this factor misleads the spectral start. */
static const double BADLY_SCALED = 3;

/* A start needs little accuracy, so the power method ends when a step gains this little. */
static const double POWER_GAIN = 1e-5;

/* Added to the diagonal of a Gram matrix, relatively, so that a singular one has a factor. */
static const double WHITENING_SHIFT = 1e-9;

enum {
    MOST_POWER_STEPS =
        200, /* by then the leading singular values are so close that either will do */
    WHITENING_SAMPLES = 4, /* Jacobians, a pass each, to show the correlation of the slices */
    MOST_RIDGE_STEPS = 25  /* a pass each; the method proper takes over from there */
};

/* The ridge is the first of these times |r|^2 / |b|^2. Its steps end when it is too weak to matter,
 * or when one removes so little of |r|^2 that the basin is settled. */
static const double RIDGE = 0.3, RIDGE_FADED = 1e-4, RIDGE_LEAST_GAIN = 0.25;

/* Equalized equations */

enum {
    MOST_DIRECTIONS = 16,    /* that may dominate: a mean, a trend, a few common patterns */
    SUBSPACE_STEPS = 3,      /* each gains the square of a gap of UNEQUAL or more */
    SLABS_PER_DIRECTION = 16 /* in a call, so that mixing them adds little to their contraction */
};

/* Slabs, or singular values, that differ by less than this factor are alike enough. */
static const double UNEQUAL = 2;

/* A slab that keeps less of its squared norm, once the common part is gone, is rounding error. */
static const double LEAST_REMAINDER = 1e-14;

/* Their minimum is only a start, so it needs no more than this; see ml_bls_solve_operator(). */
static const double START_ACCURACY = 1e-2;

/* The search among the starts */

enum {
    FEWEST_STARTS = 12, /* of a full search: two rounds or more of every random kind of start */
    MOST_STARTS = 400,  /* by then a minimum that draws one start in fifty is confirmed */
    EXACT = 1000,       /* a residual of so many rounding errors cannot be bettered */
    RIVAL_STARTS = 32,  /* after it, miss a rival that draws one start in eight once in 70 times */
    SMALL_CELLS = 1 << 20, /* up to here, starts are cheap enough for the full rule to apply */
    AGREEING_LARGE = 2,    /* beyond, so many may settle a plausible minimum, if none disagrees */
    AGREEING_SMALL = 3,    /* on a small problem, so many will do for a first model */
    PLENTY = 4, /* equations for each unknown: twice what it takes to tell any two x y' apart */
    UNKNOWNS_PER_SPARE = 20 /* with no more spare equations than that, rival solutions are likely */
};

/* The starts of a full search times the operations in a pass. A hard start takes some 60
 * passes, so this comes to about a quarter of a minute. */
static const double SEARCH_BUDGET = 4e9;

/* Two residuals are one minimum if they differ by this share, plus so many rounding errors. */
static const double SAME_MINIMUM = 1e-8, SAME_ROUNDINGS = 100;

/* Two solutions are different ones if the sine of the angle between them is above this. */
static const double OTHER_ANGLE = 0.01;

/* A tensor that was symmetric before it was rounded to single precision still counts as such. */
static const double SYMMETRY_DEFECT = 1e-6;

/* A fit that unrelated x and y would reach so seldom is no accident. */
static const double NEGLIGIBLE_CHANCE = 1e-6;

/* The sampling error that is allowed in a moment of the cosines: three standard deviations for
 * blocks of 20 columns. Smaller blocks more often fail, which only costs a second start. */
static const double MOMENT_SLACK = 0.2;

/* The constraint. A component's share is what it adds to A.(x,y), over the most in its block. */

/* A block's condition says nothing of how near to zero a component is, so only the components
 * with at least this share are candidates. */
static const double CANDIDATE_SHARE = 0.5;

/* A constraint is given up when its share falls to the first of these, since it is about to pass
 * through zero, which takes the other components through infinity. The methods of the paper, which
 * are there to be studied, keep one that the user named down to the second. */
static const double FADED_SHARE = 0.1, VANISHED_SHARE = 1e-6;

/* A component with a smaller share is rounding error, and cannot be scaled to 1. */
static const double ZERO_SHARE = 1e-11;

enum {
    RECHECK_ITERATION = 5, /* when the constraint is chosen again (section 4.3) */
    PATIENCE = 30          /* a named constraint that takes longer is holding the method back */
};

/* The steps */

/* Variable projection turns to Newton when a step can remove less than this share of |r|; or by the
 * paper's rule, when two estimates of its rate agree this well (section 5.2). */
static const double NEWTON_SWITCH = 0.3, SETTLED_RATE = 0.02;

/* Eigenvalues of the scaled Hessian I + K: one nearer to zero than the first is taken for zero, and
 * one below the second makes the minimum too shallow to be firm. */
static const double FLAT = 1e-6, SHALLOW = 0.05;

/* Newton's system is solved to the first of these, or the second times |Q'r| / |b| if that is less,
 * which keeps the convergence quadratic; but never beyond the third times the rounding error. */
static const double LOOSEST_FORCING = 0.01, FORCING = 0.1, FORCING_FLOOR = 0.1;

/* After a step that gained two digits, the next changes the Hessian in about its fourth. */
static const double SETTLED_PROGRESS = 0.01;

/* The end */

/* Rounding errors of |r|: a step may raise it by the first and still count as a descent, and an
 * iteration that has stopped gaining is at rest if a step could change it by the second at most. */
static const double DESCENT_ROUNDINGS = 4, RESTING_ROUNDINGS = 32;

/* The scaled solution is near 1. An undamped method that gets this far has diverged. */
static const double RUNAWAY = 1e60;

/* The perturbation theory */

/* A given solution is stationary if a step removes at most this share of |b|, which allows for one
 * that was written with fewer digits. */
static const double STATIONARY = 1e-6;

/* Above this eta, the bounds on dx and dy may differ visibly from (34) and (35). */
static const double NEGLIGIBLE_ETA = 0.01;

/* Two standard errors of a quotient cover 94 % or more while its denominator has this relative
 * error, and 89 % at 0.5. */
static const double LINEAR_SCALE_ERROR = 0.2;

/* A perturbation of fewer rounding errors is lost among those of the solver that verifies it. */
static const double VERIFIABLE_ROUNDINGS = 1e3;

#endif
