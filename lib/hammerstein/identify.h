/* The stages of ml_hammerstein_fit(). */
#ifndef ML_HAMMERSTEIN_IDENTIFY_H
#define ML_HAMMERSTEIN_IDENTIFY_H

#include "hammerstein/simulate.h"
#include "hammerstein/tuning.h"
#include "linalg/lsq.h"

/* The training part of a record, and what is asked of it. */
typedef struct {
    ml_work *work;
    const ml_hammerstein_options *options;
    gsl_matrix u;
    const double *y; /* scaled to a size near 1 */
    size_t observed;
    const ml_levels *levels; /* of each input */
} ml_training;

static inline size_t ml_given_order(const ml_hammerstein_options *options)
{
    return ml_is_spline(options->basis) ? options->knots : options->degree;
}

/* The number of a branch's parameters. */
static inline size_t ml_branch_size(const ml_hammerstein_branch *branch)
{
    return branch->coefficients.size + branch->numerator.size + ml_poles(branch);
}

/* model.c */

/* Copies in scratch memory. */
gsl_vector ml_own(ml_work *work, const gsl_vector *v);
ml_hammerstein_model ml_copy_model(ml_work *work, const ml_hammerstein_model *model);

/* Moves the numerator to other lags, keeping the coefficients that the two share. */
void ml_set_window(ml_work *work, ml_hammerstein_branch *branch, size_t delay, size_t lags);

/* criteria.c. Signals have mean zero, and are zero where the output is missing. */

/* Minus twice the log likelihood of this sum of squares, out of `total` without a model. Adding
 * log(samples) for each parameter gives Schwarz's criterion, and adding 2 gives Akaike's. */
double ml_deviance(double squares, double total, size_t samples);

double ml_autocorrelation(const gsl_vector *v, size_t lag);
bool ml_is_white(const gsl_vector *r, size_t samples);

/* How many times larger a regression coefficient's variance is than white residuals would give. */
double ml_variance_inflation(const gsl_vector *r, const gsl_vector *regressor);

/* fir.c */

/* The highest order of basis that the levels of an input can determine. */
size_t ml_supported_order(const ml_training *t, size_t input);

/* The best model without poles, with the orders that the options leave open chosen. */
ml_hammerstein_model ml_fit_fir(const ml_training *t);

/* poles.c */

/* Replaces the filters of that model with ones that have poles. */
void ml_add_poles(const ml_training *whole, ml_hammerstein_model *model);

/* output_error.c */

/* The parameters are numbered branch by branch: coefficients, numerator, denominator after its 1.
 * Then come the offset and the initial states. */
typedef struct {
    ml_stop stop;
    double squares; /* of the residuals */
    size_t samples;
    ml_lsq_factor
        factor; /* of the Jacobian, with one entry of each numerator held; in scratch memory*/
    size_t offset_column;
} ml_output_error_fit;

/* Refinement ends after so many iterations, or when its step is so many standard errors. */
typedef struct {
    size_t iterations;
    double standard_errors;
} ml_output_error_limits;

#define ML_SEARCH_LIMITS ((ml_output_error_limits){SEARCH_ITERATIONS, SEARCH_STEP})
#define ML_FINAL_LIMITS ((ml_output_error_limits){FINAL_ITERATIONS, FINAL_STEP})

/* Minimizes the simulation error from the sample `first` on, over all the parameters at once. */
ml_output_error_fit ml_minimize_output_error(const ml_training *t, ml_hammerstein_model *model,
                                             size_t first, ml_output_error_limits limits);

/* bands.c */

/* Normalizes the result's model, which is at the minimum that `refined` describes, and sets its
 * errors and tables. What it allocates is kept. */
void ml_report_uncertainty(ml_work *work, const ml_output_error_fit *refined,
                           ml_hammerstein_result *result);

#endif
