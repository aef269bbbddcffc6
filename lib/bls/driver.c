/* The iteration that all the methods share: the constraint, the stopping test and the history. */
#include <math.h>

#include "bls/methods.h"
#include "bls/tuning.h"

void ml_bls_report(const ml_bls_solver *s, size_t place, double value, gsl_vector *x, gsl_vector *y)
{
    const double *z = s->point->z->data;
    int exponent = ilogb(s->problem->A_scale) - ilogb(s->problem->b_scale);
    for (size_t j = 0; j < s->m + s->n; j++) {
        bool with_place = ml_bls_block_of(s, j) == ml_bls_block_of(s, place);
        double entry =
            with_place ? z[j] / z[place] * value : ldexp(z[j] * z[place], exponent) / value;
        gsl_vector_set(j < s->m ? x : y, j < s->m ? j : j - s->m, entry);
    }
}

/* The paper's |gradient| / |b|, in the units of the data and with the fixed component at 1. */
static double relative_gradient(const ml_bls_solver *s)
{
    double held = fabs(s->point->z->data[s->fixed]), norm = 0;
    for (size_t j = 0; j < s->m + s->n && held > 0; j++) {
        double slope = j == s->fixed ? 0 : ml_lsq_dot(&s->point->sums, j, s->m + s->n);
        bool with_fixed = ml_bls_block_of(s, j) == ml_bls_block_of(s, s->fixed);
        norm = hypot(norm, with_fixed ? slope * held / s->problem->b_scale
                                      : slope / held / s->problem->A_scale);
    }
    return norm / s->problem->b_norm;
}

static void record(ml_bls_solver *s)
{
    size_t k = s->iteration;
    if (!s->history || k == s->history->size1) {
        gsl_matrix *longer = ml_matrix(s->work, 2 * k + 32, 3);
        if (!longer)
            return;
        for (size_t i = 0; s->history && i < 3 * k; i++)
            longer->data[i] = s->history->data[i];
        s->history = longer;
    }
    ML_AT(s->history, k, 0) = (double)k;
    ML_AT(s->history, k, 1) = relative_gradient(s);
    ML_AT(s->history, k, 2) = s->point->residual / s->problem->b_norm;
    ml_progress(s->work, "bls", k, ML_AT(s->history, k, 2));
}

/* *least is the share that a named constraint has to keep. */
static void review_constraint(ml_bls_solver *s, size_t named, double *least)
{
    if (s->iteration == 0 && named != ML_BLS_NONE) {
        double share = ml_bls_share(s, named);
        *least = fmax(VANISHED_SHARE, ml_bls_method_of(s)->free_hand ? FADED_SHARE * share : 0);
        if (share > *least) {
            s->fixed = named;
            ml_bls_refactor(s, s->point);
        }
    }
    bool kept = named != ML_BLS_NONE && s->fixed == named;
    bool impatient = kept && s->iteration == PATIENCE && ml_bls_method_of(s)->free_hand;
    if (kept && !impatient && ml_bls_share(s, named) > *least)
        return;
    if (kept || s->iteration == 0 ||
        (s->iteration == RECHECK_ITERATION && !ml_bls_hessian_has_settled(s)) ||
        ml_bls_share(s, s->fixed) < FADED_SHARE)
        ml_bls_method_of(s)->constrain(s);
}

/* The scale-free test looks at the part of r that a step could remove, |Q'r|. That is done with
 * when it is down to the rounding error in r. An ill-conditioned Jacobian can hold it above; then
 * the end is where it stops falling and is too small to change |r|. */
static bool stationary(const ml_bls_solver *s, double removable)
{
    const ml_bls_point *point = s->point;
    if (removable <= point->rounding + s->accuracy * point->residual ||
        ML_AT(s->history, s->iteration, 1) <= s->options->tolerance)
        return true;
    double negligible = RESTING_ROUNDINGS * point->rounding;
    return s->progress >= 1 && isfinite(s->progress) &&
           removable * removable <= negligible * (point->residual + negligible);
}

/* The curvature needs A.r, which costs the first-order methods one more pass. */
static bool leave_saddle(ml_bls_solver *s)
{
    bool second_order = s->second_order;
    s->second_order = true;
    if (!second_order)
        ml_bls_linearize(s, s->point);
    bool left = ml_bls_leave_saddle(s);
    s->second_order = second_order;
    return left;
}

static void step(ml_bls_solver *s, ml_bls_operations *total)
{
    s->operations = *total;
    ml_bls_method_of(s)->step(s);
    *total = s->operations;
}

ml_stop ml_bls_iterate(ml_bls_solver *s)
{
    size_t named = ml_bls_place(s, s->options->constraint);
    ml_bls_operations in_steps = {0};
    ml_stop stop = ML_STALLED;
    s->second_order = ml_bls_method_of(s)->second_order;
    s->newton_phase = false;
    s->fixed = ML_BLS_NONE;
    ml_bls_linearize(s, s->point);
    if (!isfinite(s->point->residual))
        ml_fail(s->work, ML_ERROR_INPUT,
                "the start is out of all proportion to the data; rescale it, or give none");

    double earlier = 0, least_share = 0;
    for (s->iteration = 0; !ml_failed(s->work); s->iteration++) {
        review_constraint(s, named, &least_share);
        record(s);
        if (ml_failed(s->work))
            break;
        double removable = gsl_blas_dnrm2(&s->point->factor.c);
        s->progress = earlier > 0 ? removable / earlier : INFINITY;
        bool at_rest = stationary(s, removable);
        if (at_rest && !leave_saddle(s)) {
            stop = s->point->factor.count + 1 < s->m + s->n ? ML_RANK_DEFICIENT : ML_CONVERGED;
            break;
        }
        if (s->iteration == s->options->max_iterations) {
            stop = ML_MAX_ITERATIONS;
            break;
        }
        if (!at_rest)
            step(s, &in_steps);
        if (!isfinite(s->trial->residual) ||
            (ml_bls_method_of(s)->descends && !ml_bls_trial_descends(s)))
            break;
        ml_bls_point *left = s->point;
        s->point = s->trial;
        s->trial = left;
        earlier = at_rest ? 0 : removable;
    }
    s->operations = in_steps;
    return stop;
}
