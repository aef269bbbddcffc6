/* ml_bls_solve(): pose the problem, search it, and report in the units of the data. */
#include <float.h>
#include <math.h>

#include "bls/methods.h"
#include "bls/search.h"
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

static void solve(ml_work *work, const ml_bilinear *A, const ml_tensor *stored, const gsl_vector *b,
                  const ml_bls_options *options, double accuracy, ml_bls_result *result)
{
    *result = (ml_bls_result){0};
    ml_bls_problem problem = ml_bls_pose(work, A, stored, b);
    bool compressed = A->m * A->n <= COMPRESSED_CELLS && A->l >= COMPRESSED_FROM;
    if (compressed)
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
    ml_bls_findings findings = ml_bls_search(&s, compressed ? NULL : stored, result);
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
    if (!s.silent && !ml_failed(work))
        ml_bls_judge(&s, result, findings);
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
