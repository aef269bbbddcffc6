/* The doubts and warnings about a fitted model. */
#include <math.h>

#include "cpd/assess/assess.h"
#include "cpd/assess/noise.h"
#include "cpd/tuning.h"
#include "tensor/gramian.h"

typedef struct {
    const ml_cp_problem *problem;
    ml_kruskal unit; /* the terms of nonzero weight */
    const double *weights;
    double *seen; /* the norm of each term, with the weights of the cells */
    double sigma; /* of the noise in a cell; 0 if unknown */
} evidence;

static void explain_degeneracy(ml_work *work, const evidence *e)
{
    ml_term_pair pair = ml_least_congruent(&e->unit);
    const ml_data *A = &e->problem->A;
    if (A->missing && pair.congruence > -0.5)
        ml_warn(
            work,
            "term %zu diverges in the missing cells, so there is no best fit of rank %zu; try a "
            "lower rank, or nonnegative factors{ (--nonneg)|} if they cannot be negative",
            1 + gsl_blas_idamax(&(gsl_vector){e->unit.rank, 1, (double *)e->weights, NULL, 0}),
            e->unit.rank);
    else
        ml_warn(
            work,
            "terms %zu and %zu diverge: they are %.3g and %.3g times as large as the data and "
            "cancel each other (congruence %.4f), so no best fit of rank %zu was found and they "
            "mean nothing; try another rank (see {cpd-rank|ml_cpd_rank}), {--nonneg|nonnegative "
            "factors}, a small {--ridge|ridge}, or centring{ with tensor-cat --center|}",
            pair.r + 1, pair.s + 1, e->weights[pair.r] / A->full_norm,
            e->weights[pair.s] / A->full_norm, pair.congruence, e->unit.rank);
}

/* The angle in mode n that noise or rounding could open up for a term of this weight, if it is
 * small. A wide one says that the term is weak, which is another matter. */
static double doubtful_angle(const evidence *e, size_t n, double weight)
{
    return fmin(ML_WIDEST_DOUBTFUL_ANGLE,
                fmax(1e-7, 3 * e->sigma * sqrt((double)e->unit.U[n].size1) / weight));
}

/* Condition (iii) and Theorem 6.1. Two terms that differ in just two modes are a matrix of rank 2,
 * which can be split in many ways. */
static bool warn_of_collinear_terms(ml_work *work, const evidence *e)
{
    const ml_kruskal *unit = &e->unit;
    for (size_t r = 0; r < unit->rank; r++)
        for (size_t s = r + 1; s < unit->rank; s++) {
            size_t alike = 0, mode = 0;
            for (size_t n = unit->order; n-- > 0;) {
                double cosine = ml_column_cosine(&unit->U[n], r, &unit->U[n], s);
                double weight = fmin(e->seen[r], e->seen[s]);
                if (sqrt(fmax(0, 1 - cosine * cosine)) < doubtful_angle(e, n, weight)) {
                    alike++;
                    mode = n;
                }
            }
            if (alike + 2 < unit->order)
                continue;
            ml_raise_doubt(
                work, ML_DOUBT_NOT_UNIQUE,
                "terms %zu and %zu are collinear in mode %zu, or nearly, so the factors are not "
                "unique: other mixtures of the two fit as well; interpret only their sum",
                r + 1, s + 1, mode + 1);
            return true;
        }
    return false;
}

/* Conditions (i) and (ii): two of the factors have independent columns. */
static void warn_of_dependent_columns(ml_work *work, const evidence *e)
{
    size_t R = e->unit.rank, candidates = 0, independent = 0, mode = 0;
    gsl_vector *s = ml_vector(work, R);
    for (size_t n = e->unit.order; s && n-- > 0;) {
        if (e->unit.U[n].size1 < R)
            continue;
        candidates++;
        ml_svd(work, &e->unit.U[n], NULL, s, NULL);
        if (s->data[R - 1] > doubtful_angle(e, n, e->seen[0]) / 3)
            independent++;
        else
            mode = n;
    }
    if (candidates >= 2 && independent < 2)
        ml_raise_doubt(
            work, ML_DOUBT_NOT_UNIQUE,
            "the columns of U%zu are linearly dependent, or nearly, so the factors may be not "
            "unique; check the condition number with {perturb-bound|ml_cpd_perturb}, or lower the "
            "rank",
            mode + 1);
}

/* A row of a factor has R unknowns, and each observed cell of its slice gives one equation. */
static bool warn_of_too_few_cells(ml_work *work, const evidence *e)
{
    const ml_cp_problem *p = e->problem;
    ml_modes undamped =
        ml_free_modes(&p->constraints) & ~ml_modes_with(&p->constraints, ML_PENALIZES);
    for (size_t n = 0; p->A.observed && n < e->unit.order; n++)
        for (size_t i = 0; undamped & ml_mode(n) && i < e->unit.U[n].size1; i++)
            if (p->A.observed->U[n].data[i] < (double)e->unit.rank) {
                ml_raise_doubt(
                    work, ML_DOUBT_NOT_UNIQUE,
                    "slice %zu of mode %zu has only %.0f observed cells for %zu terms, so its "
                    "row of U%zu is arbitrary; leave it out{ with tensor-cat --slice|}",
                    i + 1, n + 1, p->A.observed->U[n].data[i], e->unit.rank, n + 1);
                return true;
            }
    return false;
}

static bool warn_of_weak_term(ml_work *work, const evidence *e)
{
    size_t weakest = gsl_vector_min_index(&(gsl_vector){e->unit.rank, 1, e->seen, NULL, 0});
    if (pow(e->seen[weakest], 2) >= ml_spurious_gain(&e->problem->A, e->sigma * e->sigma))
        return false;
    ml_raise_doubt(work, ML_DOUBT_INSIGNIFICANT,
                   "term %zu is no larger than one fitted to the noise would be; see "
                   "{cpd-rank|ml_cpd_rank} for a lower rank",
                   weakest + 1);
    return true;
}

static void warn_of_stop(ml_work *work, ml_cp_outcome outcome)
{
    if (outcome.stop == ML_MAX_ITERATIONS)
        ml_warn(work,
                "no convergence in %zu iterations; raise {--max-iter|max_iterations}, or try "
                "{--method|the method} auto",
                outcome.iterations);
    if (outcome.stop == ML_STALLED)
        ml_warn(work, "no step lowers the error any further, though this is not a minimum; try "
                      "another {--seed|seed}");
}

static evidence gather_evidence(ml_work *work, const ml_cp_problem *problem, const ml_kruskal *unit,
                                const gsl_vector *weights, double misfit)
{
    const ml_data *A = &problem->A;
    evidence e = {problem, *unit, weights->data, .seen = ml_doubles(work, unit->rank)};
    ml_gramian *H = ml_gramian_new(work, A, unit);
    for (size_t r = 0; H && r < unit->rank; r++)
        e.seen[r] = e.weights[r] * ml_weighted_term_norm(H, r);
    while (!ml_modes_with(&problem->constraints, ML_HOLDS) && e.unit.rank > 0 &&
           e.weights[e.unit.rank - 1] <= A->precision * A->norm)
        e.unit.rank--;
    for (size_t n = 0; n < unit->order; n++)
        e.unit.U[n].size2 = e.unit.rank;
    e.sigma = fmax(0, sqrt(ml_noise_variance(A, e.unit.rank, misfit)));
    return e;
}

static void warn_of_zero_terms(ml_work *work, const evidence *e, size_t rank)
{
    if (e->problem->A.norm == 0)
        ml_raise_doubt(work, ML_DOUBT_INSIGNIFICANT,
                       "the tensor is all zeros, and so are the weights");
    else if (e->unit.rank < rank && ml_modes_with(&e->problem->constraints, ML_PENALIZES))
        ml_raise_doubt(work, ML_DOUBT_INSIGNIFICANT,
                       "the penalty leaves %zu of the %zu terms, and the other weights are zero; "
                       "lower {--ridge|the ridge} or the rank",
                       e->unit.rank, rank);
    else if (e->unit.rank == 0)
        ml_raise_doubt(work, ML_DOUBT_INSIGNIFICANT,
                       "no term lowers the error, so all the weights are zero");
    else if (e->unit.rank < rank)
        ml_raise_doubt(work, ML_DOUBT_INSIGNIFICANT,
                       "rank %zu suffices: the other weights are zero; use {--rank|rank} %zu",
                       e->unit.rank, e->unit.rank);
}

static void judge_terms(ml_work *work, const evidence *e)
{
    /* The columns of a term that fits noise are too uncertain to be called alike. */
    bool weak = !(work->doubts & ML_DOUBT_INSIGNIFICANT) && warn_of_weak_term(work, e);
    if (!weak && warn_of_collinear_terms(work, e))
        return;
    if (ml_is_underdetermined(&e->problem->A, e->unit.rank))
        ml_raise_doubt(work, ML_DOUBT_NOT_UNIQUE,
                       "rank %zu has more parameters than the tensor can determine, so the "
                       "factors are not unique; lower the rank",
                       e->unit.rank);
    else if (!weak)
        warn_of_dependent_columns(work, e);
}

ml_stop ml_judge(ml_work *work, const ml_cp_problem *problem, const ml_kruskal *unit,
                 const gsl_vector *weights, ml_cp_outcome outcome)
{
    ml_mark mark = ml_work_mark(work);
    evidence e = gather_evidence(work, problem, unit, weights, outcome.f);
    warn_of_zero_terms(work, &e, unit->rank);
    if (ml_failed(work) || e.unit.rank == 0)
        return outcome.stop;
    warn_of_stop(work, outcome);
    if (outcome.stop == ML_DEGENERATE)
        explain_degeneracy(work, &e);
    else if (warn_of_too_few_cells(work, &e))
        outcome.stop = ML_RANK_DEFICIENT;
    else if (!ml_modes_with(&problem->constraints, ML_HOLDS))
        judge_terms(work, &e);
    ml_release(work, mark);
    return outcome.stop;
}
