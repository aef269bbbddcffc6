/* The constants of the corrections. Wavelengths are in nm. */
#ifndef ML_EEM_TUNING_H
#define ML_EEM_TUNING_H

/* What a fluorometer can reach. Labels outside are something else. */
#define ML_EEM_LEAST_NM 150.0
#define ML_EEM_MOST_NM 2000.0

/* Two exports of one grid differ by their rounding, and by no more than this. */
#define ML_EEM_SAME_NM 0.06

/* The O-H stretch of water, 3400 per cm, per nm. */
#define ML_RAMAN_SHIFT 3400e-7

/* The definition of the Raman unit. */
#define ML_RAMAN_EXCITATION 350.0
#define ML_RAMAN_FROM 371.0
#define ML_RAMAN_TO 428.0

/* The peak of an excitation this far from 350 nm still lies within those limits. */
#define ML_RAMAN_MOST_DETUNING 10.0

/* The height of the Raman peak is taken above the cells this far to each side. Samples that have
 * less than this share of their blank's have lost it to a subtraction: an absorbance would have to
 * be above 1 to dim it so. */
#define ML_RAMAN_FOOT_NM 15.0
#define ML_VANISHED_RAMAN 0.3

/* Past this sum of the two absorbances, less than a fifth of the light is left, and the correction
 * depends on the geometry of the cell. */
#define ML_MOST_ABSORBANCE 1.5

/* An absorbance this far below zero takes a twentieth of the light, and is no noise. */
#define ML_BASELINE_DRIFT 0.05

/* A band of absorbance can hide in a gap that reaches farther than this from the values. */
#define ML_BRIDGED_NM 5.0

/* ---- Finding the bands ---- */

/* Second differences are taken over steps in this range, each twice the last. Shorter ones see
 * only noise, and longer ones the fluorescence. A coarser grid uses its own step. */
#define ML_SHORTEST_STEP 1.5
#define ML_LONGEST_STEP 10.0
enum { ML_MOST_STEPS = 3 };

/* No band is worth measuring more finely. */
#define ML_FINEST_PACE 1.0

/* Roughness does not count below this share of the bright fluorescence, nor below what a peak of
 * that height and this standard deviation has. Data without noise would else have no floor. */
#define ML_NEGLIGIBLE_ROUGHNESS 0.002
#define ML_SMOOTH_PEAK_NM 100.0
#define ML_BRIGHT_QUANTILE 0.9

/* Cells this far from both Rayleigh lines are taken for fluorescence before any band is known. */
#define ML_CLEAR_OF_RAYLEIGH 30.0

/* A band may lie this far off its line, through calibration or another solvent, and reach this far
 * from it, with the widest slits. */
#define ML_BAND_SHIFT 10.0
#define ML_BAND_REACH 60.0

/* A cell is compared with those in this stretch farther from the line. Scatter dies away within
 * it, and the roughness of fluorescence hardly changes. */
#define ML_FLANK_NM 20.0

/* The logarithm of the ratio between the two. A band needs a clear cliff on both sides, or a
 * steep one on either, each by so many standard errors. It then goes on while there is a slope. */
#define ML_CLEAR_CLIFF 0.4
#define ML_STEEP_CLIFF 1.1
#define ML_SURE_ERRORS 3.5
#define ML_SLOPE 0.25
#define ML_SLOPE_ERRORS 2.0

/* The foot of a peak is at this share of its height, which for a Gaussian is 2.3 standard
 * deviations out. The chord ends at least so far beyond it. */
#define ML_FOOT_HEIGHT 0.07
#define ML_FOOT_NM 4.0

/* A peak whose feet are farther from its line, or from its cliffs, is fluorescence. Cliffs that
 * are near the line then still make a band, which stands on that peak. */
#define ML_CREST_TO_FOOT 25.0
#define ML_FARTHEST_FOOT 35.0

/* A crest is looked for above the cells up to this far away, which the widest slits need. */
#define ML_NARROW_CREST 12.0

/* Fluorescence below this share of the bright one bends a chord less than noise moves it. */
#define ML_DARK 0.1

/* Fluorescence is no narrower than this standard deviation, once it is averaged along a line; and
 * a crest that is a smaller share of it than this may be a flaw in the instrument's correction. */
#define ML_NARROW_PEAK_NM 20.0
#define ML_LEAST_CREST 0.04

/* What the breadth of the O-H band itself may add to each side. */
#define ML_RAMAN_BREADTH 8.0

/* The second order doubles the excitation slit's part of the width, and not the emission slit's. */
#define ML_SECOND_ORDER_WIDTH 1.5

/* Two neighbouring peaks of fluorescence can span this range of excitations. */
#define ML_SHORT_LINE_NM 100.0

/* Over fewer, a peak of fluorescence could pass for a line. */
enum { ML_FEWEST_EXCITATIONS = 6 };

/* A tail is lost in the noise of a second difference before it is lost in that of a cell. */
#define ML_TAIL_ALLOWANCE 1.15

/* Where a line runs between the cells of a coarse grid, a tail may reach almost to the first
 * distance that looked clean. */
#define ML_NEARLY_A_PACE 0.8

/* Where no band can be measured, its foot is taken to be that of slits of 10 nm. */
#define ML_USUAL_FOOT 12.0

/* A Rayleigh band can be so high that its tail matters this many times as far out as its foot. */
#define ML_RAYLEIGH_TAIL 1.4

/* Over this distance, fluorescence bends so much that it can hide a Raman band. */
#define ML_BLURRED_NM 15.0

/* In clear water, a Raman band can reach this share of the Rayleigh band of its order. */
#define ML_RAMAN_SHARE 0.1

/* A single cell counts as scatter from this multiple of the usual roughness, which noise does not
 * reach in a thousand cells. */
#define ML_GLARE_OVER_NOISE 4.0

/* In a band that was cut before, a cell that holds a value outweighs so many that do not. */
enum { ML_CUT_PENALTY = 4, ML_LEAST_CUT_CELLS = 3 };

/* With so many times more light below the Rayleigh line than above it, the axes are swapped. */
#define ML_SWAPPED_RATIO 3.0

/* So many samples show that, even if the first few are blanks. */
enum { ML_SWAPPED_SAMPLES = 16 };

/* ---- The check before a fit ---- */

/* Enough samples to tell a share of a tenth from one of a hundredth. */
enum { ML_RIDGE_SAMPLES = 16 };

/* A ridge is what stands twice as high as the cells this far to each side. A fluorescence peak is
 * too wide to leave more than a per cent or two that way. */
#define ML_RIDGE_NM 18.0
#define ML_RIDGE_CONTRAST 2.0

/* Of the sum of squares. From here on, scatter outweighs the weaker compounds of a mixture. */
#define ML_DOMINANT_RIDGE 0.1

#endif
