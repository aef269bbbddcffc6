/* Each factorization is checked against its definition, on tall, wide and square matrices. */
#include "support/support.h"

static const size_t shapes[][2] = {{1, 1}, {7, 3}, {3, 7}, {40, 40}, {300, 2}, {1, 5}};
enum { SHAPES = sizeof shapes / sizeof *shapes };

static gsl_matrix *product(ml_work *work, const gsl_matrix *A, const gsl_matrix *B)
{
    gsl_matrix *C = ml_matrix(work, A->size1, B->size2);
    ml_multiply(A, B, C);
    return C;
}

static void assert_orthonormal(ml_work *work, const gsl_matrix *Q)
{
    gsl_matrix *identity = ml_matrix(work, Q->size2, Q->size2);
    gsl_matrix_set_identity(identity);
    assert_at_most(matrix_distance(product(work, ml_transposed(work, Q), Q), identity), 1e-13);
}

static void svd_and_qr_reproduce_the_matrix(void **state)
{
    ml_work *work = *state;
    for (size_t t = 0; t < SHAPES; t++) {
        size_t m = shapes[t][0], n = shapes[t][1], k = ml_min(m, n);
        gsl_matrix *A = random_matrix(work, ml_random(work, "test", t), m, n);
        gsl_matrix *left = ml_matrix(work, m, k), *right = ml_matrix(work, k, n);
        gsl_vector *s = ml_vector(work, k);
        ml_svd(work, A, left, s, right);
        assert_orthonormal(work, left);
        gsl_matrix_scale_columns(left, s);
        assert_at_most(matrix_distance(product(work, left, right), A), 1e-12);
        ml_qr(work, A, left, right);
        assert_orthonormal(work, left);
        assert_at_most(matrix_distance(product(work, left, right), A), 1e-12);
    }
}

static void least_squares_residual_is_orthogonal_to_the_columns(void **state)
{
    ml_work *work = *state;
    for (size_t t = 0; t < SHAPES; t++) {
        size_t m = shapes[t][0], n = shapes[t][1];
        gsl_rng *random = ml_random(work, "test", t);
        gsl_matrix *A = random_matrix(work, random, m, n), *B = random_matrix(work, random, m, 2);
        gsl_matrix *X = ml_matrix(work, n, 2), *At = ml_transposed(work, A);
        assert_int_equal(ml_least_squares(work, A, B, X), ml_min(m, n));
        assert_at_most(
            matrix_distance(product(work, At, product(work, A, X)), product(work, At, B)), 1e-10);
    }
}

static void cholesky_inverts_and_refuses_nan(void **state)
{
    ml_work *work = *state;
    double entries[] = {4, 2, 2, 3}, inverse[] = {0.375, -0.25, -0.25, 0.5};
    gsl_matrix A = ml_as_matrix(entries, 2, 2), expected = ml_as_matrix(inverse, 2, 2);
    gsl_matrix *L = ml_matrix_copy(work, &A);
    assert_true(ml_cholesky(L));
    ml_cholesky_invert(L);
    assert_at_most(matrix_distance(L, &expected), 1e-15);
    entries[2] = NAN;
    assert_false(ml_cholesky(&A));
}

static void generalized_schur_triangularizes(void **state)
{
    ml_work *work = *state;
    gsl_rng *random = ml_random(work, "test", 0);
    gsl_matrix *A = random_matrix(work, random, 6, 6), *B = random_matrix(work, random, 6, 6);
    gsl_matrix *Q = ml_matrix(work, 6, 6), *Z = ml_matrix(work, 6, 6);
    ml_generalized_schur(work, A, B, Q, Z);
    assert_orthonormal(work, Q);
    assert_orthonormal(work, Z);
    gsl_matrix *S = product(work, Q, product(work, A, Z));
    gsl_matrix *T = product(work, Q, product(work, B, Z));
    for (size_t i = 1; i < 6; i++)
        for (size_t j = 0; j < i; j++)
            assert_at_most(fabs(ML_AT(T, i, j)) + (j + 1 < i ? fabs(ML_AT(S, i, j)) : 0), 1e-13);
}

static void roots_of_a_polynomial_with_a_zero_leading_coefficient(void **state)
{
    double c[] = {6, -5, 1, 0}, real[3], imaginary[3];
    assert_int_equal(ml_polynomial_roots(*state, c, 3, real, imaginary), 2);
    assert_near(fmin(real[0], real[1]), 2, 1e-14);
    assert_near(fmax(real[0], real[1]), 3, 1e-14);
}

static void an_overflowing_size_is_refused_and_the_failure_sticks(void **state)
{
    (void)state;
    ml_context context = ml_context_defaults();
    ml_work work = ml_work_open(&context);
    assert_null(ml_alloc(&work, SIZE_MAX / 2 + 2, 2));
    assert_null(ml_vector(&work, 1));
    assert_int_equal(ml_work_close(&work, NULL), ML_ERROR_MEMORY);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        WORK_TEST(svd_and_qr_reproduce_the_matrix),
        WORK_TEST(least_squares_residual_is_orthogonal_to_the_columns),
        WORK_TEST(cholesky_inverts_and_refuses_nan),
        WORK_TEST(generalized_schur_triangularizes),
        WORK_TEST(roots_of_a_polynomial_with_a_zero_leading_coefficient),
        cmocka_unit_test(an_overflowing_size_is_refused_and_the_failure_sticks),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
