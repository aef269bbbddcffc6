/* The constants that decide which rows of two factors belong together. */
#ifndef TENSOR_DIFF_TUNING_H
#define TENSOR_DIFF_TUNING_H

/* Any two columns of fewer rows are nearly parallel by chance. */
enum { FEWEST_ROWS = 3 };

/* Two grids are one if their points differ by this share of a step, as after rounding. */
#define SAME_POINT 0.1

/* Samples have only been renamed if their scores correlate so well, on average over the terms. It
 * is the customary mark for equal factors, and other samples seldom reach it. */
#define SAME_SCORES 0.95

#endif
