/* The static nonlinearity and its basis functions. */
#ifndef ML_HAMMERSTEIN_BASIS_H
#define ML_HAMMERSTEIN_BASIS_H

#include <multilin/hammerstein.h>

#include "linalg/linalg.h"

/* The names of the bases, in the order of ml_basis. */
#define ML_BASIS_NAMES "legendre|chebyshev|monomial|linear-spline|cubic-spline"

enum { ML_MOST_COEFFICIENTS = 250 }; /* of one nonlinearity */

static inline bool ml_is_spline(ml_basis basis)
{
    return basis == ML_LINEAR_SPLINE || basis == ML_CUBIC_SPLINE;
}

/* The order of a basis is its degree or its number of knots, and its size the number of
 * functions. The order less the size is a constant. */
size_t ml_basis_size(ml_basis basis, size_t order);
size_t ml_basis_order(ml_basis basis, size_t size);
size_t ml_least_order(ml_basis basis);

/* The values that an input takes. If there are many, an even sample of them. */
typedef struct {
    double low, high;
    size_t count;
    double *values; /* distinct and rising */
} ml_levels;

ml_levels ml_find_levels(ml_work *work, const gsl_vector *u);

/* Gives the branch a basis of this order on these levels, and zero coefficients. */
void ml_set_basis(ml_work *work, ml_hammerstein_branch *branch, size_t order,
                  const ml_levels *levels);

/* Column k of Phi, which has a row for each coefficient, is the basis at u[k]. */
void ml_basis_values(const ml_hammerstein_branch *branch, const gsl_vector *u, gsl_matrix *Phi);

/* w[k] = f(u[k]). */
void ml_nonlinearity(ml_work *work, const ml_hammerstein_branch *branch, const gsl_vector *u,
                     double *w);

#endif
