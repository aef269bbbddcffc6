#include "hammerstein/output_map.h"

#include <math.h>

/* Bonnet's recurrence, and P'_(i+1) = t P'_i + (i + 1) P_i. */
double ml_output_basis(const ml_hammerstein_output_map *g, double s, double reach, double *P)
{
    double half = g->high / 2 - g->low / 2, mapped = (s - g->low) / half - 1;
    double t = fabs(mapped) > reach ? copysign(reach, mapped) : mapped;
    double earlier = 1, value = t, derivative = 1, slope = 0;
    for (size_t i = 1; i <= g->coefficients.size; i++) {
        P[i - 1] = value + derivative * (mapped - t);
        slope += g->coefficients.data[i - 1] * derivative;
        double beta = (double)i / (double)(i + 1), next = (1 + beta) * t * value - beta * earlier;
        derivative = t * derivative + (double)(i + 1) * value;
        earlier = value;
        value = next;
    }
    return slope / half;
}

double ml_map_output(const ml_hammerstein_output_map *g, double s)
{
    if (g->coefficients.size == 0)
        return s;
    double P[ML_MOST_OUTPUT_DEGREE], origin[ML_MOST_OUTPUT_DEGREE], sum = 0;
    ml_output_basis(g, s, 1, P);
    ml_output_basis(g, 0, 1, origin);
    for (size_t i = 0; i < g->coefficients.size; i++)
        sum += g->coefficients.data[i] * (P[i] - origin[i]);
    return sum;
}

double ml_output_slope(const ml_hammerstein_output_map *g, double s)
{
    double P[ML_MOST_OUTPUT_DEGREE];
    return g->coefficients.size == 0 ? 1 : ml_output_basis(g, s, 1, P);
}
