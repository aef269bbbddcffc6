/* Fluorescence excitation-emission matrices (EEMs): from raw scans to a tensor that is trilinear.
 */
#ifndef MULTILIN_EEM_H
#define MULTILIN_EEM_H

#include <multilin/core.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    ml_tensor intensities;               /* sample x emission x excitation */
    const double *emission, *excitation; /* in nm, in any order */
    const char *const *names;            /* of the samples, or NULL */
    const ml_tensor *cell_weights;       /* as for ml_cpd(), or NULL */
} ml_eem_scans;

/* Both arrays have a row of `length` for each spectrum. A point with a NaN is passed over. */
typedef struct {
    size_t count, length;
    const double *wavelengths; /* in nm, in any order */
    const double *values;      /* decadic, per cm */
    const char *const *names;  /* or NULL */
} ml_eem_absorbance;

/* The lines of scatter. Raman is that of water, and the second order lies at twice the first. */
typedef enum {
    ML_RAYLEIGH_1,
    ML_RAMAN_1,
    ML_RAYLEIGH_2,
    ML_RAMAN_2,
    ML_SCATTER_LINES
} ml_scatter_line;

/* The nm of emission on each side of a line, ends included. Two zeros are no band at all. */
typedef struct {
    double below, above;
} ml_scatter_band;

/* What becomes of the cells below the first Rayleigh band. */
typedef enum { ML_BELOW_ZERO, ML_BELOW_MISSING, ML_BELOW_KEEP } ml_eem_below;

/* Start from ml_eem_defaults(), because fields may be added. The steps apply in this order.
 * Blanks and absorbances are paired with the samples by name or, with a warning, by order. */
typedef struct {
    const ml_eem_scans *blank;           /* one, or one for each sample; or NULL */
    bool blank_subtracted;               /* by the instrument, so that it serves only for `raman` */
    const ml_eem_absorbance *absorbance; /* for the inner filter effect, or NULL */
    double path;                         /* of the fluorescence cell, in cm; default 1 */
    bool raman;                          /* divide by the area of the blank's Raman peak */
    bool find_bands;                     /* from the data, and not as `bands` says; the default */
    ml_scatter_band bands[ML_SCATTER_LINES];
    ml_eem_below below;
    bool normalize; /* give each sample unit norm */
} ml_eem_options;

ml_eem_options ml_eem_defaults(void);

typedef struct {
    ml_eem_scans scans; /* wavelengths rising; the names are those of the input, not copied */
    ml_scatter_band bands[ML_SCATTER_LINES]; /* that were marked as missing */
    const double *raman_area;                /* with `raman`: what each sample was divided by */
    const double *sample_scale;              /* with `normalize`: the same */
    ml_memory *memory;
} ml_eem_result;

ML_MUST_CHECK ml_status ml_eem_correct(ml_context *context, const ml_eem_scans *scans,
                                       const ml_eem_options *options, ml_eem_result *result);

/* Adds ML_DOUBT_POOR_FIT to *doubts, with a warning, if so much of the scans is scatter that a CP
 * model would describe that. It looks at a few samples, and takes the two axes in either order. */
ML_MUST_CHECK ml_status ml_eem_check_scatter(ml_context *context, const ml_eem_scans *scans,
                                             ml_doubts *doubts);

#ifdef __cplusplus
}
#endif

#endif
