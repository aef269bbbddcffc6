#include "bls/problem.h"

#include <math.h>

#include "core/scale.h"

ml_bls_problem ml_bls_pose(ml_work *work, const ml_bilinear *A, const ml_tensor *stored,
                           const gsl_vector *b)
{
    ml_bls_problem problem = {.A = *A, .b = *b, .A_scale = 1, .b_scale = 1, .equations = A->l};
    ml_bls_require_vector(work, "b", b, A->l, 1);
    if (A->l + 1 < A->m + A->n)
        ml_fail(work, ML_ERROR_INPUT,
                "too few equations: A is %zux%zux%zu, which gives %zu for %zu unknowns; the "
                "equations must run along the first mode",
                A->l, A->m, A->n, A->l, A->m + A->n - 1);
    problem.Ab = ml_matrix(work, A->m, A->n);
    if (ml_failed(work))
        return problem;
    double b_norm = gsl_blas_dnrm2(b);
    problem.b_scale = ml_unit_scale(b_norm);
    problem.b_norm = problem.b_scale * b_norm;

    /* Every cell of A enters A.b, so this pass also finds a NaN and shows the scale of A. */
    ml_bls_weighing_pass(work, &problem, problem.Ab);
    double Ab_norm = ml_frobenius(problem.Ab);
    if (!isfinite(Ab_norm) || !isfinite(b_norm)) {
        if (stored)
            ml_bls_require_finite(work, "A", stored);
        ml_fail(work, ML_ERROR_INPUT, "the data are too large for double precision; rescale them");
    }
    problem.A_scale = ml_unit_scale(Ab_norm);
    gsl_matrix_scale(problem.Ab, problem.A_scale);
    return problem;
}

/* With [A -b] = Q R, the rows of R are such equations. */
ml_bls_problem ml_bls_compress(ml_work *work, const ml_bls_problem *problem)
{
    size_t m = problem->A.m, n = problem->A.n, l = m * n + 1;
    ml_lsq_sums R = {ml_matrix(work, l, l), .orthogonal = true};
    gsl_matrix *slabs = ml_matrix(work, l, m * n);
    gsl_vector *b = ml_vector(work, l);
    ml_bls_unfolding_pass(work, problem, &R);
    if (ml_failed(work))
        return *problem;
    gsl_matrix R_A = ml_block(R.S, 0, 0, l, m * n);
    gsl_vector R_b = ml_column(R.S, m * n);
    gsl_matrix_memcpy(slabs, &R_A);
    gsl_matrix_scale(slabs, 1 / problem->A_scale);
    gsl_blas_daxpy(-1 / problem->b_scale, &R_b, b);

    ml_bls_problem compressed = *problem;
    compressed.A = ml_bilinear_of_tensor(work, &(ml_tensor){3, {l, m, n}, slabs->data});
    compressed.b = *b;
    return compressed;
}
