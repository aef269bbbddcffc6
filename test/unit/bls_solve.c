/* The solver as a whole: it finds the best minimum, by every method, whatever the data. */
#include <gsl/gsl_statistics_double.h>
#include <stdio.h>

#include "bls/methods.h"
#include "support/bilinear.h"

static void assert_best(ml_work *work, const ml_bls_example *e, const ml_bls_result *result)
{
    assert_int_equal(result->stop, ML_CONVERGED);
    double residual = gsl_blas_dnrm2(residual_of(work, e, result->x->data, result->y->data));
    assert_near(result->rel_residual, residual / gsl_blas_dnrm2(e->b), 1e-11);
    double best = solved(work, e, from_truth(e)).rel_residual;
    assert_at_most(result->rel_residual, best * (1 + 1e-9) + 1e-14);
}

/* The relative errors of x and y, in the scale where y2 is true. */
static void errors_of(const ml_bls_example *e, ml_bls_result *result, double *x, double *y)
{
    double scale = e->y->data[1] / result->y->data[1];
    gsl_vector_scale(result->y, scale);
    gsl_vector_scale(result->x, 1 / scale);
    *x = vector_distance(result->x, e->x) / gsl_blas_dnrm2(e->x);
    *y = vector_distance(result->y, e->y) / gsl_blas_dnrm2(e->y);
}

static void test1_is_solved_for_200_seeds(void **state)
{
    enum { SEEDS = 200 };
    static const struct {
        double low, high, x_error, y_error; /* the orders of magnitude in the paper */
    } cases[] = {{-3, 3, 1e-15, 1e-15}, {2, 4, 1e-11, 1e-13}};
    ml_work *work = *state;
    for (size_t c = 0; c < 4; c++) {
        double x_errors[SEEDS], y_errors[SEEDS], noise = c < 2 ? 0 : 0.1;
        for (uint64_t seed = 0; seed < SEEDS; seed++) {
            ml_mark mark = ml_work_mark(work);
            ml_bls_example e = test1(work, seed, cases[c % 2].low, cases[c % 2].high, noise);
            ml_bls_result result = solved(work, &e, ml_bls_defaults());
            assert_best(work, &e, &result);
            errors_of(&e, &result, &x_errors[seed], &y_errors[seed]);
            ml_release(work, mark);
        }
        if (noise == 0) {
            assert_at_most(gsl_stats_median(x_errors, 1, SEEDS), 10 * cases[c].x_error);
            assert_at_most(gsl_stats_median(y_errors, 1, SEEDS), 10 * cases[c].y_error);
        }
    }
}

/* The proportions of 500x200x200. Even seeds have N(0,1) true vectors, odd ones U(0,1). */
static void test2_is_solved_by_default(void **state)
{
    ml_work *work = *state;
    for (uint64_t seed = 0; seed < 16; seed++) {
        ml_bls_example e = test2(work, seed, 100, 40, 40, seed < 12 ? 0.1 : 0.001);
        ml_bls_result result = solved(work, &e, ml_bls_defaults());
        assert_best(work, &e, &result);
    }
}

/* Slices in very different units, cells with a large mean, and slices that resemble each other. */
static void structured_tensors_are_solved_by_default(void **state)
{
    ml_work *work = *state;
    for (uint64_t seed = 0; seed < 12; seed++) {
        ml_bls_example e = test2(work, 2 * seed, 80, 24, 24, 0);
        double *cells = (double *)e.A.data;
        for (size_t i = 0; i < ml_tensor_size(&e.A); i++) {
            double unit = pow(10, (double)(i / 24 % 24) / 4);
            cells[i] = seed % 3 == 0   ? cells[i] * unit
                       : seed % 3 == 1 ? cells[i] + 2
                                       : cells[i] + (i % 24 ? 0.9 * cells[i - 1] : 0);
        }
        for (size_t j = 0; j < 24 && seed % 3 == 0; j++)
            e.x->data[j] /= pow(10, (double)j / 4);
        gsl_vector_set_zero(e.b);
        e.b = residual_of(work, &e, e.x->data, e.y->data);
        ml_bls_add_noise(work, e.b, 0.001);
        ml_bls_result result = solved(work, &e, ml_bls_defaults());
        assert_best(work, &e, &result);
    }
}

static void every_method_and_start_agrees(void **state)
{
    ml_work *work = *state;
    for (uint64_t seed = 0; seed < 4; seed++) {
        ml_bls_example e = test2(work, seed, seed < 2 ? 60 : 1200, 5, 4, 0.1);
        ml_bls_options options = ml_bls_defaults();
        options.unit = true;
        ml_bls_result reference = solved(work, &e, options);
        assert_best(work, &e, &reference);
        options.starts = 3;
        for (options.method = 0; ml_bls_method_at(options.method); options.method++)
            for (options.init = 0; ml_bls_init_at(options.init); options.init++) {
                ml_bls_result result = solved(work, &e, options);
                assert_int_equal(result.stop, ML_CONVERGED);
                assert_at_most(vector_distance(result.x, reference.x), 1e-11);
                assert_at_most(vector_distance(result.y, reference.y), 1e-11);
            }
    }
}

static void guarded_methods_never_go_uphill(void **state)
{
    static const ml_bls_method methods[] = {ML_BLS_NEWTON, ML_BLS_VPXN, ML_BLS_DGN, ML_BLS_ALS};
    ml_work *work = *state;
    for (uint64_t seed = 0; seed < 120; seed++) {
        ml_bls_example e = test2(work, seed, 16, 5, 5, 1);
        ml_bls_options options = ml_bls_defaults();
        options.method = methods[seed % 4];
        options.init = ML_BLS_INIT_RANDOM;
        options.als_steps = 0;
        ml_bls_result result = solved(work, &e, options);
        for (size_t k = 1; k <= result.iterations; k++)
            assert_at_most(ML_AT(result.history, k, 2), ML_AT(result.history, k - 1, 2) + 1e-13);
        if (seed % 4 < 2)
            assert_int_equal(result.stop, ML_CONVERGED);
    }
}

/* Approximating diag(3, 2, 1) by x y' has a saddle at the second singular pair. */
static void no_method_rests_at_a_saddle(void **state)
{
    ml_work *work = *state;
    double cells[9 * 9] = {0}, b[9] = {3, 0, 0, 0, 2, 0, 0, 0, 1}, x[] = {0, 2, 0}, y[] = {0, 1, 0};
    for (size_t i = 0; i < 9; i++)
        cells[i * 9 + i] = 1;
    gsl_vector rhs = ml_as_vector(b, 9), x0 = ml_as_vector(x, 3), y0 = ml_as_vector(y, 3);
    ml_bls_example e = {{3, {9, 3, 3}, cells}, &rhs, &x0, &y0};
    ml_bls_options options = from_truth(&e);
    for (options.method = 0; ml_bls_method_at(options.method); options.method++) {
        ml_bls_result result = solved(work, &e, options);
        assert_int_equal(result.stop, ML_CONVERGED);
        assert_near(result.rel_residual, sqrt(5.0 / 14), 1e-14);
    }
}

static void a_vector_of_length_one_makes_it_linear(void **state)
{
    static const size_t shapes[][2] = {{1, 4}, {4, 1}, {1, 1}};
    ml_work *work = *state;
    for (size_t t = 0; t < 3; t++) {
        size_t m = shapes[t][0], n = shapes[t][1];
        ml_bls_example e = test2(work, t, 10, m, n, 0.3);
        gsl_matrix A = ml_as_matrix(e.A.data, 10, m * n), b = ml_as_matrix(e.b->data, 10, 1);
        gsl_matrix *linear = ml_matrix(work, m * n, 1);
        ml_least_squares(work, &A, &b, linear);
        ml_bls_options options = ml_bls_defaults();
        for (options.method = 0; ml_bls_method_at(options.method); options.method++) {
            ml_bls_result result = solved(work, &e, options);
            assert_int_equal(result.stop, ML_CONVERGED);
            for (size_t i = 0; i < m * n; i++)
                assert_near(result.x->data[i / n] * result.y->data[i % n], linear->data[i], 1e-13);
        }
    }
}

static void the_scale_of_the_data_does_not_matter(void **state)
{
    static const double scales[][2] = {
        {1e150, 1e150}, {1e-150, 1e-150}, {1e150, 1}, {1, 1e-150}, {1e-150, 1e150}};
    ml_work *work = *state;
    ml_bls_options options = ml_bls_defaults();
    options.unit = true;
    for (size_t t = 0; t < 15; t++) {
        size_t l = (const size_t[]){25, 60, 1100}[t / 5];
        ml_bls_example e = test2(work, 1, l, 6, 5, 0.1);
        ml_bls_result plain = solved(work, &e, options);
        gsl_vector cells = ml_as_vector(e.A.data, ml_tensor_size(&e.A));
        gsl_vector_scale(&cells, scales[t % 5][0]);
        gsl_vector_scale(e.b, scales[t % 5][1]);
        ml_bls_result scaled = solved(work, &e, options);
        gsl_vector_scale(scaled.x, scales[t % 5][0] / scales[t % 5][1]);
        assert_int_equal(scaled.stop, ML_CONVERGED);
        assert_near(scaled.rel_residual, plain.rel_residual, 1e-14);
        assert_at_most(vector_distance(scaled.x, plain.x), 1e-11);
        assert_at_most(vector_distance(scaled.y, plain.y), 1e-11);
    }
}

static void a_repeated_slice_is_rank_deficient_and_still_fitted(void **state)
{
    ml_work *work = *state;
    for (size_t l = 15; l < 2000; l *= 10) {
        ml_bls_example e = test2(work, l, l, 4, 4, 0);
        for (size_t i = 0; i < ml_tensor_size(&e.A); i += 4)
            ((double *)e.A.data)[i + 3] = e.A.data[i + 1];
        gsl_vector_set_zero(e.b);
        e.b = residual_of(work, &e, e.x->data, e.y->data);
        ml_bls_result result = solved(work, &e, ml_bls_defaults());
        assert_int_equal(result.stop, ML_RANK_DEFICIENT);
        assert_at_most(gsl_blas_dnrm2(residual_of(work, &e, result.x->data, result.y->data)),
                       1e-11);
    }
}

static void a_method_or_start_past_its_table_is_refused(void **state)
{
    ml_bls_example e = test2(*state, 0, 20, 4, 3, 0);
    ml_context context = ml_context_defaults();
    ml_bls_options method = ml_bls_defaults(), init = method;
    while (ml_bls_method_at(method.method))
        method.method++;
    while (ml_bls_init_at(init.init))
        init.init++;
    ml_bls_result result;
    assert_int_equal(ml_bls_solve(&context, &e.A, e.b, &method, &result), ML_ERROR_OPTION);
    assert_int_equal(ml_bls_solve(&context, &e.A, e.b, &init, &result), ML_ERROR_OPTION);
}

static void keep_warning(void *context, const char *message)
{
    snprintf(((ml_context *)context)->message, sizeof((ml_context *)context)->message, "%s",
             message);
}

static void a_c_caller_gets_the_doubt_and_advice_on_fields(void **state)
{
    ml_bls_example e = test2(*state, 0, 20, 4, 3, 0.1);
    ml_context context = ml_context_defaults();
    context.on_warning = keep_warning;
    context.user = &context;
    ml_bls_options options = ml_bls_defaults();
    options.max_iterations = 0;
    ml_bls_result result;
    assert_int_equal(ml_bls_solve(&context, &e.A, e.b, &options, &result), ML_OK);
    free_after_test(result.memory);
    assert_int_equal(result.doubts, ML_DOUBT_UNCONFIRMED);
    assert_string_equal(
        context.message,
        "no minimum was reached in 0 iterations; try a larger max_iterations or more starts");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        WORK_TEST(test1_is_solved_for_200_seeds),
        WORK_TEST(test2_is_solved_by_default),
        WORK_TEST(structured_tensors_are_solved_by_default),
        WORK_TEST(every_method_and_start_agrees),
        WORK_TEST(guarded_methods_never_go_uphill),
        WORK_TEST(no_method_rests_at_a_saddle),
        WORK_TEST(a_vector_of_length_one_makes_it_linear),
        WORK_TEST(the_scale_of_the_data_does_not_matter),
        WORK_TEST(a_repeated_slice_is_rank_deficient_and_still_fitted),
        WORK_TEST(a_method_or_start_past_its_table_is_refused),
        WORK_TEST(a_c_caller_gets_the_doubt_and_advice_on_fields),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
