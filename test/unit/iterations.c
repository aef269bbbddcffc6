/* The iterations that the solvers share, each against a direct method. */
#include "linalg/cg.h"
#include "linalg/power.h"
#include "support/support.h"

static void multiply(void *A, const gsl_vector *p, gsl_vector *Ap)
{
    gsl_blas_dgemv(CblasNoTrans, 1, A, p, 0, Ap);
}

static void divide_by_diagonal(void *A, gsl_vector *r, gsl_vector *z)
{
    gsl_vector_view diagonal = gsl_matrix_diagonal(A);
    gsl_vector_memcpy(z, r);
    gsl_vector_div(z, &diagonal.vector);
}

static ml_cg system_of(ml_work *work, gsl_matrix *A)
{
    return (ml_cg){.multiply = multiply,
                   .shared = A,
                   .p = ml_vector(work, A->size1),
                   .Ap = ml_vector(work, A->size1),
                   .z = ml_vector(work, A->size1),
                   .most_steps = 100};
}

static void conjugate_gradients_agree_with_cholesky(void **state)
{
    ml_work *work = *state;
    gsl_rng *random = ml_random(work, "test", 0);
    gsl_matrix *J = random_matrix(work, random, 40, 8), *A = ml_matrix(work, 8, 8);
    gsl_vector b = ml_row(random_matrix(work, random, 1, 8), 0);
    ml_multiply_tn(J, J, A);
    gsl_matrix *L = ml_matrix_copy(work, A);
    gsl_vector *expected = ml_vector_copy(work, &b);
    assert_true(ml_cholesky(L));
    ml_cholesky_solve(L, expected);
    for (int preconditioned = 0; preconditioned < 2; preconditioned++) {
        ml_cg cg = system_of(work, A);
        cg.precondition = preconditioned ? divide_by_diagonal : NULL;
        gsl_vector *x = ml_vector(work, 8);
        ml_cg_outcome outcome = ml_conjugate_gradients(&cg, 1e-12, x, ml_vector_copy(work, &b));
        assert_true(outcome.definite);
        assert_in_range(outcome.steps, 8, 9);
        gsl_vector_sub(x, expected);
        assert_at_most(gsl_blas_dnrm2(x), 1e-11 * gsl_blas_dnrm2(expected));
    }
}

static void an_exact_preconditioner_leaves_one_step(void **state)
{
    double entries[] = {1, 0, 0, 1e4}, b[] = {1, 1};
    gsl_matrix A = ml_as_matrix(entries, 2, 2);
    gsl_vector r = ml_as_vector(b, 2), *x = ml_vector(*state, 2);
    ml_cg cg = system_of(*state, &A);
    cg.precondition = divide_by_diagonal;
    assert_int_equal(ml_conjugate_gradients(&cg, 1e-12, x, &r).steps, 1);
    assert_near(x->data[1], 1e-4, 1e-19);
}

static void conjugate_gradients_stop_at_a_flat_direction(void **state)
{
    double entries[] = {1, 0, 0, 1e-8}, b[] = {1, 1};
    gsl_matrix A = ml_as_matrix(entries, 2, 2);
    gsl_vector r = ml_as_vector(b, 2);
    ml_cg cg = system_of(*state, &A);
    cg.flat = 1e-6;
    ml_cg_outcome outcome = ml_conjugate_gradients(&cg, 1e-12, ml_vector(*state, 2), &r);
    assert_false(outcome.definite);
    assert_int_equal(outcome.steps, 1);
}

/* A large mean makes the matrix nearly of rank one, which the power method alone solves. */
static void the_leading_vector_is_that_of_the_svd(void **state)
{
    ml_work *work = *state;
    for (int mean = 0; mean <= 100; mean += 100) {
        gsl_matrix *M = random_matrix(work, ml_random(work, "test", 0), 9, 5);
        gsl_matrix *U = ml_matrix(work, 9, 5);
        gsl_vector *u = ml_vector(work, 9), expected = ml_column(U, 0);
        gsl_matrix_add_constant(M, mean);
        ml_svd(work, M, U, ml_vector(work, 5), NULL);
        ml_leading_vector(work, M, u);
        gsl_blas_daxpy(-copysign(1, ml_dot(u, &expected)), &expected, u);
        assert_at_most(gsl_blas_dnrm2(u), 1e-13);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        WORK_TEST(conjugate_gradients_agree_with_cholesky),
        WORK_TEST(an_exact_preconditioner_leaves_one_step),
        WORK_TEST(conjugate_gradients_stop_at_a_flat_direction),
        WORK_TEST(the_leading_vector_is_that_of_the_svd),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
