/* Bases, the operator of a record, and the error bands of a fit. */
#include <gsl/gsl_sf_legendre.h>

#include "hammerstein/generate.h"
#include "support/bilinear.h"

static ml_hammerstein_branch branch_on(ml_work *work, ml_basis basis, size_t order,
                                       const gsl_vector *u)
{
    ml_levels levels = ml_find_levels(work, u);
    ml_hammerstein_branch branch = {.basis = basis, .anchor = NAN};
    ml_set_basis(work, &branch, order, &levels);
    return branch;
}

static void polynomials_match_their_definitions(void **state)
{
    ml_work *work = *state;
    gsl_vector *u = ml_random_input(work, 20, 1, 4, 0);
    gsl_matrix *Phi = ml_matrix(work, 6, 20);
    for (ml_basis basis = ML_LEGENDRE; basis <= ML_MONOMIAL; basis++) {
        ml_hammerstein_branch branch = branch_on(work, basis, 6, u);
        ml_basis_values(&branch, u, Phi);
        for (int i = 1; i <= 6; i++)
            for (size_t k = 0; k < 20; k++) {
                double t = 2 * (u->data[k] - branch.low) / (branch.high - branch.low) - 1;
                double expected = basis == ML_LEGENDRE    ? gsl_sf_legendre_Pl(i, t)
                                  : basis == ML_CHEBYSHEV ? cos(i * acos(t))
                                                          : pow(u->data[k], i);
                assert_near(ML_AT(Phi, (size_t)i - 1, k), expected, 1e-11);
            }
    }
}

/* With the constant, a spline basis spans the powers and the truncated powers at its knots. */
static void splines_span_the_truncated_powers(void **state)
{
    ml_work *work = *state;
    gsl_vector *u = ml_random_input(work, 200, -1, 2, 0);
    for (int degree = 1; degree <= 3; degree += 2) {
        ml_hammerstein_branch branch =
            branch_on(work, degree == 1 ? ML_LINEAR_SPLINE : ML_CUBIC_SPLINE, 6, u);
        size_t size = branch.coefficients.size;
        gsl_matrix *Phi = ml_matrix(work, size + 1, 200), *powers = ml_matrix(work, 200, size);
        gsl_matrix values = ml_block(Phi, 0, 0, size, 200), *X = ml_matrix(work, size + 1, size);
        gsl_matrix_set_all(Phi, 1);
        ml_basis_values(&branch, u, &values);
        for (size_t k = 0; k < 200; k++)
            for (size_t j = 0; j < size; j++)
                ML_AT(powers, k, j) =
                    j < 4 ? pow(fmax(u->data[k] - branch.knots.data[j + 1], 0), degree)
                          : pow(u->data[k], (double)j - 3);
        gsl_matrix *basis = ml_transposed(work, Phi), *fitted = ml_matrix(work, 200, size);
        assert_int_equal(ml_least_squares(work, basis, powers, X), size + 1);
        ml_multiply(basis, X, fitted);
        assert_at_most(matrix_distance(fitted, powers), 1e-11);
    }
}

static void the_stability_test_matches_the_roots(void **state)
{
    ml_work *work = *state;
    for (uint64_t t = 0; t < 300; t++) {
        size_t poles = 1 + t % 6;
        double a[7], reversed[7], real[6], imaginary[6], radius = 0;
        ml_fill_normal(ml_random(work, "poles", t), a, 7);
        for (size_t i = 0; i <= poles; i++)
            reversed[poles - i] = a[i] = i == 0 ? 1 : 0.4 * a[i];
        for (size_t i = ml_polynomial_roots(work, reversed, poles, real, imaginary); i-- > 0;)
            radius = fmax(radius, hypot(real[i], imaginary[i]));
        gsl_vector denominator = ml_as_vector(a, poles + 1);
        assert_int_equal(ml_is_stable(&denominator), radius < 1);
    }
}

/* The record has gaps, and spans several of the operator's blocks. */
static void the_operator_solves_as_the_tensor_does(void **state)
{
    ml_work *work = *state;
    gsl_vector *u = ml_random_input(work, 700, -1, 1, 0.5), *y = ml_vector(work, 700);
    ml_hammerstein_branch branch = branch_on(work, ML_CHEBYSHEV, 3, u);
    branch.delay = 2;
    branch.numerator = *ml_vector(work, 6);
    for (size_t k = 3; k < 700; k++)
        y->data[k] = k % 7 == 0 ? NAN : exp(u->data[k - 2]) - sin(u->data[k - 3]);
    ml_fir_equations stored = ml_write_out_fir(work, &branch, u, y);
    ml_fir_problem lagged = ml_pose_fir(work, &branch, u, y->data, ml_reach(&branch), false);
    ml_bls_options options = ml_bls_defaults();
    options.unit = true;
    ml_bls_result expected = solved(work, &(ml_bls_example){.A = stored.A, .b = stored.b}, options);
    ml_bls_result result;
    ml_bls_solve_operator(work, &lagged.A, lagged.b, &options, ML_BLS_FULL_ACCURACY, &result);
    assert_int_equal(lagged.observed, stored.b->size);
    assert_at_most(vector_distance(result.x, expected.x), 1e-11);
    assert_at_most(vector_distance(result.y, expected.y), 1e-11);
}

static ml_hammerstein_result fitted(const gsl_vector *u, const gsl_vector *y, size_t poles)
{
    ml_context context = {.threads = 1, .seed = 1};
    ml_hammerstein_options options = ml_hammerstein_defaults();
    options.degree = options.lags = 2;
    options.delay = 1;
    options.poles = poles;
    gsl_matrix inputs = ml_as_matrix(u->data, u->size, 1);
    ml_hammerstein_result result;
    assert_int_equal(ml_hammerstein_fit(&context, &inputs, y, &options, &result), ML_OK);
    assert_int_equal(result.stop, ML_CONVERGED);
    return result;
}

static double covers(const gsl_matrix *band, const gsl_matrix *truth, size_t row)
{
    return ML_AT(band, row, 3) <= ML_AT(truth, row, 2) &&
           ML_AT(truth, row, 2) <= ML_AT(band, row, 4);
}

static double within_errors(double value, double truth, double error)
{
    return fabs(value - truth) <= 1.96 * error;
}

static void assert_coverage(ml_work *work, size_t poles)
{
    enum { TRIALS = 300, SAMPLES = 120 };
    gsl_vector *u = ml_random_input(work, SAMPLES, -1, 1, 0), *y = ml_vector(work, SAMPLES);
    gsl_vector *noisy = ml_vector(work, SAMPLES);
    for (size_t k = 2; k < SAMPLES; k++) {
        double w1 = u->data[k - 1] * (1 + u->data[k - 1]),
               w2 = u->data[k - 2] * (1 + u->data[k - 2]);
        y->data[k] = 3 + 2 * w1 - w2 / 2 + (poles ? 0.6 * y->data[k - 1] : 0);
    }
    y->data[0] = NAN;
    ml_hammerstein_result truth = fitted(u, y, poles);
    double covered[7] = {0};
    for (uint64_t trial = 0; trial < TRIALS; trial++) {
        ml_fill_normal(ml_random(work, "noise", trial), noisy->data, SAMPLES);
        gsl_vector_axpby(1, y, 0.1, noisy);
        ml_hammerstein_result fit = fitted(u, noisy, poles);
        const ml_hammerstein_branch *b = fit.model.branches, *error = fit.errors.branches;
        const ml_hammerstein_branch *exact = truth.model.branches;
        covered[0] += covers(fit.nonlinearity, truth.nonlinearity, 10);
        covered[1] += covers(fit.nonlinearity, truth.nonlinearity, 90);
        covered[2] += covers(fit.impulse_response, truth.impulse_response, 2);
        covered[3] += within_errors(fit.model.offset, truth.model.offset, fit.errors.offset);
        covered[4] += within_errors(b->coefficients.data[1], exact->coefficients.data[1],
                                    error->coefficients.data[1]);
        covered[5] +=
            within_errors(b->numerator.data[0], exact->numerator.data[0], error->numerator.data[0]);
        covered[6] +=
            poles ? within_errors(b->denominator.data[1], -0.6, error->denominator.data[1]) : 0;
        ml_free(fit.memory);
    }
    assert_near(truth.model.offset, poles ? 3 / 0.4 : 3, 1e-9);
    ml_free(truth.memory);
    for (size_t i = 0; i < 6 + poles; i++)
        assert_near(covered[i] / TRIALS, 0.95, 0.04);
}

static void bands_cover_the_truth(void **state)
{
    assert_coverage(*state, 0);
    assert_coverage(*state, 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        WORK_TEST(polynomials_match_their_definitions),
        WORK_TEST(splines_span_the_truncated_powers),
        WORK_TEST(the_stability_test_matches_the_roots),
        WORK_TEST(the_operator_solves_as_the_tensor_does),
        WORK_TEST(bands_cover_the_truth),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
