/* The power method, for the leading singular vectors of a matrix M. */
#ifndef ML_LINALG_POWER_H
#define ML_LINALG_POWER_H

#include "linalg/linalg.h"

/* Sets u to the longest column of M, and returns the sum of the squares of M. v is room for a
 * row. */
double ml_power_start(const gsl_matrix *M, gsl_vector *u, gsl_vector *v);

/* Sets v = M' u, and `next` to the unit vector along M v. Returns |M v|, which for a unit u tends
 * to the square of the singular value. If that is not a normal number, `next` is of no use. */
double ml_power_step(const gsl_matrix *M, const gsl_vector *u, gsl_vector *v, gsl_vector *next);

/* The unit vector u that maximizes |M' u|, to full accuracy. It is quick when M is nearly of rank
 * one, and takes an SVD otherwise. */
void ml_leading_vector(ml_work *work, const gsl_matrix *M, gsl_vector *u);

#endif
