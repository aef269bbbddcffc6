/* Adding a multiple of I to a slice changes no eigenvector, and so must not change the verdict. It
 * does change the norm of the data, the weights and the angles in mode 3, by which other models are
 * judged. Here only the slices less their mean eigenvalues count, but for the level of rounding. */
#include "cpd/assess/similarity.h"

#include <float.h>
#include <math.h>

#include "cpd/tuning.h"

/* The slices in the basis of the eigenvectors, F_k = inv(U1) A_k U1. Norms are over all k. */
typedef struct {
    double spread;        /* the norm of the slices less their mean eigenvalues */
    gsl_matrix *gap;      /* at i > j, the squared norm of F_ii - F_jj ... */
    gsl_matrix *coupling; /* ... and that of F_ij and F_ji */
    double *condition;    /* of each eigenvalue */
    double rounding;      /* the error in the slices */
} eigenbasis;

/* Sets F to slice k less its mean eigenvalue. */
static void centre_slice(const ml_data *A, const double *cells, size_t k, gsl_matrix *F)
{
    for (size_t cell = 0; cell < F->size1 * F->size2; cell++)
        F->data[cell] = cells[cell * A->shape[2] + k];
    double mean = 0;
    for (size_t i = 0; i < F->size1; i++)
        mean += ML_AT(F, i, i) / (double)F->size1;
    gsl_matrix_add_diagonal(F, -mean);
}

/* With unit columns, inv(U1) is U2' but for the inner products of matching columns. */
static eigenbasis transform(ml_work *work, const ml_data *A, const ml_kruskal *unit)
{
    size_t n = unit->rank;
    eigenbasis e = {0, ml_matrix(work, n, n), ml_matrix(work, n, n), ml_doubles(work, n),
                    ML_SIMILARITY_ROUNDINGS * DBL_EPSILON * A->norm};
    gsl_matrix *F = ml_matrix(work, n, n), *FU = ml_matrix(work, n, n);
    const double *cells = ml_data_array(work, A);
    if (ml_failed(work))
        return e;
    for (size_t i = 0; i < n; i++)
        e.condition[i] = 1 / ml_column_cosine(&unit->U[0], i, &unit->U[1], i);
    gsl_vector row_scales = ml_as_vector(e.condition, n);
    for (size_t k = 0; k < A->shape[2]; k++) {
        centre_slice(A, cells, k, F);
        e.spread = hypot(e.spread, ml_frobenius(F));
        ml_multiply(F, &unit->U[0], FU);
        ml_multiply_tn(&unit->U[1], FU, F);
        gsl_matrix_scale_rows(F, &row_scales);
        for (size_t i = 0; i < n; i++)
            for (size_t j = 0; j < i; j++) {
                ML_AT(e.gap, i, j) += pow(ML_AT(F, i, i) - ML_AT(F, j, j), 2);
                ML_AT(e.coupling, i, j) += pow(ML_AT(F, i, j), 2) + pow(ML_AT(F, j, i), 2);
            }
    }
    return e;
}

/* The root mean square of the couplings of all the other pairs. */
static double other_couplings(const eigenbasis *e, size_t i, size_t j)
{
    double sum = 0, count = 0;
    for (size_t p = 0; p < e->coupling->size1; p++)
        for (size_t q = 0; q < p; q++)
            if (p != i || q != j)
                sum += ML_AT(e->coupling, p, q), count++;
    return sqrt(sum / fmax(count, 1));
}

typedef enum { DISTINCT, REPEATED, COMPLEX_OR_DEFECTIVE } pair_kind;

/* Eigenvalues that noise or rounding cannot tell apart are repeated if the slices are multiples of
 * I on their plane. They are not if the plane is coupled more than noise explains, or if it took
 * nearly parallel vectors to uncouple it. */
static pair_kind classify(const eigenbasis *e, size_t i, size_t j)
{
    double gap = sqrt(ML_AT(e->gap, i, j)), coupling = sqrt(ML_AT(e->coupling, i, j));
    double condition = fmax(fabs(e->condition[i]), fabs(e->condition[j]));
    if (gap > ML_RESOLVED_GAP * coupling + condition * e->rounding)
        return DISTINCT;
    double noise = ML_NOTABLE_COUPLING * other_couplings(e, i, j) + condition * e->rounding;
    return coupling <= noise && condition < ML_DEFECTIVE_CONDITION ? REPEATED
                                                                   : COMPLEX_OR_DEFECTIVE;
}

typedef struct {
    pair_kind kind;
    size_t i, j;
} pair;

static pair worst_pair(const eigenbasis *e)
{
    pair worst = {DISTINCT, 0, 0};
    for (size_t i = 0; i < e->gap->size1; i++)
        for (size_t j = 0; j < i; j++) {
            pair_kind kind = classify(e, i, j);
            if (kind > worst.kind)
                worst = (pair){kind, i, j};
        }
    return worst;
}

ml_stop ml_judge_similarity(ml_work *work, const ml_data *A, const ml_kruskal *unit, double misfit,
                            ml_stop stop)
{
    ml_mark mark = ml_work_mark(work);
    eigenbasis e = transform(work, A, unit);
    if (ml_failed(work))
        return stop;
    pair worst = worst_pair(&e);
    bool poor = sqrt(misfit) > ML_POOR_SIMILARITY * e.spread + e.rounding;
    ml_release(work, mark);
    if (stop == ML_MAX_ITERATIONS)
        ml_warn(work, "the Jacobi iteration has not converged; raise {--max-iter|max_iterations}");
    if (poor)
        ml_raise_doubt(
            work, ML_DOUBT_POOR_FIT,
            "the slices have no common real eigenvectors (the error is %.2g of their norm "
            "once multiples of I are taken out): they do not commute, or have complex or "
            "defective eigenvalues; try without {--similarity|similarity}",
            sqrt(misfit) / e.spread);
    else if (worst.kind == COMPLEX_OR_DEFECTIVE)
        ml_raise_doubt(work, ML_DOUBT_POOR_FIT,
                       "the slices have no common real eigenvectors for eigenvalues %zu and %zu, "
                       "which are complex or defective; try without {--similarity|similarity}",
                       worst.j + 1, worst.i + 1);
    else if (worst.kind == REPEATED)
        ml_raise_doubt(work, ML_DOUBT_NOT_UNIQUE,
                       "eigenvalues %zu and %zu agree in every slice, or nearly, so their "
                       "eigenvectors are not unique; add a slice that parts them",
                       worst.j + 1, worst.i + 1);
    return stop == ML_CONVERGED && (poor || worst.kind == COMPLEX_OR_DEFECTIVE) ? ML_STALLED : stop;
}
