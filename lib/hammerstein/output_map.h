/* The static nonlinearity g that follows the filters. */
#ifndef ML_HAMMERSTEIN_OUTPUT_MAP_H
#define ML_HAMMERSTEIN_OUTPUT_MAP_H

#include <multilin/hammerstein.h>

enum { ML_MOST_OUTPUT_DEGREE = 20 };

static inline bool ml_has_output_map(const ml_hammerstein_model *model)
{
    return model->output.coefficients.size > 0;
}

/* Sets P[i - 1] = P_i(s) for each coefficient, and returns the slope of g at s. The polynomials
 * give way to their tangents at `reach` half ranges from the middle; in a model, that is 1. */
double ml_output_basis(const ml_hammerstein_output_map *g, double s, double reach, double *P);

/* g(s) and its slope; s and 1 if g is empty. */
double ml_map_output(const ml_hammerstein_output_map *g, double s);
double ml_output_slope(const ml_hammerstein_output_map *g, double s);

#endif
