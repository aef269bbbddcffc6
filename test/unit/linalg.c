/* Each factorization is checked against its definition, on tall, wide and square matrices. */
#include "linalg/lsq.h"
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

static void a_tall_matrix_gets_a_complete_basis(void **state)
{
    ml_work *work = *state;
    gsl_matrix *A = random_matrix(work, ml_random(work, "test", 0), 9, 3);
    gsl_matrix *Q = ml_matrix(work, 9, 9), *R = ml_matrix(work, 9, 3);
    gsl_matrix top = ml_block(R, 0, 0, 3, 3);
    ml_qr(work, A, Q, &top);
    assert_orthonormal(work, Q);
    assert_at_most(matrix_distance(product(work, Q, R), A), 1e-13);
}

static void a_running_qr_keeps_the_gram_matrix(void **state)
{
    ml_work *work = *state;
    gsl_matrix *A = random_matrix(work, ml_random(work, "test", 0), 45, 6);
    gsl_vector zero = ml_column(A, 2);
    gsl_vector_set_zero(&zero);
    gsl_matrix *gram = product(work, ml_transposed(work, A), A), *R = ml_matrix(work, 6, 6);
    for (size_t first = 0, count = 0; first < 45; first += count++) {
        gsl_matrix rows = ml_block(A, first, 0, count, 6);
        ml_qr_append(work, R, &rows);
    }
    assert_at_most(matrix_distance(product(work, ml_transposed(work, R), R), gram), 1e-12);
}

static void a_subnormal_column_does_not_spoil_the_next(void **state)
{
    double entries[] = {0x1p-1074, 3, 0x1p-1074, 4};
    gsl_matrix A = ml_as_matrix(entries, 2, 2), *R = ml_matrix(*state, 2, 2);
    ml_qr(*state, &A, NULL, R);
    assert_near(hypot(ML_AT(R, 0, 1), ML_AT(R, 1, 1)), 5, 1e-14);
    gsl_matrix_set_zero(R);
    ml_qr_append(*state, R, &A);
    assert_near(hypot(ML_AT(R, 0, 1), ML_AT(R, 1, 1)), 5, 1e-14);
}

/* A repeats `rank` rows, and x = A' w is the solution of least norm for b = A x. */
static void check_rank_and_scale(ml_work *work, size_t m, size_t n, size_t rank, double scale)
{
    gsl_rng *random = ml_random(work, "test", m + n);
    gsl_matrix *A = ml_matrix(work, m, n), *right = random_matrix(work, random, rank, n);
    for (size_t i = 0; i < m && rank > 0; i++) {
        gsl_vector row = ml_row(A, i), repeated = ml_row(right, i % rank);
        gsl_vector_memcpy(&row, &repeated);
    }
    gsl_matrix *x = product(work, ml_transposed(work, A), random_matrix(work, random, m, 1));
    gsl_matrix *b = product(work, A, x), *solution = random_matrix(work, random, n, 1);
    gsl_matrix *Q = ml_matrix(work, m, ml_min(m, n)), *R = ml_matrix(work, ml_min(m, n), n);
    gsl_matrix_scale(A, scale);
    gsl_matrix_scale(b, scale);
    assert_int_equal(ml_least_squares(work, A, b, solution), rank);
    assert_at_most(matrix_distance(solution, x), 1e-12 * ml_frobenius(x));
    ml_qr(work, A, Q, R);
    assert_orthonormal(work, Q);
    assert_at_most(matrix_distance(product(work, Q, R), A), 1e-14 * ml_frobenius(A));
}

/* GSL's error handler is the default one in these tests, so a call of it aborts them. */
static void any_rank_shape_and_scale_is_factored(void **state)
{
    static const double scales[] = {1, 0x1p-950, 0x1p950};
    for (size_t t = 0; t < SHAPES; t++)
        for (size_t s = 0; s < 3; s++) {
            size_t m = shapes[t][0], n = shapes[t][1];
            for (size_t rank = 0; rank <= ml_min(ml_min(m, n), 3); rank++)
                check_rank_and_scale(*state, m, n, rank, scales[s]);
        }
}

static void empty_and_singular_matrices_are_no_error(void **state)
{
    ml_work *work = *state;
    gsl_matrix *empty = ml_matrix(work, 0, 0), *flat = ml_matrix(work, 0, 2);
    gsl_matrix *thin = ml_matrix(work, 2, 0), *square = ml_matrix(work, 2, 2);
    assert_int_equal(ml_least_squares(work, thin, square, flat), 0);
    assert_int_equal(ml_least_squares(work, flat, flat, square), 0);
    assert_int_equal(ml_least_squares(work, square, thin, thin), 0);
    ml_qr(work, flat, empty, flat);
    ml_qr_append(work, empty, thin);
    assert_true(ml_cholesky(empty));
    ml_cholesky_solve(empty, ml_vector(work, 0));
    ml_cholesky_invert(empty);
    assert_non_null(ml_lsq_inverse(work, &(ml_lsq_factor){.L = *empty}));

    assert_non_null(ml_lsq_inverse(work, &(ml_lsq_factor){.count = 2, .L = *square}));
    assert_false(ml_cholesky(square));
    ml_cholesky_invert(square);
    assert_true(isnan(ML_AT(square, 0, 1)));
    ml_qr(work, thin, square, flat);
    assert_orthonormal(work, square);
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
        WORK_TEST(a_tall_matrix_gets_a_complete_basis),
        WORK_TEST(a_running_qr_keeps_the_gram_matrix),
        WORK_TEST(a_subnormal_column_does_not_spoil_the_next),
        WORK_TEST(any_rank_shape_and_scale_is_factored),
        WORK_TEST(empty_and_singular_matrices_are_no_error),
        WORK_TEST(cholesky_inverts_and_refuses_nan),
        WORK_TEST(generalized_schur_triangularizes),
        WORK_TEST(roots_of_a_polynomial_with_a_zero_leading_coefficient),
        cmocka_unit_test(an_overflowing_size_is_refused_and_the_failure_sticks),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
