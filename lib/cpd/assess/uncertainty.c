/* Take J' J at the model with unit columns. Scaling a term can be done in any mode; allow it in one
 * alone, and the remaining unknowns are orthonormal coordinates for the change of each term. Keep
 * to those along the face of the constraints. Then inv(J' J) is the covariance for unit noise, and
 * kappa^2 is its largest eigenvalue. With a penalty of curvature P the covariance is
 * inv(J' J + P) J' J inv(J' J + P).
 *
 * If every cell has weight 1, a change of U_n at right angles to its columns is independent of all
 * else, and has Gamma_n for the J' J of each row. Unless bounds are active in that mode, the dense
 * problem that remains has at most R rows in it, however large the tensor. */
#include "cpd/assess/uncertainty.h"

#include <float.h>
#include <math.h>

#include "cpd/tuning.h"
#include "linalg/small.h"
#include "tensor/gramian.h"

/* The unit model in the coordinates of the dense problem: U_n = Q_n T_n, or U_n itself. */
typedef struct {
    ml_kruskal *T;
    gsl_matrix *Q[ML_MAX_ORDER]; /* NULL for the identity */
    ml_constraints constraints;  /* those that hold T back */
    ml_face face;
    size_t carrier;        /* the mode in which the terms may grow */
    gsl_vector *stiffness; /* P against turning the columns of each term */
} reduced;

/* Without a pull, every constraint that the model meets exactly is part of the face. */
static ml_face face_of(ml_work *work, const ml_constraints *constraints, const ml_kruskal *model)
{
    ml_face face = ml_face_new(work, model);
    ml_kruskal *pull = ml_kruskal_like(work, model);
    if (pull)
        ml_find_face(work, constraints, model, pull, &face);
    return face;
}

/* The entries of mode n that are held, or tied to another. */
static size_t pinned_entries(const ml_face *face, size_t n)
{
    size_t count = 0;
    for (size_t k = 0; k < face->free->U[n].size1 * face->free->rank; k++)
        count += face->free->U[n].data[k] == 0 || face->tied->U[n].data[k] != 0;
    return count;
}

static double pinned_parameters(const ml_cp_problem *problem, const ml_face *face)
{
    ml_modes tied = ml_modes_with(&problem->constraints, ML_TIES_MODES), copies = tied & (tied - 1);
    size_t count = 0;
    for (size_t n = 0; n < problem->A.order; n++) {
        size_t all = (problem->A.shape[n] - 1) * face->free->rank;
        if (!(copies & ml_mode(n)))
            count += ml_min(all, pinned_entries(face, n));
        else if (!ml_structure_of(&problem->A).symmetric) /* or the count of the noise has it */
            count += all;
    }
    return (double)count;
}

/* The modes that keep all their rows. */
static ml_modes unreduced_modes(const ml_cp_problem *problem, const ml_face *face, bool *unbounded)
{
    const ml_data *A = &problem->A;
    if (!ml_is_uniform(A))
        return ml_all_modes(A->order);
    ml_modes modes = 0;
    size_t R = face->free->rank, rows = 0;
    for (size_t n = 0; n < A->order; n++) {
        bool bounded = ml_free_modes(&problem->constraints) & ml_mode(n) && pinned_entries(face, n);
        modes |= bounded ? ml_mode(n) : 0;
        rows += bounded ? A->shape[n] : ml_min(A->shape[n], R);
    }
    *unbounded = modes && rows * R > ML_AFFORDABLE_UNKNOWNS;
    return *unbounded ? 0 : modes;
}

static reduced reduce(ml_work *work, const ml_cp_problem *problem, const ml_kruskal *unit,
                      const gsl_vector *weights, ml_modes unreduced)
{
    reduced small = {.constraints = problem->constraints,
                     .carrier = (size_t)__builtin_ctz(ml_scalable_modes(&problem->constraints))};
    size_t shape[ML_MAX_ORDER] = {0};
    for (size_t n = 0; n < unit->order; n++)
        shape[n] = unreduced & ml_mode(n) ? unit->U[n].size1 : ml_min(unit->U[n].size1, unit->rank);
    small.T = ml_kruskal_new(work, unit->order, shape, unit->rank);
    for (size_t n = 0; small.T && n < unit->order; n++)
        if (shape[n] < unit->U[n].size1) {
            small.Q[n] = ml_matrix(work, unit->U[n].size1, shape[n]);
            ml_qr(work, &unit->U[n], small.Q[n], &small.T->U[n]);
        } else {
            gsl_matrix_memcpy(&small.T->U[n], &unit->U[n]);
        }
    for (size_t k = 0; k < small.constraints.count; k++)
        if (small.constraints.list[k].kind->traits & ML_BOUNDS)
            small.constraints.list[k].modes &= unreduced;
    small.face = face_of(work, &small.constraints, small.T);

    /* A term of norm w has columns of norm w^(1/N) in the penalty. */
    small.stiffness = ml_vector(work, unit->rank);
    for (size_t r = 0; small.stiffness && r < unit->rank; r++)
        if (weights->data[r] > 0)
            small.stiffness->data[r] = ml_penalty_curvature(&problem->constraints, small.carrier) *
                                       pow(weights->data[r], 2 / (double)unit->order - 2);
    return small;
}

/* Adds to each column of X in mode n `factor` times its part along the model's column. */
static void add_along_columns(const ml_kruskal *T, size_t n, double factor, ml_kruskal *X)
{
    for (size_t r = 0; r < T->rank; r++) {
        gsl_vector u = ml_column(&T->U[n], r), x = ml_column(&X->U[n], r);
        gsl_blas_daxpy(factor * ml_dot(&u, &x), &u, &x);
    }
}

/* The orthogonal projection onto the unknowns. */
static void project(const reduced *small, ml_kruskal *X)
{
    for (size_t n = 0; n < X->order; n++)
        if (n != small->carrier)
            add_along_columns(small->T, n, -1, X);
    gsl_vector_mul(&X->all, &small->face.free->all);
    ml_confine(&small->constraints, &small->face, X);
}

/* X becomes P X. Along a term the penalty, a multiple of w^(2/N), curves the other way. */
static void apply_penalty(const reduced *small, ml_kruskal *X)
{
    add_along_columns(small->T, small->carrier, 2 / (double)X->order - 2, X);
    gsl_matrix_scale_columns(&X->stacked, small->stiffness);
}

/* J' J, perhaps with P, on the unknowns, and the identity at right angles to them. That makes it
 * invertible, and J' J has an eigenvalue of at most 1 anyway. */
static gsl_matrix *normal_matrix(ml_work *work, const reduced *small, ml_gramian *H, bool penalized)
{
    const ml_kruskal *T = small->T;
    if (T->all.size > ML_MOST_UNKNOWNS)
        ml_fail(
            work, ML_ERROR_INPUT,
            H->row_blocks
                ? "the covariance of this model has %zu rows, past the limit of %d; lower the "
                  "rank, or fill in the missing cells{ with tensor-cat --full|} and leave out any "
                  "weights"
                : "the covariance of this model has %zu rows, past the limit of %d; lower the rank",
            T->all.size, ML_MOST_UNKNOWNS);
    gsl_matrix *M = ml_matrix(work, T->all.size, T->all.size);
    ml_kruskal *X = ml_kruskal_like(work, T);
    for (size_t j = 0; j < T->all.size && !ml_failed(work); j++) {
        ml_kruskal row = ml_kruskal_on(&ML_AT(M, j, 0), T);
        gsl_vector_set_basis(&X->all, j);
        project(small, X);
        if (!gsl_vector_isnull(&X->all))
            ml_gramian_apply(H, X, &row);
        gsl_blas_daxpy(-1, &X->all, &row.all);
        if (penalized) {
            apply_penalty(small, X);
            gsl_blas_daxpy(1, &X->all, &row.all);
        }
        project(small, &row);
        row.all.data[j] += 1;
    }
    return M;
}

/* B becomes A B A. */
static void sandwich(ml_work *work, const gsl_matrix *A, gsl_matrix *B)
{
    ml_mark mark = ml_work_mark(work);
    gsl_matrix *AB = ml_matrix(work, A->size1, A->size1);
    if (AB) {
        ml_multiply(A, B, AB);
        ml_multiply(AB, A, B);
    }
    ml_release(work, mark);
}

/* The covariance of the dense problem, and kappa; NULL if there is none. */
static gsl_matrix *dense_covariance(ml_work *work, const reduced *small, ml_gramian *H,
                                    double *kappa)
{
    bool penalized = ml_modes_with(&small->constraints, ML_PENALIZES);
    gsl_matrix *M = normal_matrix(work, small, H, penalized);
    gsl_vector *values = ml_vector(work, small->T->all.size);
    ml_symmetric_eigen(work, M, values, NULL);
    if (ml_failed(work) || values->data[0] <= 64 * DBL_EPSILON * values->data[values->size - 1] ||
        !ml_cholesky(M))
        return NULL;
    *kappa = 1 / sqrt(values->data[0]);
    ml_cholesky_invert(M);
    if (!penalized)
        return M;
    gsl_matrix *covariance = normal_matrix(work, small, H, false);
    sandwich(work, M, covariance);
    ml_symmetric_eigen(work, covariance, values, NULL);
    *kappa = sqrt(values->data[values->size - 1]);
    return ml_failed(work) ? NULL : covariance;
}

/* The variance of a' x, where x is the change of column r in mode n. */
static double variance_along(const gsl_matrix *covariance, const ml_kruskal *T, size_t n, size_t r,
                             const gsl_vector *a)
{
    size_t first = (size_t)(T->U[n].data - T->all.data) + r;
    double variance = 0;
    for (size_t i = 0; i < a->size; i++) {
        gsl_vector row = {a->size, T->rank, &ML_AT(covariance, first + i * T->rank, first), NULL,
                          0};
        variance += gsl_vector_get(a, i) * ml_dot(&row, a);
    }
    return fmax(0, variance);
}

/* Removes the identity that stood at right angles to the unknowns. */
static void keep_to_unknowns(const reduced *small, gsl_matrix *covariance)
{
    for (size_t j = 0; j < covariance->size1; j++) {
        ml_kruskal row = ml_kruskal_on(&ML_AT(covariance, j, 0), small->T);
        project(small, &row);
    }
}

/* The covariance of a row of mode n at right angles to the columns. Tied modes pool their cells. */
static gsl_matrix *covariance_outside(ml_work *work, const reduced *small, const ml_gramian *H,
                                      size_t n)
{
    gsl_matrix *inverse = ml_matrix_copy(work, &H->Gamma[n][n]),
               *outside = ml_matrix_copy(work, inverse);
    if (!outside)
        return NULL;
    gsl_vector diagonal = {inverse->size1, inverse->size1 + 1, inverse->data, NULL, 0};
    gsl_vector_add(&diagonal, small->stiffness);
    ml_invert_submatrix(inverse->data, inverse->size1, NULL);
    sandwich(work, inverse, outside);
    ml_modes tied = ml_modes_with(&small->constraints, ML_TIES_MODES);
    if (tied & ml_mode(n))
        gsl_matrix_scale(outside, 1.0 / __builtin_popcount(tied));
    return outside;
}

/* The variances of the entries of mode n, before division by the squared weights. */
static void mode_variances(ml_work *work, const reduced *small, const ml_gramian *H,
                           const gsl_matrix *covariance, size_t n, gsl_matrix *variances)
{
    const ml_kruskal *T = small->T;
    gsl_matrix *outside = covariance_outside(work, small, H, n);
    gsl_vector *a = ml_vector(work, T->U[n].size1);
    if (ml_failed(work))
        return;
    for (size_t i = 0; i < variances->size1; i++)
        for (size_t r = 0; r < T->rank; r++) {
            if (small->Q[n])
                gsl_matrix_get_row(a, small->Q[n], i);
            else
                gsl_vector_set_basis(a, i);
            double share_outside = fmax(0, 1 - ml_dot(a, a));
            /* A unit column moves at right angles to itself. */
            gsl_vector u = ml_column(&T->U[n], r);
            gsl_blas_daxpy(-ml_dot(a, &u), &u, a);
            ML_AT(variances, i, r) =
                variance_along(covariance, T, n, r, a) + share_outside * ML_AT(outside, r, r);
        }
}

ml_cp_uncertainty ml_cp_uncertainty_of(ml_work *work, const ml_cp_problem *problem,
                                       const ml_kruskal *model)
{
    ml_cp_uncertainty out = {NAN, .columns = ml_kruskal_like(work, model)};
    if (ml_failed(work))
        return out;
    out.weights = ml_vector(work, model->rank);
    gsl_vector *weights = ml_vector(work, model->rank);
    ml_kruskal *unit = ml_kruskal_copy(work, model);
    ml_face face = face_of(work, &problem->constraints, model);
    if (ml_failed(work))
        return out;
    ml_kruskal_normalize(unit, weights);
    out.pinned = pinned_parameters(problem, &face);
    reduced small =
        reduce(work, problem, unit, weights, unreduced_modes(problem, &face, &out.unbounded));
    ml_gramian *H = ml_gramian_new(work, &problem->A, small.T);
    bool has_zero_term = gsl_vector_min(weights) == 0;
    gsl_matrix *covariance =
        H && !has_zero_term ? dense_covariance(work, &small, H, &out.kappa) : NULL;
    if (!covariance) {
        gsl_vector_set_all(out.weights, NAN);
        gsl_vector_set_all(&out.columns->all, NAN);
        return out;
    }
    keep_to_unknowns(&small, covariance);
    for (size_t n = 0; n < model->order; n++)
        if (ml_free_modes(&problem->constraints) & ml_mode(n))
            mode_variances(work, &small, H, covariance, n, &out.columns->U[n]);
    for (size_t r = 0; r < model->rank; r++) {
        gsl_vector u = ml_column(&small.T->U[small.carrier], r);
        out.weights->data[r] = sqrt(variance_along(covariance, small.T, small.carrier, r, &u));
        for (size_t i = 0; i < model->stacked.size1; i++)
            ML_AT(&out.columns->stacked, i, r) =
                sqrt(ML_AT(&out.columns->stacked, i, r)) / weights->data[r];
    }
    return out;
}
