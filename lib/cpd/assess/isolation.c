#include "cpd/assess/isolation.h"

#include <float.h>
#include <math.h>

#include "cpd/tuning.h"
#include "tensor/gramian.h"

static double least_eigenvalue(ml_work *work, const gsl_matrix *G)
{
    gsl_vector *values = ml_vector(work, G->size1);
    ml_symmetric_eigen(work, G, values, NULL);
    return ml_failed(work) ? 0 : fmax(0, values->data[0]);
}

/* How far the model is from one that is not unique, seen from the pencil of modes a and b. */
typedef struct {
    double to_lower_rank; /* of either unfolding */
    double to_collinear;  /* terms in the other modes */
    size_t length;        /* of the shorter mode */
    double between_terms; /* to a model in which one term can be traded for others */
} separation;

/* Here and below H is that of the unit columns. The least singular value of the terms without their
 * columns in mode n. */
static double independence(ml_work *work, const ml_gramian *H, const gsl_vector *weights, size_t n)
{
    gsl_matrix *others = ml_matrix_copy(work, &H->Gamma[n][n]);
    if (!others)
        return 0;
    gsl_matrix_scale_rows(others, weights);
    gsl_matrix_scale_columns(others, weights);
    return sqrt(least_eigenvalue(work, others));
}

/* What it takes to close the least of the angles whose cosines are given. */
static double pair_distance(const gsl_matrix *cosines, const gsl_vector *weights)
{
    double least = gsl_vector_min(weights);
    for (size_t r = 0; r < weights->size; r++)
        for (size_t s = 0; s < r; s++) {
            double sine = sqrt(fmax(0, 1 - pow(ML_AT(cosines, r, s), 2)));
            least = fmin(least, sine * weights->data[r] * weights->data[s] /
                                    hypot(weights->data[r], weights->data[s]));
        }
    return least;
}

static double distance_between_terms(ml_work *work, const ml_gramian *H, const gsl_vector *weights)
{
    double least = INFINITY;
    for (size_t n = 0; n < H->model->order; n++) {
        least = fmin(least, independence(work, H, weights, n));
        for (size_t m = 0; m < n; m++)
            least = fmin(least, pair_distance(&H->Gamma[n][m], weights));
    }
    return least;
}

/* `least` holds the least eigenvalues of their Gram matrices. */
static separation separation_in(ml_work *work, const ml_gramian *H, const gsl_vector *weights,
                                const double *least, size_t a, size_t b)
{
    const size_t pencil[] = {a, b};
    separation found = {INFINITY, .length = ml_min(H->model->U[a].size1, H->model->U[b].size1)};
    for (size_t k = 0; k < 2; k++)
        found.to_lower_rank =
            fmin(found.to_lower_rank,
                 sqrt(least[pencil[k]]) * independence(work, H, weights, pencil[k]));
    found.to_collinear = pair_distance(&H->Gamma[a][b], weights);
    found.to_collinear *= sqrt(least[a] * least[b]);
    return found;
}

/* From the two factors that are farthest from losing rank. */
static separation separation_of(ml_work *work, const ml_data *A, const ml_kruskal *model)
{
    ml_kruskal *unit = ml_kruskal_copy(work, model);
    gsl_vector *weights = ml_vector(work, model->rank);
    ml_tensor shape = ml_data_shape(A);
    shape.shape[0] = 0; /* no cell is read */
    ml_data complete = ml_scaled_data(work, &shape);
    if (ml_failed(work))
        return (separation){0};
    ml_kruskal_normalize(unit, weights);
    ml_gramian *H = ml_gramian_new(work, &complete, unit);
    if (!H || gsl_vector_min(weights) == 0)
        return (separation){0};
    double least[ML_MAX_ORDER] = {0};
    size_t a = 0;
    for (size_t n = 0; n < A->order; n++) {
        least[n] = least_eigenvalue(work, &H->G[n]);
        a = least[n] > least[a] ? n : a;
    }
    size_t b = a == 0;
    for (size_t n = 0; n < A->order; n++)
        b = n != a && least[n] > least[b] ? n : b;
    separation found = separation_in(work, H, weights, least, a, b);
    found.between_terms = distance_between_terms(work, H, weights);
    return found;
}

/* The squared residual inside a core that has spare indices; infinite for another. */
static double misfit_in_core(ml_work *work, const ml_data *A, const ml_tucker *core,
                             const ml_kruskal *model)
{
    size_t sizes[ML_MAX_ORDER] = {0};
    bool has_spare = core->core.cells < A->cells;
    for (size_t n = 0; n < A->order; n++) {
        sizes[n] = core->core.shape[n];
        has_spare &= sizes[n] == A->shape[n] || sizes[n] >= model->rank + ML_FIRST_SPARE;
    }
    if (!has_spare || !(ml_is_uniform(A) || A->scattered))
        return INFINITY;
    ml_data completed = *A;
    completed.imputation = model;
    ml_tucker tucker =
        ml_is_uniform(A) ? *core : ml_compress_quickly(work, &completed, sizes, model->rank);
    ml_kruskal *small = ml_kruskal_new(work, A->order, sizes, model->rank);
    if (small)
        ml_tucker_project(&tucker, model, small);
    return ml_residual(work, &tucker.core, small, 0, NULL);
}

/* The whole of E bounds what a difference of models can hold. A core gives a sharper estimate: its
 * spare indices catch the strongest directions of E in each mode. The R directions that a new
 * model could add hold no more than those, or than the even share of an index. */
ml_isolation ml_isolation_of(ml_work *work, const ml_cp_problem *problem, const ml_tucker *core,
                             const ml_kruskal *model, double f)
{
    const ml_data *A = &problem->A;
    ml_mark mark = ml_work_mark(work);
    separation apart = separation_of(work, A, model);
    double coverage = pow(A->norm / A->full_norm, 2), R = (double)model->rank, whole = f / coverage;
    double in_pencil = pow(apart.to_collinear / ML_ISOLATION, 2),
           beside = pow(apart.to_lower_rank / ML_ISOLATION, 2);
    bool isolated = whole < fmin(in_pencil, beside);
    if (!isolated && beside > 0 && R * whole / (double)apart.length < beside) {
        double inside = fmin(whole, misfit_in_core(work, A, core, model) / (coverage * coverage));
        double outside = inside * (1 + R / ML_FIRST_SPARE) + R * whole / (double)apart.length;
        isolated = inside < in_pencil && fmin(whole, outside) < beside;
    }
    ml_release(work, mark);
    if (isolated)
        return ML_ISOLATED;
    return whole < pow(apart.between_terms / ML_ISOLATION, 2) ? ML_DISTINCT_TERMS : ML_NOT_ISOLATED;
}

double ml_most_isolated_misfit(const ml_data *A, const ml_tucker *core, size_t rank)
{
    double largest = 0, second = 0;
    for (size_t n = 0; n < A->order; n++) {
        const gsl_vector *sv = core->sv[n];
        double value = sv && sv->size >= rank ? pow(sv->data[rank - 1] / ML_ISOLATION, 2) : 0;
        if (ml_is_uniform(A) || A->scattered)
            value *= (double)A->shape[n] / (double)rank;
        second = fmax(second, fmin(largest, value));
        largest = fmax(largest, value);
    }
    return fmax(second, DBL_MIN) * pow(A->full_norm / A->norm, 2);
}
