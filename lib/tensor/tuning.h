/* The constants that tune the passes and the compression. None changes what is computed, beyond
 * the accuracy of a start. */
#ifndef ML_TENSOR_TUNING_H
#define ML_TENSOR_TUNING_H

enum {
    /* A tile of the residual stays in the cache while three products use it. */
    ML_TILE_CELLS = 16384,
    ML_TILE_COLUMNS = 512,
    /* Short rows waste the vector units, and long ones make the Khatri-Rao product large. */
    ML_LEAST_COLUMNS = 32,
    ML_MOST_COLUMNS = 65536,
    /* What a subtraction costs for each cell, in multiplications; it paces the prefetching. */
    ML_SUBTRACTION_COST = 6,
    /* A panel of fibres fits the second-level cache, and is wide enough for the vector units. */
    ML_PANEL_CELLS = 32768,
    ML_LEAST_FIBRES = 32,
    /* So many places spread over a tensor tell whether it is centred or symmetric. */
    ML_STRUCTURE_PROBES = 16,
    /* The passes for a rough subspace, and for an accurate one. Past these the singular values
     * lie so close that any basis near them serves. */
    ML_ROUGH_STEPS = 3,
    ML_ACCURATE_STEPS = 30,
    /* HOOI converges linearly; this many sweeps are reached only where the core hardly changes. */
    ML_MOST_HOOI_SWEEPS = 500
};

/* The relative error that rounding leaves in the fit of a dense tensor, with a margin. */
static const double ML_DENSE_PRECISION = 1e-13;

/* A refinement removes so much error from a subspace at no extra cost. */
static const double ML_ROUGH_ACCURACY = 0.01;

/* After a mode product that leaves this share of the cells, the other products cost little. */
static const double ML_LITTLE_LEFT = 1.0 / 12;

/* A start trusts a cell in full if its weight is at least this share of the typical one. Lower
 * weights usually mark bad values, which would lead an unweighted start astray. */
static const double ML_TRUSTED_WEIGHT = 1.0 / 30;

/* Missing cells are scattered if every slice has this share of the observed cells that it could
 * expect, and it can expect so many. J' J is then within a few per cent of a multiple of that of
 * the complete tensor. */
static const double ML_EVEN_SHARE = 0.8;
static const double ML_WELL_OBSERVED = 1000;

/* The blocks of J' J may then err by about a fifth, which costs an iteration or two. */
static const double ML_SAMPLING_VARIANCE = 0.04;

/* A step in a mask of bands costs as much as so many cells in a matrix product. */
enum { ML_CELLS_PER_STEP = 4 };

/* A listed cell costs about four times as much as one in a sweep. */
static const double ML_LISTED_SHARE = 0.25;

#endif
