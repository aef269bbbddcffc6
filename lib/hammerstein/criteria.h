/* The statistics by which orders are chosen and residuals judged. */
#ifndef ML_HAMMERSTEIN_CRITERIA_H
#define ML_HAMMERSTEIN_CRITERIA_H

#include "linalg/linalg.h"

/* Minus twice the log likelihood of this sum of squares, out of `total` without a model. Adding
 * log(samples) for each parameter gives Schwarz's criterion, and adding 2 gives Akaike's. */
double ml_deviance(double squares, double total, size_t samples);

/* Schwarz's price of a parameter, where so many samples count as one; never below Akaike's. */
double ml_price(size_t samples, double inflation);

/* Subtracts the mean, and puts zeros for NaN. Returns how many values there are. The next three
 * functions take signals in this form. */
size_t ml_centre_signal(gsl_vector *v);

double ml_autocorrelation(const gsl_vector *v, size_t lag);
bool ml_is_white(const gsl_vector *r, size_t samples);

/* How many times larger a regression coefficient's variance is than white residuals would give.
 * A regressor of NULL is the constant. */
double ml_variance_inflation(const gsl_vector *r, const gsl_vector *regressor);

/* The value below which this share of those that are not NaN lie; NaN if there are none. */
double ml_signal_quantile(ml_work *work, const gsl_vector *v, double share);

/* Regresses the last column on the others, and returns the sum of squares that is left. Rows with a
 * NaN become zero. A column that depends on the others gets the coefficient 0. x may be NULL. */
double ml_regress(ml_work *work, gsl_matrix *rows, gsl_vector *x);

#endif
