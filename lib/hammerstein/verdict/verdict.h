/* How good a fitted model is, and the doubts about it. */
#ifndef ML_HAMMERSTEIN_VERDICT_H
#define ML_HAMMERSTEIN_VERDICT_H

#include "hammerstein/search/search.h"

/* stop.c */

/* Raises the doubt that goes with the way the minimization ended, and returns the stop to report.
 */
ml_stop ml_explain_stop(const ml_training *t, const ml_hammerstein_model *model, ml_stop stop);

/* runs.c */

/* Outputs and the model's errors in one record after another, in the units of the training data.
 * Both are NaN where a sample does not count. */
typedef struct {
    gsl_vector y, residual;
} ml_comparison;

typedef struct {
    ml_comparison training, validation;
} ml_runs;

/* Runs the result's model on all the records. `t` lacks the outputs that were left out of the fit,
 * and the comparisons have them. */
ml_runs ml_run_records(const ml_training *t, const ml_hammerstein_record *records, size_t count,
                       const ml_hammerstein_model *model);

/* The fit in per cent, NaN if the outputs do not vary; and the root mean square of the errors. */
double ml_percent_of(const ml_comparison *c);
double ml_rms_error_of(const ml_comparison *c);

/* doubts.c */

typedef struct {
    const ml_choice *choice;
    size_t parameters;
    bool whitened; /* the fit went through a noise model */
} ml_fit_facts;

/* Sets the result's fits and its residual correlation, and raises the doubts that they give. The
 * runs are spoilt. */
void ml_judge_runs(const ml_training *t, ml_fit_facts facts, ml_runs *runs,
                   ml_hammerstein_result *result);

#endif
