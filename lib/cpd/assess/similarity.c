/* Adding a multiple of I to a slice changes no eigenvector, and so must not change the verdict. It
 * does change the norm of the data, the weights and the angles in mode 3, by which other models are
 * judged. Here only the slices less their mean eigenvalues count, but for the level of rounding. */
#include "cpd/assess/similarity.h"

#include <float.h>
#include <math.h>

#include "cpd/tuning.h"

/* Norms of one slice. */
typedef struct {
    double spread; /* of the slice less its mean eigenvalue */
    double misfit; /* of the parts of A_k u that are not along u, for the eigenvectors u */
} slice_fit;

/* The slices in the basis of the eigenvectors, F_k = inv(U1) A_k U1. Norms are over all k. */
typedef struct {
    size_t count;
    slice_fit *slices;
    double spread;        /* the norm of the slices less their mean eigenvalues */
    gsl_matrix *gap;      /* at i > j, the squared norm of F_ii - F_jj ... */
    gsl_matrix *coupling; /* ... and that of F_ij and F_ji */
    gsl_matrix *along;    /* the inner product of F_ij and F_ii - F_jj */
    double *condition;    /* of each eigenvalue */
    double *blur;         /* of each eigenvalue, by the rounding of each cell */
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

/* For the unit columns of U, and FU = F U. */
static double eigenvector_misfit(const gsl_matrix *U, const gsl_matrix *FU)
{
    double sum = 0;
    for (size_t j = 0; j < U->size2; j++) {
        gsl_vector u = ml_column(U, j), Fu = ml_column(FU, j);
        double value = ml_dot(&u, &Fu);
        for (size_t i = 0; i < U->size1; i++)
            sum += pow(ML_AT(FU, i, j) - value * ML_AT(U, i, j), 2);
    }
    return sqrt(sum);
}

/* Relative errors e in the cells move an eigenvalue by e |v|' |A| |u| / |v'u| at most. Where cells
 * differ by orders, as in a companion matrix, that is far less than the norm of A suggests. */
static void find_blur(const ml_data *A, const double *cells, const ml_kruskal *unit, eigenbasis *e)
{
    size_t n = unit->rank;
    for (size_t p = 0; p < n; p++)
        for (size_t q = 0; q < n; q++) {
            gsl_vector tube = ml_as_vector(cells + (p * n + q) * A->shape[2], A->shape[2]);
            double error = ML_SIMILARITY_ROUNDINGS * DBL_EPSILON * gsl_blas_dnrm2(&tube);
            for (size_t i = 0; i < n; i++)
                e->blur[i] += error * fabs(e->condition[i] * ML_AT(&unit->U[1], p, i) *
                                           ML_AT(&unit->U[0], q, i));
        }
}

static void add_pairs(eigenbasis *e, const gsl_matrix *F)
{
    for (size_t i = 0; i < F->size1; i++)
        for (size_t j = 0; j < i; j++) {
            double gap = ML_AT(F, i, i) - ML_AT(F, j, j);
            ML_AT(e->gap, i, j) += gap * gap;
            ML_AT(e->coupling, i, j) += pow(ML_AT(F, i, j), 2) + pow(ML_AT(F, j, i), 2);
            ML_AT(e->along, i, j) += ML_AT(F, i, j) * gap;
            ML_AT(e->along, j, i) -= ML_AT(F, j, i) * gap;
        }
}

/* With unit columns, inv(U1) is U2' but for the inner products of matching columns. */
static eigenbasis transform(ml_work *work, const ml_data *A, const ml_kruskal *unit)
{
    size_t n = unit->rank;
    eigenbasis e = {.count = A->shape[2],
                    .slices = ml_alloc(work, A->shape[2], sizeof(slice_fit)),
                    .gap = ml_matrix(work, n, n),
                    .coupling = ml_matrix(work, n, n),
                    .along = ml_matrix(work, n, n),
                    .condition = ml_doubles(work, n),
                    .blur = ml_doubles(work, n),
                    .rounding = ML_SIMILARITY_ROUNDINGS * DBL_EPSILON * A->norm};
    gsl_matrix *F = ml_matrix(work, n, n), *FU = ml_matrix(work, n, n);
    const double *cells = ml_data_array(work, A);
    if (ml_failed(work))
        return e;
    for (size_t i = 0; i < n; i++)
        e.condition[i] = 1 / ml_column_cosine(&unit->U[0], i, &unit->U[1], i);
    find_blur(A, cells, unit, &e);
    gsl_vector row_scales = ml_as_vector(e.condition, n);
    for (size_t k = 0; k < e.count; k++) {
        centre_slice(A, cells, k, F);
        ml_multiply(F, &unit->U[0], FU);
        e.slices[k] = (slice_fit){ml_frobenius(F), eigenvector_misfit(&unit->U[0], FU)};
        e.spread = hypot(e.spread, e.slices[k].spread);
        ml_multiply_tn(&unit->U[1], FU, F);
        gsl_matrix_scale_rows(F, &row_scales);
        add_pairs(&e, F);
    }
    return e;
}

/* A slice that the eigenvectors do not fit, however small it is beside the others, or `count` if
 * there is none. One that holds no more than the noise of the slices that do fit is excused. */
static size_t misfitted_slice(const eigenbasis *e)
{
    double noise = 0;
    for (size_t k = 0; k < e->count; k++)
        if (e->slices[k].misfit <= ML_POOR_SIMILARITY * e->slices[k].spread)
            noise = fmax(noise, e->slices[k].misfit);
    for (size_t k = 0; k < e->count; k++)
        if (e->slices[k].misfit >
            fmax(ML_POOR_SIMILARITY * e->slices[k].spread, ML_NOTABLE_COUPLING * noise) +
                e->rounding)
            return k;
    return e->count;
}

/* Whether neither noise nor rounding could have parted the two eigenvalues. */
static bool distinct(const eigenbasis *e, size_t i, size_t j)
{
    return sqrt(ML_AT(e->gap, i, j)) >
           ML_RESOLVED_GAP * sqrt(ML_AT(e->coupling, i, j)) + fmax(e->blur[i], e->blur[j]);
}

/* The coupling that noise gives a pair, as the distinct pairs show it. An error in the eigenvectors
 * couples them too, but in proportion to their gap in each slice, so that part is left out. */
static double coupling_by_noise(const eigenbasis *e)
{
    double sum = 0, pairs = 0, count = (double)e->count;
    for (size_t i = 0; i < e->gap->size1; i++)
        for (size_t j = 0; j < i; j++)
            if (distinct(e, i, j)) {
                double along = pow(ML_AT(e->along, i, j), 2) + pow(ML_AT(e->along, j, i), 2);
                sum += fmax(0, ML_AT(e->coupling, i, j) - along / ML_AT(e->gap, i, j));
                pairs++;
            }
    return sqrt(sum / fmax(pairs, 1) * count / fmax(count - 1, 1));
}

typedef enum { DISTINCT, REPEATED, COMPLEX_OR_DEFECTIVE } pair_kind;

/* Eigenvalues that noise or rounding cannot tell apart are repeated if the slices are multiples of
 * I on their plane. They are not if the plane is coupled more than noise explains, or if it took
 * nearly parallel vectors to uncouple it. */
static pair_kind classify(const eigenbasis *e, size_t i, size_t j, double by_noise)
{
    if (distinct(e, i, j))
        return DISTINCT;
    double coupling = sqrt(ML_AT(e->coupling, i, j));
    double condition = fmax(fabs(e->condition[i]), fabs(e->condition[j]));
    double noise = ML_NOTABLE_COUPLING * by_noise + condition * e->rounding;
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
    double by_noise = coupling_by_noise(e);
    for (size_t i = 0; i < e->gap->size1; i++)
        for (size_t j = 0; j < i; j++) {
            pair_kind kind = classify(e, i, j, by_noise);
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
    size_t slice = misfitted_slice(&e);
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
    else if (slice < e.count)
        ml_raise_doubt(work, ML_DOUBT_POOR_FIT,
                       "slice %zu does not have the real eigenvectors of the others; leave it out, "
                       "or try without {--similarity|similarity}",
                       slice + 1);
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
    bool failed = poor || slice < e.count || worst.kind == COMPLEX_OR_DEFECTIVE;
    return stop == ML_CONVERGED && failed ? ML_STALLED : stop;
}
