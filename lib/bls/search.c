/* As many starts as the problem needs, and the best of their ends. */
#include "bls/search.h"

#include <math.h>

#include "bls/tuning.h"
#include "core/multistart.h"

typedef struct {
    ml_bls_solver *s;
    ml_bls_result *result;
    const ml_tensor *stored;
    ml_bls_solver equalized; /* makes every other start, if it has a problem */
    gsl_vector *best_z;
    double best;       /* the residual there ... */
    double unfinished; /* ... and how much of it the tolerance may have left */
    size_t found_at;   /* the number of starts when that minimum was first reached */
    ml_bls_findings findings;
} search;

bool ml_bls_is_large(const ml_bls_problem *problem)
{
    return problem->A.l * problem->A.m * problem->A.n > SMALL_CELLS;
}

static bool start_is_chosen(const ml_bls_options *o)
{
    return o->x0 || o->y0 || o->init != ML_BLS_INIT_AUTO;
}

static size_t most_starts(const ml_bls_solver *s)
{
    if (s->options->starts != ML_BLS_AUTO)
        return s->options->starts;
    if (start_is_chosen(s->options))
        return 1;
    if (s->silent)
        return FEWEST_STARTS;
    double pass = (double)s->problem->A.l *
                  (double)(COST_OF_CELL * s->m * s->n + (s->m + s->n) * (s->m + s->n));
    return (size_t)fmin(MOST_STARTS, fmax(FEWEST_STARTS, SEARCH_BUDGET / pass));
}

/* Whether the best minimum may be believed without the full count of core/multistart.h. Starts that
 * agree by twos and threes do so at false minima too, so that is accepted only where starts are
 * dear and none has ended elsewhere, or from a silent caller, who only wants a first model. */
static bool believed_early(const search *h)
{
    const ml_bls_result *result = h->result;
    bool large = ml_bls_is_large(h->s->problem);
    if (h->findings.evidence >= ML_BLS_BEYOND_CHANCE)
        return true;
    if (h->s->silent)
        return result->starts_at_best >= (large ? AGREEING_LARGE : AGREEING_SMALL);
    return large && h->findings.evidence == ML_BLS_PLAUSIBLE &&
           result->starts_at_best == result->starts && result->starts >= AGREEING_LARGE;
}

/* An exact fit cannot be bettered, but it can be equalled, which only further starts will show. */
static bool seeks_rival(const search *h)
{
    const ml_bls_solver *s = h->s;
    return !s->silent && !ml_bls_is_large(s->problem) && s->m > 1 && s->n > 1 &&
           !h->findings.rival && h->result->stop != ML_RANK_DEFICIENT &&
           h->result->starts < h->found_at + RIVAL_STARTS;
}

static ml_tally tally(const search *h)
{
    return (ml_tally){h->result->starts, h->result->starts_at_best};
}

/* Takes the point of the equalized problem, whose scale differs by a power of two. */
static void adopt_point(ml_bls_solver *s, const ml_bls_solver *from)
{
    int exponent = ilogb(from->problem->A_scale) - ilogb(from->problem->b_scale) -
                   ilogb(s->problem->A_scale) + ilogb(s->problem->b_scale);
    for (size_t j = 0; j < s->m + s->n; j++)
        s->point->z->data[j] = ldexp(from->point->z->data[j], j < s->m ? exponent : 0);
}

/* The equations are equalized only once the first start has left a doubt. */
static void make_start(search *h, size_t index)
{
    ml_bls_solver *s = h->s, *e = &h->equalized;
    if (index == 1 && h->stored && !start_is_chosen(s->options) && s->m > 1 && s->n > 1) {
        const ml_bls_problem *problem = ml_bls_equalize(s->work, s->problem, h->stored);
        if (problem)
            *e = ml_bls_new_solver(s->work, problem, s->options);
        e->accuracy = START_ACCURACY;
    }
    if (ml_failed(s->work))
        return;
    if (!e->problem || index % 2 == 0) {
        ml_bls_start(s, e->problem ? index / 2 : index);
        return;
    }
    ml_bls_start(e, index / 2);
    ml_bls_iterate(e);
    if (!ml_failed(s->work))
        adopt_point(s, e);
    ml_bls_replace_runaway(s, index);
}

/* How far the residual may yet fall, where the user's tolerance has ended a run. A step removes
 * |Q'r|^2 from its square, or more by the inverse of the least eigenvalue of the scaled Hessian. */
static double unfinished(const ml_bls_solver *s, ml_stop stop)
{
    if (s->options->tolerance == 0 || (stop != ML_CONVERGED && stop != ML_RANK_DEFICIENT))
        return 0;
    double r = s->point->residual, removable = gsl_blas_dnrm2(&s->point->factor.c);
    return r - sqrt(fmax(0, r * r - removable * removable / SHALLOW));
}

static void keep_run(search *h, ml_stop stop)
{
    const ml_bls_solver *s = h->s;
    ml_bls_result *result = h->result;
    gsl_matrix history = ml_block(s->history, 0, 0, s->iteration + 1, 3);
    gsl_vector_memcpy(h->best_z, s->point->z);
    h->best = s->point->residual;
    h->unfinished = unfinished(s, stop);
    h->findings.evidence = ml_bls_weigh_evidence(s, stop);
    result->stop = stop;
    result->fixed = ml_bls_component_at(s, s->fixed);
    result->iterations = s->iteration;
    result->history = ml_matrix_copy(s->work, &history);
    result->rel_gradient = ML_AT(&history, s->iteration, 1);
    result->rel_residual = ML_AT(&history, s->iteration, 2);
    result->operations = s->operations;
}

/* Counts the run that has just ended. Returns whether it is now the best. */
static bool count_run(search *h, ml_stop stop)
{
    const ml_bls_point *point = h->s->point;
    ml_bls_result *result = h->result;
    double margin = SAME_MINIMUM * point->residual + SAME_ROUNDINGS * point->rounding;
    double left = unfinished(h->s, stop);
    if (point->residual - left > h->best + margin)
        return false;
    bool lower = point->residual < h->best - margin;
    bool higher = point->residual > h->best + margin;
    bool better = point->residual < h->best - h->unfinished - margin;
    result->starts_at_best = better ? 1 : result->starts_at_best + 1;
    h->found_at = better ? result->starts : h->found_at;
    if (better)
        h->findings.rival = false;
    else if (stop == ML_CONVERGED && result->stop == ML_CONVERGED && !lower && !higher)
        h->findings.rival |= ml_bls_differs(h->s, h->best_z);
    if (higher || (!lower && (stop != ML_CONVERGED || result->stop == ML_CONVERGED)))
        return false;
    keep_run(h, stop);
    return true;
}

ml_bls_findings ml_bls_search(ml_bls_solver *s, const ml_tensor *stored, ml_bls_result *result)
{
    search h = {s, result, stored, .best_z = ml_vector(s->work, s->m + s->n), .best = INFINITY};
    bool automatic = s->options->starts == ML_BLS_AUTO, at_best = false;
    for (size_t most = most_starts(s); result->starts < most && !ml_failed(s->work);) {
        make_start(&h, result->starts++);
        ml_stop stop = ml_bls_iterate(s);
        if (ml_failed(s->work))
            break;
        at_best = count_run(&h, stop);
        if (automatic &&
            ((believed_early(&h) && !seeks_rival(&h)) || ml_searched_enough(tally(&h))))
            break;
    }
    if (ml_failed(s->work))
        return h.findings;
    if (!at_best) {
        gsl_vector_memcpy(s->point->z, h.best_z);
        s->fixed = ml_bls_place(s, result->fixed);
        ml_bls_linearize(s, s->point);
    }
    /* Whoever asks for one start is told only if its minimum is suspect. */
    h.findings.confirmed = believed_early(&h) || ml_is_confirmed(tally(&h)) ||
                           (result->starts == 1 && h.findings.evidence > ML_BLS_SUSPECT);
    return h.findings;
}
