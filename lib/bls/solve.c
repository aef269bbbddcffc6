/* ml_bls_solve(): as many starts as the problem needs, and the best of their ends. */
#include <float.h>
#include <math.h>

#include "bls/methods.h"
#include "bls/tuning.h"

ml_bls_options ml_bls_defaults(void)
{
    return (ml_bls_options){.starts = ML_BLS_AUTO, .als_steps = ML_BLS_AUTO, .max_iterations = 500};
}

static void check_options(const ml_bls_solver *s)
{
    const ml_bls_options *o = s->options;
    if (!ml_bls_method_at(o->method) || !ml_bls_init_at(o->init) || o->starts == 0 ||
        !(o->tolerance >= 0))
        ml_fail(s->work, ML_ERROR_OPTION,
                "the method, the start, the number of starts or the tolerance is out of range");
    if (o->x0)
        ml_bls_require_vector(s->work, "x0", o->x0, s->m, 2);
    if (o->y0)
        ml_bls_require_vector(s->work, "y0", o->y0, s->n, 3);
    if ((o->x0 && gsl_vector_isnull(o->x0)) || (o->y0 && gsl_vector_isnull(o->y0)))
        ml_fail(s->work, ML_ERROR_INPUT,
                "the start x0 or y0 is zero, where the Jacobian vanishes; give another, or none");
    ml_bls_place(s, o->constraint);
    ml_bls_place(s, o->normalize);
}

/* The place in z of the component that the result has at 1, or at `value` if y has norm 1. */
static size_t normalized_place(const ml_bls_solver *s, double *value)
{
    const ml_bls_options *o = s->options;
    gsl_vector y = ml_bls_part(s, s->point->z, ML_BLS_Y);
    size_t largest = gsl_blas_idamax(&y);
    *value = o->unit ? fabs(y.data[largest]) / gsl_blas_dnrm2(&y) : 1;
    if (o->unit)
        return s->m + largest;
    ml_bls_component named = o->normalize.vector ? o->normalize : o->constraint;
    return named.vector ? ml_bls_place(s, named) : s->fixed;
}

/* If A.b = 0, then |r|^2 = |A.(x,y)|^2 + |b|^2, and x y' = 0 is the answer. */
static void report_zero(const ml_bls_solver *s, ml_bls_result *result)
{
    const ml_bls_options *o = s->options;
    ml_bls_component one = o->normalize.vector ? o->normalize : o->constraint;
    result->fixed = one.vector && !o->unit ? one : (ml_bls_component){'y', 0};
    gsl_vector_set(result->fixed.vector == 'x' ? result->x : result->y, result->fixed.index, 1);
    result->stop = ML_RANK_DEFICIENT;
    result->rel_residual = s->problem->b_norm > 0;
    result->history = ml_matrix(s->work, 1, 3);
    if (result->history)
        ML_AT(result->history, 0, 2) = result->rel_residual;
    if (!s->silent)
        ml_raise_doubt(s->work, ML_DOUBT_NOT_UNIQUE,
                       "%s, so the best fit is x y' = 0, which leaves one of x and y arbitrary; "
                       "check the data",
                       s->problem->b_norm > 0 ? "A is zero, or orthogonal to b" : "b is zero");
}

/* No test proves a minimum global, but a false one gives itself away: it leaves much of b
 * unexplained, or its basin is shallow, with a Hessian that is only just definite. */
static bool beyond_suspicion(const ml_bls_solver *s)
{
    size_t l = s->problem->equations, spare = l + 1 - s->m - s->n;
    double noise = s->point->residual * sqrt((double)l / (double)ml_max(spare, 1));
    return noise < CREDIBLE_NOISE * s->problem->b_norm && !s->shallow;
}

/* Whether to stop after the start that has just ended, given that it was the best or as good. */
static bool enough_starts(const ml_bls_solver *s, const ml_bls_result *result)
{
    const ml_bilinear *A = &s->problem->A;
    if (s->m == 1 || s->n == 1 || s->point->residual <= EXACT * s->point->rounding)
        return true;
    if (A->l * A->m * A->n <= SMALL_CELLS)
        return result->starts_at_best >= AGREEING_SMALL;
    return result->starts_at_best >= AGREEING_LARGE ||
           (result->stop == ML_CONVERGED && beyond_suspicion(s));
}

static void keep_run(const ml_bls_solver *s, ml_stop stop, ml_bls_result *result, gsl_vector *z)
{
    gsl_matrix history = ml_block(s->history, 0, 0, s->iteration + 1, 3);
    gsl_vector_memcpy(z, s->point->z);
    result->stop = stop;
    result->fixed = ml_bls_component_at(s, s->fixed);
    result->iterations = s->iteration;
    result->history = ml_matrix_copy(s->work, &history);
    result->rel_gradient = ML_AT(&history, s->iteration, 1);
    result->rel_residual = ML_AT(&history, s->iteration, 2);
    result->operations = s->operations;
}

/* Leaves the solver's point at the best end. A start that the user chose is not second-guessed. */
static void try_starts(ml_bls_solver *s, ml_bls_result *result)
{
    const ml_bls_options *o = s->options;
    bool automatic = o->starts == ML_BLS_AUTO;
    bool chosen = o->x0 || o->y0 || o->init != ML_BLS_INIT_AUTO;
    size_t most = !automatic ? o->starts : chosen ? 1 : MOST_STARTS;
    gsl_vector *best_z = ml_vector(s->work, s->m + s->n);
    double best = INFINITY;
    bool at_best = false;
    while (result->starts < most && !ml_failed(s->work)) {
        ml_bls_start(s, result->starts++);
        ml_stop stop = ml_bls_iterate(s);
        if (ml_failed(s->work))
            return;
        double residual = s->point->residual;
        double margin = SAME_MINIMUM * residual + SAME_ROUNDINGS * s->point->rounding;
        bool better = residual < best - margin, equal = !better && residual <= best + margin;
        result->starts_at_best = better ? 1 : result->starts_at_best + equal;
        at_best = better || (equal && stop == ML_CONVERGED && result->stop != ML_CONVERGED);
        if (at_best) {
            keep_run(s, stop, result, best_z);
            best = residual;
        }
        if (automatic && most > 1 && (better || equal) && enough_starts(s, result))
            break;
    }
    if (!at_best && !ml_failed(s->work)) {
        gsl_vector_memcpy(s->point->z, best_z);
        s->fixed = ml_bls_place(s, result->fixed);
        ml_bls_linearize(s, s->point);
    }
}

static void judge_uniqueness(const ml_bls_solver *s, const ml_bls_result *result)
{
    size_t unknowns = s->m + s->n - 1;
    if (result->stop == ML_RANK_DEFICIENT)
        ml_raise_doubt(
            s->work, ML_DOUBT_NOT_UNIQUE,
            "the Jacobian has rank %zu for %zu unknowns, so other x and y fit equally well; "
            "look for slices of A that are zero or depend on the others",
            s->point->factor.count, unknowns);
    else if (s->m > 1 && s->n > 1 &&
             s->problem->equations - unknowns <= unknowns / UNKNOWNS_PER_SPARE)
        ml_raise_doubt(
            s->work, ML_DOUBT_NOT_UNIQUE,
            "%zu equations are barely enough for %zu unknowns, so quite different x and y may "
            "fit as well; add equations",
            s->problem->equations, unknowns);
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

static void judge_search(const ml_bls_solver *s, const ml_bls_result *result)
{
    if (result->stop != ML_CONVERGED && result->stop != ML_RANK_DEFICIENT)
        report_no_minimum(s, result->iterations);
    else if (s->options->starts == ML_BLS_AUTO && result->starts == MOST_STARTS &&
             result->starts_at_best == 1 && s->point->residual > EXACT * s->point->rounding)
        ml_raise_doubt(
            s->work, ML_DOUBT_UNCONFIRMED,
            "only one of %d starts reached this minimum, so there may be a better one; try "
            "more {--starts|starts}",
            MOST_STARTS);
}

static void solve(ml_work *work, const ml_bilinear *A, const ml_tensor *stored, const gsl_vector *b,
                  const ml_bls_options *options, double accuracy, ml_bls_result *result)
{
    *result = (ml_bls_result){0};
    ml_bls_problem problem = ml_bls_pose(work, A, stored, b);
    if (A->m * A->n <= COMPRESSED_CELLS && A->l >= COMPRESSED_FROM)
        problem = ml_bls_compress(work, &problem);
    ml_bls_solver s = ml_bls_new_solver(work, &problem, options);
    s.silent = !stored;
    s.accuracy = accuracy;
    check_options(&s);
    result->x = ml_vector(work, A->m);
    result->y = ml_vector(work, A->n);
    if (ml_failed(work))
        return;
    if (gsl_matrix_isnull(problem.Ab)) {
        report_zero(&s, result);
        return;
    }
    try_starts(&s, result);
    if (ml_failed(work))
        return;
    if (s.point->rounding <= DBL_EPSILON * problem.b_norm && (options->x0 || options->y0))
        ml_fail(work, ML_ERROR_INPUT,
                "the iteration cannot leave A.(x,y) = 0 from this start; give another, or none");
    if (options->constraint.vector) {
        ml_bls_require_nonzero(&s, ml_bls_place(&s, options->constraint));
        result->fixed = options->constraint;
    }
    double value = 1;
    size_t place = normalized_place(&s, &value);
    if (options->normalize.vector && !options->unit)
        ml_bls_require_nonzero(&s, place);
    ml_bls_report(&s, place, value, result->x, result->y);
    double size = gsl_blas_dnrm2(result->x) * gsl_blas_dnrm2(result->y);
    if (!isnormal(size))
        ml_fail(work, ML_ERROR_INPUT,
                "the solution is outside the range of double precision; rescale A or b");
    if (s.silent)
        return;
    judge_uniqueness(&s, result);
    judge_search(&s, result);
}

void ml_bls_solve_operator(ml_work *work, const ml_bilinear *A, const gsl_vector *b,
                           const ml_bls_options *options, double accuracy, ml_bls_result *result)
{
    solve(work, A, NULL, b, options, accuracy, result);
}

ml_status ml_bls_solve(ml_context *context, const ml_tensor *A, const gsl_vector *b,
                       const ml_bls_options *options, ml_bls_result *result)
{
    ml_work work = ml_work_open(context);
    ml_bilinear stored = ml_bilinear_of_tensor(&work, A);
    solve(&work, &stored, A, b, options, ML_BLS_FULL_ACCURACY, result);
    ml_mark mark = ml_work_mark(&work);
    result->x = ml_vector_copy(&work, result->x);
    result->y = ml_vector_copy(&work, result->y);
    result->history = ml_matrix_copy(&work, result->history);
    ml_keep(&work, mark);
    result->doubts = work.doubts;
    return ml_work_close(&work, &result->memory);
}
