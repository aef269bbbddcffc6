/* Variable projection (section 3.3), alone and followed by Newton's method (section 5.2). */
#include <math.h>

#include "bls/solver.h"
#include "bls/tuning.h"

/* Kaufman's Jacobian (11) is the block of the iterated vector, projected off the range of the
 * other block. Block elimination in (7) makes just that projection, so the correction of the
 * iterated vector is its part of the Gauss-Newton step. The other vector is then solved for. */
static void project(ml_bls_solver *s, ml_bls_blocks eliminated, size_t held)
{
    ml_lsq_step(&s->point->factor, &s->point->factor.c, s->p);
    ml_bls_move(s, 1);
    ml_bls_fit_block(s, s->trial->z, eliminated, held);
    ml_bls_linearize(s, s->trial);
}

void ml_bls_vpx_step(ml_bls_solver *s)
{
    project(s, ml_bls_other(ml_bls_block_of(s, s->fixed)), ML_BLS_NONE);
}

void ml_bls_vpy_step(ml_bls_solver *s)
{
    project(s, ml_bls_block_of(s, s->fixed), s->fixed);
}

/* The paper's rule: two successive quotients of gradient norms agree. */
static bool rate_has_settled(const ml_bls_solver *s)
{
    size_t k = s->iteration;
    if (k < 2)
        return false;
    double rate = ML_AT(s->history, k, 1) / ML_AT(s->history, k - 1, 1);
    double earlier = ML_AT(s->history, k - 1, 1) / ML_AT(s->history, k - 2, 1);
    return rate < 1 && fabs(rate - earlier) < SETTLED_RATE * earlier;
}

/* Once most of the residual is beyond the reach of a step, the term of the Hessian that variable
 * projection neglects is what limits its rate. */
static bool residual_dominates(const ml_bls_solver *s)
{
    return gsl_blas_dnrm2(&s->point->factor.c) < NEWTON_SWITCH * s->point->residual;
}

void ml_bls_vpxn_step(ml_bls_solver *s)
{
    if (s->options->switch_on_settled)
        s->newton_phase = s->newton_phase || rate_has_settled(s);
    else
        s->newton_phase = residual_dominates(s);
    if (!s->newton_phase) {
        ml_bls_vpx_step(s);
        if (ml_bls_trial_descends(s))
            return;
    }
    ml_bls_newton_step(s);
}
