/* Whether other factors fit as well. */
#include <math.h>

#include "cpd/assess/evidence.h"
#include "cpd/assess/noise.h"
#include "cpd/assess/uncertainty.h"
#include "cpd/start/start.h"
#include "cpd/tuning.h"

/* The angle in mode n that noise or rounding could open up for a term of this weight, if it is
 * small. A wide one says that the term is weak, which is another matter. */
static double doubtful_angle(const ml_evidence *e, size_t n, double weight)
{
    return fmin(ML_WIDEST_DOUBTFUL_ANGLE,
                fmax(1e-7, 3 * e->sigma * sqrt((double)e->unit->U[n].size1) / weight));
}

/* Condition (iii) and Theorem 6.1. Two terms that differ in just two modes are a matrix of rank 2,
 * which can be split in many ways. */
static bool warn_of_collinear_terms(ml_work *work, const ml_evidence *e)
{
    const ml_kruskal *unit = e->unit;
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
            ml_raise_doubt(work, ML_DOUBT_NOT_UNIQUE,
                           "terms %zu and %zu are collinear in mode %zu, or nearly, so the factors "
                           "are not unique: other mixtures of the two fit as well, as far as any "
                           "constraints allow; interpret only their sum",
                           r + 1, s + 1, mode + 1);
            return true;
        }
    return false;
}

/* Conditions (i) and (ii): two of the factors have independent columns. */
static bool warn_of_dependent_columns(ml_work *work, const ml_evidence *e)
{
    size_t R = e->unit->rank, candidates = 0, independent = 0, mode = 0;
    gsl_vector *s = ml_vector(work, R);
    for (size_t n = e->unit->order; s && n-- > 0;) {
        if (e->unit->U[n].size1 < R)
            continue;
        candidates++;
        ml_svd(work, &e->unit->U[n], NULL, s, NULL);
        if (s->data[R - 1] > doubtful_angle(e, n, e->seen[0]) / 3)
            independent++;
        else
            mode = n;
    }
    bool dependent = candidates >= 2 && independent < 2;
    if (dependent)
        ml_raise_doubt(
            work, ML_DOUBT_NOT_UNIQUE,
            "the columns of U%zu are linearly dependent, or nearly, so the factors may be not "
            "unique; check the condition number with {perturb-bound|ml_cpd_perturb}, or lower the "
            "rank",
            mode + 1);
    return dependent;
}

/* A row of a factor has R unknowns, and each observed cell of its slice gives one equation. */
bool ml_doubt_undetermined_rows(ml_work *work, const ml_evidence *e)
{
    const ml_cp_problem *p = e->problem;
    ml_modes undamped =
        ml_free_modes(&p->constraints) & ~ml_modes_with(&p->constraints, ML_PENALIZES);
    for (size_t n = 0; p->A.observed && n < e->unit->order; n++)
        for (size_t i = 0; undamped & ml_mode(n) && i < e->unit->U[n].size1; i++)
            if (p->A.observed->U[n].data[i] < (double)e->unit->rank) {
                ml_raise_doubt(
                    work, ML_DOUBT_NOT_UNIQUE,
                    "slice %zu of mode %zu has only %.0f observed cells for %zu terms, so its "
                    "row of U%zu is arbitrary; leave it out{ with tensor-cat --slice|}",
                    i + 1, n + 1, p->A.observed->U[n].data[i], e->unit->rank, n + 1);
                return true;
            }
    return false;
}

/* Some shapes and some patterns of missing cells leave a model free to move, though no count shows
 * it. A small model is tested for that directly. Uneven weights would only blur the test. */
static bool can_move(ml_work *work, const ml_evidence *e)
{
    const ml_data *A = &e->problem->A;
    size_t R = e->model->rank, rows = 0;
    for (size_t n = 0; n < A->order; n++)
        rows += ml_is_uniform(A) ? ml_min(A->shape[n], R) : A->shape[n];
    bool known = e->isolated && ml_has_pencil(A, R) && (ml_is_uniform(A) || A->scattered);
    if (known || rows * R > ML_QUICK_UNKNOWNS)
        return false;
    ml_cp_problem plain = {
        *A, ml_constraints_with(&e->problem->constraints,
                                ML_HOLDS | ML_TIES_MODES | (ml_is_uniform(A) ? 0 : ML_BOUNDS))};
    if (A->weighted)
        plain.A = ml_derive(work, A, &(ml_derivation){.kind = ML_WITHOUT_WEIGHTS});
    bool pinned =
        ml_modes_with(&e->problem->constraints, ML_PENALIZES | (ml_is_uniform(A) ? ML_BOUNDS : 0));
    return !pinned && isnan(ml_cp_uncertainty_of(work, &plain, e->model).kappa);
}

/* The columns of a term that fits noise are too uncertain to be called alike. */
bool ml_doubt_uniqueness(ml_work *work, const ml_evidence *e, bool has_weak_term)
{
    size_t R = e->model->rank;
    if (!has_weak_term && warn_of_collinear_terms(work, e))
        return true;
    if (ml_is_underdetermined(&e->problem->A, R)) {
        ml_raise_doubt(work, ML_DOUBT_NOT_UNIQUE,
                       "rank %zu has more parameters than the tensor can determine, so the factors "
                       "are not unique; lower the rank",
                       R);
        return true;
    }
    if (has_weak_term || warn_of_dependent_columns(work, e))
        return !has_weak_term;
    if (!can_move(work, e))
        return false;
    ml_raise_doubt(
        work, ML_DOUBT_NOT_UNIQUE,
        "at rank %zu the factors can move without changing any observed cell, so they are not "
        "unique; lower the rank, or observe cells that link the parts of the tensor",
        R);
    return true;
}
