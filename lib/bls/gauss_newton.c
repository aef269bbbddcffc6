/* The Gauss-Newton method, plain and damped (section 3.2). */
#include <math.h>

#include "bls/solver.h"

void ml_bls_gauss_newton_step(ml_bls_solver *s)
{
    ml_lsq_step(&s->point->factor, &s->point->factor.c, s->p); /* (7) */
    ml_bls_move(s, 1);
    ml_bls_linearize(s, s->trial);
}

/* The t at which g[1] t + ... + g[4] t^4 is least: a root of its derivative, or else 0. */
static double minimize_quartic(ml_work *work, const double g[5])
{
    double slope[4] = {g[1], 2 * g[2], 3 * g[3], 4 * g[4]}, real[3], imaginary[3];
    size_t roots = ml_polynomial_roots(work, slope, 3, real, imaginary);
    double best = 0, least = 0;
    for (size_t i = 0; i < roots; i++) {
        /* Near the solution the other roots are huge and cost this one its accuracy, which a
         * Newton step restores. */
        double t = real[i], bend = slope[1] + t * (2 * slope[2] + t * 3 * slope[3]);
        if (imaginary[i] == 0 && bend > 0)
            t -= (slope[0] + t * (slope[1] + t * (slope[2] + t * slope[3]))) / bend;
        double value = t * (g[1] + t * (g[2] + t * (g[3] + t * g[4])));
        if (value < least)
            best = t, least = value;
    }
    return best;
}

void ml_bls_search_line(ml_bls_solver *s)
{
    enum { BETA, GAMMA, R };
    double gram[3 * 3] = {0};
    gsl_matrix G = ml_as_matrix(gram, 3, 3);
    ml_bls_line_pass(s->work, s->problem, s->point->z, s->p, &(ml_lsq_sums){.S = &G});
    s->operations.passes++;
    s->operations.contractions += 2;

    /* |r + t gamma + t^2 beta|^2 */
    double g[5] = {ML_AT(&G, R, R), 2 * ML_AT(&G, R, GAMMA),
                   ML_AT(&G, GAMMA, GAMMA) + 2 * ML_AT(&G, R, BETA), 2 * ML_AT(&G, GAMMA, BETA),
                   ML_AT(&G, BETA, BETA)};
    ml_bls_move(s, isfinite(ml_frobenius(&G)) ? minimize_quartic(s->work, g) : 0);
    ml_bls_linearize(s, s->trial);
}

void ml_bls_damped_step(ml_bls_solver *s)
{
    ml_lsq_step(&s->point->factor, &s->point->factor.c, s->p);
    ml_bls_search_line(s);
}
