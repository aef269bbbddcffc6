/* The parameters of a model whose orders are fixed, and their uncertainty. */
#ifndef ML_HAMMERSTEIN_ESTIMATE_H
#define ML_HAMMERSTEIN_ESTIMATE_H

#include "hammerstein/model.h"
#include "hammerstein/tuning.h"
#include "linalg/lsq.h"

typedef struct {
    gsl_matrix u;
    const double *y; /* scaled to a size near 1; NaN where it is missing */
} ml_experiment;

/* Experiments on one plant, and what is fitted to them. Each has an initial state of its own. */
typedef struct {
    ml_work *work;
    size_t count;
    const ml_experiment *experiments;
    size_t first; /* of the samples that count in each */
    bool offset, drift;
    bool at_rest;     /* the states of the filters are not fitted */
    bool only_states; /* nothing else is */
    bool balanced;    /* integrators stand still at their anchors, so no bias is fitted */
} ml_data_set;

typedef struct {
    size_t samples;
    double log_determinant; /* of the noise's covariance, for e of variance 1 */
} ml_totals;

/* Its vectors are in scratch memory. */
typedef struct {
    ml_stop stop;
    double squares; /* of the residuals, whitened by the model's D */
    ml_totals totals;
    gsl_vector states;    /* of one experiment after another */
    ml_lsq_factor factor; /* of the Jacobian's free columns */
    size_t passes;        /* over the data; an orthogonal one counts twice */
} ml_estimate;

/* A minimization ends after so many iterations, when its step is so many standard errors, or when
 * it will plainly not bring the sum of squares below the goal. */
typedef struct {
    size_t iterations;
    double standard_errors, goal;
    bool reported; /* as progress */
} ml_limits;

#define ML_SEARCH_LIMITS ((ml_limits){SEARCH_ITERATIONS, SEARCH_STEP, INFINITY, false})
#define ML_FINAL_LIMITS ((ml_limits){FINAL_ITERATIONS, FINAL_STEP, INFINITY, false})

/* minimize.c */

/* Minimizes the error of prediction, which without a noise model is that of simulation. */
ml_estimate ml_minimize_errors(const ml_data_set *data, ml_hammerstein_model *model,
                               ml_limits limits);

/* In one pass, fits the offset, the drift, and g or else each f. Returns the sum of squares. */
double ml_fit_linear_part(const ml_data_set *data, ml_hammerstein_model *model);

/* signals.c */

/* The samples of all the experiments, whether or not they count; and the outputs that count. */
size_t ml_length(const ml_data_set *data);
size_t ml_observed(const ml_data_set *data);

/* A run of a model, one experiment after another, in scratch memory. The last two are NaN at the
 * samples that do not count. */
typedef struct {
    gsl_vector inner; /* s */
    gsl_vector fitted, residual;
} ml_signals;

/* `states` are those of an estimate, or NULL to start from rest. */
ml_signals ml_signals_of(const ml_data_set *data, const ml_hammerstein_model *model,
                         const gsl_vector *states);

/* The variance inflation of the residuals against the fitted signal. */
double ml_inflation_of(ml_work *work, const ml_signals *signals);

/* Gives the model the g of this degree that fits best, given its signals; degree 1 is none. Then s
 * is scaled to vary as much as g(s), and to rise with it. */
void ml_fit_output_map(const ml_data_set *data, const ml_signals *signals, size_t degree,
                       ml_hammerstein_model *model);

/* bands.c */

/* Normalizes the result's model, and sets its errors and tables, which are kept. That model is a
 * copy of the plant that gave the fit, or of one without noise to which a D was fitted afterwards.
 * The result's noise_deviation must be set. */
void ml_report_uncertainty(const ml_data_set *data, ml_hammerstein_model *plant,
                           const ml_estimate *fit, ml_hammerstein_result *result);

#endif
