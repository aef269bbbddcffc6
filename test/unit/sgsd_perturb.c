/* ml_sgsd_perturb(), on slices whose Schur vectors are known in closed form. */
#include <multilin.h>

#include "support/support.h"

static const double identity[] = {1, 0, 0, 1};

/* The analysis of 2 x 2 slices at Q = Z = I. */
static ml_sgsd_perturb_result analysed(const double *slices, size_t K,
                                       ml_sgsd_perturb_options options)
{
    ml_context context = ml_context_defaults();
    gsl_matrix Q = ml_as_matrix(identity, 2, 2);
    ml_sgsd_perturb_result result;
    assert_int_equal(ml_sgsd_perturb(&context, &(ml_tensor){3, {2, 2, K}, slices}, &Q,
                                     options.similarity ? NULL : &Q, &options, &result),
                     ML_OK);
    free_after_test(result.memory);
    return result;
}

/* [5 1; e 2] has the eigenvector (1, e / 3), to first order. */
static void one_matrix_turns_by_the_change_over_its_gap(void **state)
{
    (void)state;
    ml_sgsd_perturb_options options = ml_sgsd_perturb_defaults();
    options.similarity = true;
    options.dV = &(ml_tensor){3, {2, 2, 1}, (double[]){0, 0, 6e-6, 0}};
    options.verify = 20;
    ml_sgsd_perturb_result result = analysed((double[]){5, 1, 0, 2}, 1, options);
    assert_near(ML_AT(result.Omega, 1, 0), 2e-6, 1e-20);
    assert_near(ML_AT(result.Lambda, 1, 0), -2e-6, 1e-20);
    assert_near(result.rotation_bound, 4e-6, 1e-20);
    assert_near(result.rotation_observed, 3e-6, 1e-6);
    assert_near(ML_AT(result.reorderable, 0, 1), 1, 0);
    assert_int_equal(result.doubts, 0);
    assert_int_equal(result.note_count, 0);
}

/* For diag(4, 0) and diag(0, 3) the map takes (lambda, omega) to (4 lambda, 3 omega). */
static void diagonal_slices_show_their_singular_values(void **state)
{
    (void)state;
    ml_sgsd_perturb_result result =
        analysed((double[]){4, 0, 0, 0, 0, 0, 0, 3}, 2, ml_sgsd_perturb_defaults());
    assert_true(result.unique);
    assert_near(result.sigma_min, 3 / sqrt(2), 1e-14);
    assert_near(result.kappa, 4.0 / 3, 1e-14);
    assert_true(!result.Lambda && !result.reorderable && isnan(result.rotation_observed));
}

static void each_failed_hypothesis_is_a_doubt(void **state)
{
    (void)state;
    ml_sgsd_perturb_options options = ml_sgsd_perturb_defaults();
    ml_sgsd_perturb_result result = analysed((double[]){1, 2, 0, 0, 0, 0, 1, 2}, 2, options);
    assert_int_equal(result.doubts, ML_DOUBT_NOT_UNIQUE);
    assert_true(!result.unique && isnan(result.rotation_bound));
    result = analysed((double[]){4, 0, 0, 0, 0.1, 0, 0, 3}, 2, options);
    assert_int_equal(result.doubts, ML_DOUBT_UNCONFIRMED);
    assert_true(isnan(result.rotation_bound));
    /* A saddle: turning Z by t takes 0.01 t^2 from h in the third slice, and adds 0.0001 t^2. */
    result = analysed((double[]){4, 0, 0, 0, 0, 0, 0, 0, 0.1, 0, 0.01, 0}, 3, options);
    assert_int_equal(result.doubts, ML_DOUBT_UNCONFIRMED);
    assert_true(isnan(result.rotation_bound) && result.note_count == 1);
}

static void bad_input_is_refused_without_naming_a_program(void **state)
{
    (void)state;
    ml_context context = ml_context_defaults();
    ml_sgsd_perturb_options options = ml_sgsd_perturb_defaults();
    ml_sgsd_perturb_result result;
    ml_tensor V = {3, {2, 2, 1}, identity}, flat = {2, {2, 2}, identity};
    gsl_matrix Q = ml_as_matrix(identity, 2, 2),
               skewed = ml_as_matrix((double[]){1, 1, 0, 1}, 2, 2);
    assert_int_equal(ml_sgsd_perturb(&context, &V, &Q, NULL, &options, &result), ML_ERROR_INPUT);
    assert_int_equal(ml_sgsd_perturb(&context, &flat, &Q, &Q, &options, &result), ML_ERROR_INPUT);
    assert_int_equal(ml_sgsd_perturb(&context, &V, &Q, &skewed, &options, &result), ML_ERROR_INPUT);
    assert_string_equal(context.message, "Z is not orthogonal; take it from the Schur form of V");
    assert_null(result.memory);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        WORK_TEST(one_matrix_turns_by_the_change_over_its_gap),
        WORK_TEST(diagonal_slices_show_their_singular_values),
        WORK_TEST(each_failed_hypothesis_is_a_doubt),
        WORK_TEST(bad_input_is_refused_without_naming_a_program),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
