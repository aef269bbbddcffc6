/* What one minimum shows about whether there is a better one. */
#include <math.h>

#include "bls/search.h"
#include "bls/tuning.h"

static double entropy(double p)
{
    return -p * log(p) - (1 - p) * log1p(-p);
}

/* The logarithm of the chance that x and y unrelated to b fit it this well, if the cells of A are
 * independent and alike. The values A.(x,y) form a cone of dimension d = m + n - 1. A random b
 * lies within the angle asin(e) of a subspace of that dimension with the chance
 * I(e^2; (l - d)/2, d/2), an incomplete beta function, for which this takes Chernoff's bound. The
 * cone has the volume of about sqrt(binomial(m + n, m)) such subspaces. */
static double log_chance(const ml_bls_solver *s)
{
    double l = (double)s->problem->equations, size = (double)(s->m + s->n);
    double spare = 1 - (size - 1) / l, left = pow(s->point->residual / s->problem->b_norm, 2);
    if (!(left < spare))
        return 0;
    double divergence = spare * log(spare / left) + (1 - spare) * log((1 - spare) / (1 - left));
    return (size * entropy((double)s->m / size) - l * divergence) / 2;
}

/* With such cells, the cosine between two columns of a block of J is nearly normal, with variance
 * 1 / l. A mean or unequal equations raise its second moment, and sparsity its fourth. */
static bool looks_random(const ml_bls_solver *s)
{
    const ml_lsq_sums *sums = &s->point->sums;
    double pairs = 0, second = 0, fourth = 0;
    for (size_t i = 0; i < s->m + s->n; i++)
        for (size_t j = ml_bls_begin(s, ml_bls_block_of(s, i)); j < i; j++) {
            double product = ml_lsq_dot(sums, i, j);
            double square = (double)s->problem->equations * (product / ml_lsq_dot(sums, i, i)) *
                            (product / ml_lsq_dot(sums, j, j));
            pairs++;
            second += square;
            fourth += square * square;
        }
    return fabs(second / pairs - 1) < MOMENT_SLACK && fourth / pairs < 3 * pow(1 + MOMENT_SLACK, 2);
}

ml_bls_evidence ml_bls_weigh_evidence(const ml_bls_solver *s, ml_stop stop)
{
    if (s->m == 1 || s->n == 1 || s->point->residual <= EXACT * s->point->rounding)
        return ML_BLS_PROVED;
    if (stop != ML_CONVERGED || !s->firm)
        return ML_BLS_SUSPECT;
    bool beyond_chance = log_chance(s) < log(NEGLIGIBLE_CHANCE);
    if (beyond_chance && ml_bls_is_large(s->problem) && looks_random(s))
        return ML_BLS_BEYOND_CHANCE;
    bool plenty = s->problem->equations >= PLENTY * (s->m + s->n);
    return beyond_chance || plenty ? ML_BLS_PLAUSIBLE : ML_BLS_SUSPECT;
}
