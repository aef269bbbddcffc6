/* From a CP model to the amount of each term in each sample, and from those to concentrations. */
#ifndef MULTILIN_SCORES_H
#define MULTILIN_SCORES_H

#include <multilin/model.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Start from ml_cp_scores_defaults(), because fields may be added. */
typedef struct {
    size_t mode;                    /* of the samples, from 0 */
    bool fmax;                      /* each term's highest intensity, in place of its norm */
    ml_preprocessing preprocessing; /* that the model's data had */

    /* The rest is for new samples. Without A, the scores are those of the model's own. */
    const ml_tensor *A;
    const ml_tensor *cell_weights;       /* as for ml_cpd() */
    ml_preprocessing preprocessing_of_A; /* it need not be the model's */
    /* For each row of a factor, its index in A. NULL where they are the same. */
    const size_t *index[ML_MAX_ORDER];
    bool nonnegative; /* as the model's own scores were made to be */
    double rel_error; /* of the model, to find samples that it fits far worse; or NaN */
} ml_cp_scores_options;

ml_cp_scores_options ml_cp_scores_defaults(void);

typedef struct {
    /* A row for each sample and a column for each term: the signed norm of the term in that sample,
     * in the units of the data before any preprocessing. NaN where the cells do not determine it.
     */
    const gsl_matrix *scores;
    const gsl_vector *rel_errors; /* of each new sample, preprocessed as the model's data were */
    ml_doubts doubts;
    ml_memory *memory;
} ml_cp_scores_result;

ML_MUST_CHECK ml_status ml_cp_scores(ml_context *context, const ml_cp_model *model,
                                     const ml_cp_scores_options *options,
                                     ml_cp_scores_result *result);

/* concentration = intercept + slope * the score of one term */
typedef struct {
    size_t term; /* from 0; ML_NO_PARTNER, with NaN for the numbers, if no line could be fitted */
    size_t standards;
    double slope, intercept;
    double cv_error; /* root mean square, of each standard predicted by the line of the others */
} ml_calibration_line;

typedef struct {
    const ml_calibration_line *lines; /* one for each compound */
    const gsl_matrix *predicted;      /* a row for each sample, and a column for each compound */
    ml_doubts doubts;
    ml_memory *memory;
} ml_calibration;

/* Finds each compound's term and line from the standards' scores and their `known` concentrations,
 * in which NaN is unknown, and applies them to the scores of `samples`. A line passes through the
 * origin unless the standards show that it does not. The names, for messages, may be NULL. */
ML_MUST_CHECK ml_status ml_calibrate(ml_context *context, const gsl_matrix *standards,
                                     const gsl_matrix *known, const char *const *names,
                                     const gsl_matrix *samples, ml_calibration *result);

#ifdef __cplusplus
}
#endif

#endif
