#include "sgsd/perturb.h"

#include <math.h>

static void require_orthogonal(ml_work *work, const char *name, const gsl_matrix *Q, size_t size)
{
    if (Q->size1 != size || Q->size2 != size)
        ml_fail(work, ML_ERROR_INPUT, "%s is %zux%zu, but the slices of V are %zux%zu", name,
                Q->size1, Q->size2, size, size);
    gsl_matrix *defect = ml_matrix(work, size, size);
    if (!defect)
        return;
    ml_multiply_tn(Q, Q, defect);
    gsl_matrix_add_diagonal(defect, -1);
    if (!(ml_frobenius(defect) < 1e-6))
        ml_fail(work, ML_ERROR_INPUT,
                "%s is not orthogonal; take it from {cpd-sgsd --schur|the Schur form of V}", name);
}

ml_schur ml_schur_of(ml_work *work, const ml_tensor *V, const gsl_matrix *Q, const gsl_matrix *Z)
{
    gsl_matrix cells = ml_as_matrix(V->data, 1, ml_tensor_size(V));
    if (V->order != 3 || V->shape[0] != V->shape[1])
        ml_fail(work, ML_ERROR_INPUT, "V is %s, but must be RxRxK", ml_shape_text(V).text);
    else if (!isfinite(ml_frobenius(&cells)))
        ml_fail(work, ML_ERROR_INPUT, "V holds a missing or infinite value");
    require_orthogonal(work, "Q", Q, V->shape[0]);
    require_orthogonal(work, "Z", Z, V->shape[0]);
    ml_schur s = ml_schur_new(work, V);
    if (ml_failed(work))
        return s;
    gsl_matrix_memcpy(s.Q, Q);
    gsl_matrix_memcpy(s.Z, Z);
    ml_schur_transform(work, &s, V);
    return s;
}

/* The skew part of R R' is zero, so upp(R) in (6.8) and (6.9) may be replaced by -lows(R). That is
 * small near a solution, and spares the cancellation. */
void ml_schur_gradients(ml_work *work, const ml_schur *s, gsl_matrix *by_Q, gsl_matrix *by_Z)
{
    ml_mark mark = ml_work_mark(work);
    gsl_matrix *left = ml_matrix(work, s->size, s->size);
    gsl_matrix *right = ml_matrix(work, s->size, s->size);
    if (ml_failed(work))
        return;
    for (size_t i = 1; i < s->size; i++)
        for (size_t j = 0; j < i; j++)
            for (size_t p = 0; p < s->size; p++) {
                double along_row = ml_schur_dot(s, i, j, p, j);
                double along_column = ml_schur_dot(s, i, j, i, p);
                ML_AT(left, i, p) -= along_row;
                ML_AT(left, p, i) += along_row;
                ML_AT(right, p, j) -= along_column;
                ML_AT(right, j, p) += along_column;
            }
    ml_multiply(left, s->Q, by_Q);
    ml_multiply(s->Z, right, by_Z);
    ml_release(work, mark);
}

/* The orthogonal matrix inv(I - S/2) (I + S/2), which is I + S to first order. S is overwritten. */
static gsl_matrix *cayley(ml_work *work, gsl_matrix *S)
{
    gsl_matrix_scale(S, 0.5);
    gsl_matrix_add_diagonal(S, 1);
    gsl_matrix *G = ml_matrix_copy(work, S);
    ml_least_squares(work, ml_transposed(work, S), S, G);
    return G;
}

void ml_schur_follow(ml_work *work, ml_schur *s, const ml_tensor *V, bool similarity)
{
    enum { MOST_STEPS = 100 };
    double step = INFINITY, before = INFINITY;
    ml_schur_transform(work, s, V);
    for (size_t k = 0; k < MOST_STEPS && (k < 2 || step < before) && !ml_failed(work); k++) {
        ml_mark mark = ml_work_mark(work);
        ml_schur_sensitivity change = ml_schur_newton_step(work, s, similarity);
        gsl_matrix *Q = ml_matrix_copy(work, s->Q), *Z = ml_matrix_copy(work, s->Z);
        if (ml_failed(work))
            return;
        before = step;
        step = ml_frobenius(change.Lambda) + ml_frobenius(change.Omega);
        gsl_matrix *left = cayley(work, change.Lambda), *right = cayley(work, change.Omega);
        if (ml_failed(work))
            return;
        ml_multiply(left, Q, s->Q);
        ml_multiply(Z, right, s->Z);
        ml_schur_transform(work, s, V);
        ml_release(work, mark);
    }
}

/* The nearest form to Q = Z = I for the slices s->R + dV. */
static ml_schur follow(ml_work *work, const ml_schur *s, bool similarity, gsl_vector *dV)
{
    gsl_vector R = ml_as_vector(s->R, dV->size);
    gsl_blas_daxpy(1, &R, dV);
    ml_tensor V = {3, {s->size, s->size, s->K}, dV->data};
    ml_schur moved = ml_schur_new(work, &V);
    ml_schur_follow(work, &moved, &V, similarity);
    return moved;
}

double ml_schur_verify(ml_work *work, const ml_schur *s, bool similarity, double epsilon,
                       size_t trials)
{
    gsl_vector *dV = ml_vector(work, s->size * s->size * s->K);
    gsl_rng *random = ml_random(work, "verify", 0);
    if (ml_failed(work))
        return NAN;
    ml_schur base = follow(work, s, similarity, dV);
    double largest = 0;
    for (size_t trial = 0; trial < trials && !ml_failed(work); trial++) {
        ml_mark mark = ml_work_mark(work);
        ml_fill_normal(random, dV->data, dV->size);
        gsl_blas_dscal(epsilon / gsl_blas_dnrm2(dV), dV);
        ml_schur moved = follow(work, &base, similarity, dV);
        if (ml_failed(work))
            break;
        gsl_matrix_add_diagonal(moved.Q, -1);
        gsl_matrix_add_diagonal(moved.Z, -1);
        largest = fmax(largest, hypot(ml_frobenius(moved.Q), ml_frobenius(moved.Z)));
        ml_release(work, mark);
    }
    return largest;
}

/* As printed, (6.7) is rank deficient for every I > 1, because the first Schur vector solves it.
 * The new vector must be orthogonal to the first I - 1, which leaves the trailing blocks of the
 * R_k, shifted by their J-th diagonal entries. */
gsl_matrix *ml_reordering_obstacles(ml_work *work, const ml_schur *s)
{
    gsl_matrix *obstacles = ml_matrix(work, s->size, s->size);
    gsl_vector all = ml_as_vector(s->R, s->size * s->size * s->K);
    double norm = gsl_blas_dnrm2(&all);
    for (size_t first = 0; first < s->size && norm > 0; first++)
        for (size_t moved = first + 1, n = s->size - first; moved < s->size; moved++) {
            ml_mark mark = ml_work_mark(work);
            gsl_matrix *stack = ml_matrix(work, n * s->K, n);
            gsl_vector *sigma = ml_vector(work, n);
            if (ml_failed(work))
                return NULL;
            for (size_t row = 0; row < n * s->K; row++) {
                size_t i = row / s->K, k = row % s->K;
                for (size_t j = 0; j < n; j++)
                    ML_AT(stack, row, j) = ml_schur_at(s, first + i, first + j)[k];
                ML_AT(stack, row, i) -= ml_schur_at(s, moved, moved)[k];
            }
            ml_svd(work, stack, NULL, sigma, NULL);
            ML_AT(obstacles, first, moved) = sigma->data[n - 1] / norm;
            ml_release(work, mark);
        }
    return obstacles;
}
