/* Take J' J at the model with unit columns. Scaling a term can be done in any mode; allow it in the
 * first alone, and the remaining unknowns are orthonormal coordinates for the change of each term.
 * Then kappa^2 is the largest eigenvalue of inv(J' J), and sigma^2 inv(J' J) is the covariance.
 *
 * With no cell missing, a change of U_n at right angles to its columns is independent of all else,
 * with covariance inv(Gamma_n) in each row. The dense problem that remains has at most R rows in
 * each mode, however large the tensor. */
#include "cpd/uncertainty.h"

#include <float.h>
#include <math.h>

#include "core/random.h"
#include "cpd/noise.h"
#include "cpd/step.h"
#include "linalg/small.h"
#include "tensor/residual.h"

enum { MOST_UNKNOWNS = 10000 };

/* The unit model in the coordinates of the dense problem: U_n = Q_n T_n, or U_n itself. */
typedef struct {
    ml_kruskal *T;
    gsl_matrix *Q[ML_MAX_ORDER]; /* NULL for the identity */
} reduced;

static reduced reduce(ml_work *work, const ml_kruskal *unit, bool complete)
{
    reduced small = {0};
    size_t shape[ML_MAX_ORDER] = {0};
    for (size_t n = 0; n < unit->order; n++)
        shape[n] = complete ? ml_min(unit->U[n].size1, unit->rank) : unit->U[n].size1;
    small.T = ml_kruskal_new(work, unit->order, shape, unit->rank);
    for (size_t n = 0; small.T && n < unit->order; n++)
        if (shape[n] < unit->U[n].size1) {
            small.Q[n] = ml_matrix(work, unit->U[n].size1, shape[n]);
            ml_qr(work, &unit->U[n], small.Q[n], &small.T->U[n]);
        } else {
            gsl_matrix_memcpy(&small.T->U[n], &unit->U[n]);
        }
    return small;
}

/* Removes from X the rescalings of the columns in all modes but the first. */
static void remove_rescalings(const ml_kruskal *T, ml_kruskal *X)
{
    for (size_t n = 1; n < T->order; n++)
        for (size_t r = 0; r < T->rank; r++) {
            gsl_vector u = ml_column(&T->U[n], r), x = ml_column(&X->U[n], r);
            gsl_blas_daxpy(-ml_dot(&u, &x), &u, &x);
        }
}

/* P J'J P + (I - P) for that projection P, a row at a time. The second part makes it invertible,
 * and its eigenvalues of 1 are not below the smallest of the first. */
static gsl_matrix *normal_matrix(ml_work *work, ml_gramian *H)
{
    const ml_kruskal *T = H->model;
    if (T->all.size > MOST_UNKNOWNS)
        ml_fail(work, ML_ERROR_INPUT,
                "the covariance of this model has %zu rows, past the limit of %d; lower the rank%s",
                T->all.size, MOST_UNKNOWNS,
                H->mask ? ", or fill in the missing cells with tensor-cat --full" : "");
    gsl_matrix *M = ml_matrix(work, T->all.size, T->all.size);
    ml_kruskal *X = ml_kruskal_like(work, T), *HX = ml_kruskal_like(work, T);
    for (size_t j = 0; j < T->all.size && !ml_failed(work); j++) {
        gsl_vector row = ml_row(M, j);
        gsl_vector_set_basis(&X->all, j);
        remove_rescalings(T, X);
        ml_gramian_apply(H, X, HX);
        remove_rescalings(T, HX);
        gsl_blas_dcopy(&HX->all, &row);
        gsl_blas_daxpy(-1, &X->all, &row);
        row.data[j] += 1;
    }
    return M;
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

/* The variances of the entries of mode n, before division by the squared weights. */
static void mode_variances(ml_work *work, const reduced *small, const ml_gramian *H,
                           const gsl_matrix *covariance, size_t n, gsl_matrix *variances)
{
    const ml_kruskal *T = small->T;
    gsl_matrix *outside = ml_matrix_copy(work, &H->Gamma[n][n]);
    gsl_vector *a = ml_vector(work, T->U[n].size1);
    if (ml_failed(work))
        return;
    ml_invert_submatrix(outside->data, T->rank, NULL);
    for (size_t i = 0; i < variances->size1; i++)
        for (size_t r = 0; r < T->rank; r++) {
            if (small->Q[n])
                gsl_matrix_get_row(a, small->Q[n], i);
            else
                gsl_vector_set_basis(a, i);
            double share_outside = fmax(0, 1 - ml_dot(a, a));
            gsl_vector u = ml_column(&T->U[n], r);
            gsl_blas_daxpy(-ml_dot(a, &u), &u,
                           a); /* a unit column moves at right angles to itself */
            ML_AT(variances, i, r) =
                variance_along(covariance, T, n, r, a) + share_outside * ML_AT(outside, r, r);
        }
}

static double stationarity(ml_work *work, const ml_cp_problem *problem, const ml_kruskal *model,
                           double *f)
{
    ml_kruskal *balanced = ml_kruskal_copy(work, model), *descent = ml_kruskal_like(work, model);
    ml_kruskal *step = ml_kruskal_like(work, model);
    if (balanced)
        ml_kruskal_balance(balanced, ml_all_modes(model->order));
    *f = ml_residual(work, &problem->A, balanced, ml_free_modes(problem), descent);
    ml_gramian *H = ml_gramian_new(work, balanced, problem->mask);
    ml_step_solver solver = ml_step_solver_new(work, problem, H);
    if (ml_failed(work) || sqrt(*f) <= 100 * ML_EXACT_FIT * problem->A.norm)
        return 0;
    return ml_solve_step(&solver, descent, 1e-10 * ml_gramian_scale(H), 1e-2, step) / *f;
}

ml_cp_uncertainty ml_cp_uncertainty_of(ml_work *work, const ml_cp_problem *problem,
                                       const ml_kruskal *model)
{
    ml_cp_uncertainty out = {.kappa = NAN, .stderrs = ml_kruskal_like(work, model)};
    if (ml_failed(work))
        return out;
    double f = 0;
    out.stationarity = stationarity(work, problem, model, &f);
    out.weights_stderr = ml_vector(work, model->rank);
    gsl_vector *weights = ml_vector(work, model->rank);
    ml_kruskal *unit = ml_kruskal_copy(work, model);
    if (ml_failed(work))
        return out;
    ml_kruskal_normalize(unit, weights);
    reduced small = reduce(work, unit, !problem->mask);
    ml_gramian *H = ml_gramian_new(work, small.T, problem->mask);
    gsl_matrix *M = H ? normal_matrix(work, H) : NULL;
    gsl_vector *eigenvalues = M ? ml_vector(work, M->size1) : NULL;
    ml_symmetric_eigen(work, M, eigenvalues, NULL);
    if (!eigenvalues || ml_failed(work))
        return out;

    double sigma = sqrt(ml_noise_variance(&problem->A, model->rank, f));
    out.sigma = sigma / problem->A.scale;
    gsl_vector_set_all(out.weights_stderr, NAN);
    gsl_vector_set_all(&out.stderrs->all, NAN);
    if (eigenvalues->data[0] <= 64 * DBL_EPSILON * eigenvalues->data[M->size1 - 1] ||
        gsl_vector_min(weights) == 0 || !ml_cholesky(M))
        return out;
    out.kappa = 1 / sqrt(eigenvalues->data[0]);
    ml_cholesky_invert(M);
    for (size_t n = 0; n < model->order; n++)
        mode_variances(work, &small, H, M, n, &out.stderrs->U[n]);
    for (size_t r = 0; r < model->rank; r++) {
        gsl_vector u = ml_column(&small.T->U[0], r);
        out.weights_stderr->data[r] = out.sigma * sqrt(variance_along(M, small.T, 0, r, &u));
        for (size_t i = 0; i < model->stacked.size1; i++) {
            double *entry = &ML_AT(&out.stderrs->stacked, i, r);
            *entry = sigma * sqrt(*entry) / weights->data[r];
        }
    }
    return out;
}

/* Refines a copy of the model to the limit of precision, and splits off its weights. */
static ml_kruskal *resolve(ml_work *work, const ml_cp_problem *problem, const ml_kruskal *model,
                           gsl_vector *weights)
{
    ml_kruskal *copy = ml_kruskal_copy(work, model);
    ml_cp_control control = {.max_iterations = 1000, .near = true, .stage = "verify"};
    ml_cp_lm(work, problem, &control, copy);
    if (!ml_failed(work))
        ml_kruskal_normalize(copy, weights);
    return copy;
}

double ml_cp_verify(ml_work *work, const ml_cp_problem *problem, const ml_kruskal *model,
                    double epsilon, size_t trials)
{
    const ml_data *A = &problem->A;
    gsl_vector *weights = ml_vector(work, model->rank),
               *moved_weights = ml_vector(work, model->rank);
    gsl_vector *cells = ml_vector(work, A->cells), data = ml_as_vector(A->tensor.data, A->cells);
    gsl_rng *random = ml_random(work, "verify", 0);
    ml_kruskal *base = resolve(work, problem, model, weights);
    double largest = 0;
    for (size_t trial = 0; trial < trials && !ml_failed(work); trial++) {
        ml_mark mark = ml_work_mark(work);
        ml_fill_normal(random, cells->data, cells->size);
        gsl_blas_dscal(epsilon / gsl_blas_dnrm2(cells), cells);
        gsl_blas_daxpy(1, &data, cells);
        ml_cp_problem perturbed = *problem;
        perturbed.A.tensor.data = cells->data;
        ml_kruskal *moved = resolve(work, &perturbed, model, moved_weights);
        if (ml_failed(work))
            break;
        /* To first order, the changes of a term's weight and unit columns are orthogonal. */
        gsl_matrix_sub(&moved->stacked, &base->stacked);
        gsl_matrix_scale_columns(&moved->stacked, weights);
        gsl_blas_daxpy(-1, weights, moved_weights);
        largest = fmax(largest, hypot(gsl_blas_dnrm2(&moved->all), gsl_blas_dnrm2(moved_weights)));
        ml_release(work, mark);
    }
    return largest / A->scale;
}
