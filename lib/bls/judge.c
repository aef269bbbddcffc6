/* The doubts about the best minimum that a search found. */
#include <math.h>

#include "bls/search.h"
#include "bls/tuning.h"

/* Swapping x and y can leave the fit as it is only if A.b is symmetric, which is free to test. */
static bool may_be_symmetric(const ml_bls_problem *problem)
{
    const gsl_matrix *Ab = problem->Ab;
    if (Ab->size1 != Ab->size2)
        return false;
    double defect = 0;
    for (size_t j = 0; j < Ab->size1; j++)
        for (size_t k = 0; k < j; k++)
            defect += pow(ML_AT(Ab, j, k) - ML_AT(Ab, k, j), 2);
    return sqrt(defect) <= SYMMETRY_DEFECT * ml_frobenius(Ab);
}

static bool swap_fits_as_well(ml_bls_solver *s)
{
    if (!may_be_symmetric(s->problem))
        return false;
    for (size_t j = 0; j < s->m + s->n; j++)
        s->trial->z->data[j] = s->point->z->data[(j + s->m) % (s->m + s->n)];
    if (!ml_bls_differs(s, s->trial->z))
        return false;
    ml_bls_linearize(s, s->trial);
    return s->trial->residual <= s->point->residual + SYMMETRY_DEFECT * s->problem->b_norm;
}

void ml_bls_judge_uniqueness(ml_bls_solver *s, ml_stop stop, bool rival)
{
    size_t unknowns = s->m + s->n - 1, equations = s->problem->equations;
    bool scarce = s->m > 1 && s->n > 1 && equations - unknowns <= unknowns / UNKNOWNS_PER_SPARE;
    if (scarce)
        ml_raise_doubt(s->work, ML_DOUBT_NOT_UNIQUE,
                       "%zu equations are barely enough for %zu unknowns, so quite different x and "
                       "y may fit as well; add equations",
                       equations, unknowns);
    else if (stop == ML_RANK_DEFICIENT)
        ml_raise_doubt(s->work, ML_DOUBT_NOT_UNIQUE,
                       "the Jacobian has rank %zu for %zu unknowns, so other x and y fit equally "
                       "well; look for slices of A that are zero or depend on the others",
                       s->point->factor.count, unknowns);
    else if (swap_fits_as_well(s))
        ml_raise_doubt(s->work, ML_DOUBT_NOT_UNIQUE,
                       "A is symmetric in its last two modes, so (y, x) fits as well as (x, y); "
                       "tell the two apart by what else you know of them");
    else if (rival)
        ml_raise_doubt(s->work, ML_DOUBT_NOT_UNIQUE,
                       "starts ended at different x and y that fit equally well; look for a "
                       "symmetry of A, or add equations");
}

static void report_no_minimum(const ml_bls_solver *s, size_t iterations)
{
    char advice[128];
    if (s->options->constraint.vector)
        ml_format_text(s->work, advice, sizeof advice,
                       "{--constraint auto|the default constraint}");
    else if (s->options->method != ml_bls_defaults().method)
        ml_format_text(s->work, advice, sizeof advice, "the default method");
    else
        ml_format_text(s->work, advice, sizeof advice,
                       "a larger {--max-iter|max_iterations} or more {--starts|starts}");
    ml_raise_doubt(s->work, ML_DOUBT_UNCONFIRMED,
                   "no minimum was reached in %zu iterations; try %s", iterations, advice);
}

void ml_bls_judge(ml_bls_solver *s, const ml_bls_result *result, ml_bls_findings findings)
{
    ml_bls_judge_uniqueness(s, result->stop, findings.rival);
    if (result->stop != ML_CONVERGED && result->stop != ML_RANK_DEFICIENT)
        report_no_minimum(s, result->iterations);
    else if (!findings.confirmed && result->starts == 1)
        ml_raise_doubt(s->work, ML_DOUBT_UNCONFIRMED,
                       "the one start ended at a minimum that may well be a false one; try more "
                       "{--starts|starts}");
    else if (!findings.confirmed && result->starts_at_best == result->starts)
        ml_raise_doubt(s->work, ML_DOUBT_UNCONFIRMED,
                       "%zu starts are too few to rule out a better minimum, though they agree; "
                       "try more {--starts|starts}",
                       result->starts);
    else if (!findings.confirmed)
        ml_raise_doubt(s->work, ML_DOUBT_UNCONFIRMED,
                       "only %zu of %zu starts reached this minimum, so there may be a better one; "
                       "try more {--starts|starts}",
                       result->starts_at_best, result->starts);
}
