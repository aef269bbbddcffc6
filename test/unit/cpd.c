/* ml_cpd() on problems whose answer is known. */
#include "support/cp.h"
#include "tensor/data.h"

static double error_against_truth(ml_work *work, const ml_cp_sample *sample, ml_cpd_options options)
{
    ml_cp_model truth = truth_of(sample);
    options.rank = truth.rank;
    ml_cpd_result result = decompose(work, &sample->A, options);
    assert_int_equal(result.stop, ML_CONVERGED);
    return model_distance(work, &truth, &result.model);
}

static const double orthogonal = 0;
static const ml_cp_recipe exact_problems[] = {
    {.shape = {3, 3, 3}, .rank = 3},    {.shape = {2, 2, 2}, .rank = 2},
    {.shape = {6, 6, 3}, .rank = 4},    {.shape = {6, 3, 6}, .rank = 4},
    {.shape = {3, 6, 6}, .rank = 4},    {.shape = {30, 20, 2}, .rank = 5},
    {.shape = {4, 1, 7}, .rank = 1},    {.shape = {9, 9, 9}, .rank = 4, .congruence = &orthogonal},
    {.shape = {2, 5, 3, 6}, .rank = 4}, {.shape = {3, 2, 3, 2, 2, 3, 2, 2}, .rank = 3}};

static void each_method_recovers_exact_tensors_bare(void **state)
{
    ml_work *work = *state;
    for (size_t p = 0; p < sizeof exact_problems / sizeof *exact_problems; p++)
        for (uint64_t seed = 0; seed < 12; seed++) {
            ml_cp_sample sample = sample_of(work, seed, exact_problems[p]);
            for (ml_cpd_method method = ML_CPD_QZ; method <= ML_CPD_EVD; method++) {
                ml_cpd_options options = {.method = method,
                                          .refine = ML_REFINE_NONE,
                                          .compress = (ml_cpd_compression)(seed % 4)};
                assert_at_most(error_against_truth(work, &sample, options), 1e-9);
            }
        }
}

static void both_iterations_converge_from_the_identity(void **state)
{
    ml_work *work = *state;
    for (uint64_t seed = 0; seed < 40; seed++) {
        double values[] = {3, 2, 1};
        gsl_vector s = ml_as_vector(values, 3);
        ml_cp_sample sample = sample_of(
            work, seed,
            (ml_cp_recipe){.shape = {3, 3, 3}, .rank = 3, .singular_values = {&s, &s, &s}});
        ml_cpd_options options = {.method = seed % 2 ? ML_CPD_QZ : ML_CPD_JACOBI,
                                  .refine = ML_REFINE_NONE,
                                  .compress = ML_COMPRESS_NONE,
                                  .schur_init = ML_SCHUR_FROM_IDENTITY};
        assert_at_most(error_against_truth(work, &sample, options), 1e-9);
    }
}

static void factor_condition_1e4_costs_four_digits(void **state)
{
    ml_work *work = *state;
    double values[] = {1, 1e-1, 1e-2, 1e-3, 1e-4};
    gsl_vector s = ml_as_vector(values, 5);
    for (uint64_t seed = 0; seed < 18; seed++) {
        ml_cp_recipe recipe = {.shape = {30, 25, 20}, .rank = 5};
        recipe.singular_values[seed % 3] = &s;
        recipe.singular_values[(seed + 1) % 3] = seed < 9 ? NULL : &s;
        ml_cp_sample sample = sample_of(work, seed, recipe);
        assert_at_most(error_against_truth(work, &sample, ml_cpd_defaults()), 1e-10);
        assert_at_most(decompose(work, &sample.A, (ml_cpd_options){.rank = 5}).rel_error, 1e-14);
    }
}

static void rel_error_is_right_at_1e_14(void **state)
{
    ml_work *work = *state;
    ml_cp_recipe recipe = {.shape = {30, 30, 30}, .rank = 2, .noise = 1e-14};
    ml_cp_sample sample = sample_of(work, 1, recipe);
    assert_near(decompose(work, &sample.A, (ml_cpd_options){.rank = 2}).rel_error, 1e-14, 2e-16);
}

static ml_tensor rearranged(ml_work *work, const ml_tensor *A, double factor)
{
    size_t I = A->shape[0], JK = A->shape[1] * A->shape[2];
    gsl_matrix slabs = ml_as_matrix(A->data, I, JK), *turned = ml_transposed(work, &slabs);
    gsl_matrix_scale(turned, factor);
    return (ml_tensor){3, {A->shape[1], A->shape[2], I}, turned->data};
}

static void permuting_rotating_and_scaling_change_nothing(void **state)
{
    ml_work *work = *state;
    const double factors[] = {1, 1e150, 1e-150, 1e300, 1e-300};
    for (uint64_t seed = 0; seed < 10; seed++) {
        ml_cp_recipe recipe = {.shape = {7, 12, 9}, .rank = 3, .noise = 0.05};
        ml_tensor A = sample_of(work, seed, recipe).A;
        ml_cpd_options options = {.rank = 3};
        ml_cpd_result plain = decompose(work, &A, options);

        ml_tensor B = rearranged(work, &A, factors[seed % 5]);
        ml_cpd_result other = decompose(work, &B, options);
        gsl_vector *weights = ml_vector_copy(work, other.model.weights);
        gsl_vector_scale(weights, 1 / factors[seed % 5]);
        ml_cp_model back = {3, 3, weights, {other.model.U[2], other.model.U[0], other.model.U[1]}};
        assert_at_most(model_distance(work, &plain.model, &back), 1e-6);
        assert_near(other.rel_error, plain.rel_error, 1e-12);

        gsl_matrix *Q = random_matrix(work, ml_random(work, "test", seed), 12, 12);
        ml_qr(work, Q, Q, NULL);
        ml_data data = ml_scaled_data(work, &A), rotated = ml_mode_product(work, &data, 1, Q);
        B = A;
        B.data = ml_data_array(work, &rotated);
        other = decompose(work, &B, options);
        gsl_matrix *U2 = ml_matrix(work, 12, 3);
        ml_multiply(Q, other.model.U[1], U2);
        other.model.U[1] = U2;
        assert_at_most(model_distance(work, &plain.model, &other.model), 1e-6);
    }
}

static void assert_fits_as_well_as_the_truth(ml_work *work, uint64_t seed, ml_cp_recipe recipe,
                                             ml_cpd_options options)
{
    ml_cp_sample sample = sample_of(work, seed, recipe);
    ml_cp_model truth = truth_of(&sample);
    ml_data A = ml_data_of(work, &sample.A, NULL);
    double f = ml_residual(work, &A, ml_kruskal_from(work, &truth, A.scale), 0, NULL);
    options.rank = recipe.rank;
    assert_at_most(decompose(work, &sample.A, options).rel_error, sqrt(f) / A.norm + 1e-12);
}

static void hard_noisy_problems_reach_the_noise_floor(void **state)
{
    const double collinear = 0.9, swamp = 0.99, half = 0.5;
    const ml_cp_recipe recipes[] = {
        {.shape = {30, 30, 30}, .rank = 6, .congruence = &collinear, .noise = 0.01},
        {.shape = {30, 30, 30}, .rank = 4, .congruence = &swamp, .noise = 1e-4},
        {.shape = {30, 30, 30}, .rank = 16, .congruence = &half, .noise = 0.01},
        {.shape = {6, 5, 7, 4}, .rank = 4, .noise = 0.1},
        {.shape = {5, 5, 5}, .rank = 7, .noise = 0.001},
        {.shape = {15, 12, 10}, .rank = 3, .noise = 0.05, .missing = 0.3}};
    for (uint64_t seed = 0; seed < 30; seed++)
        assert_fits_as_well_as_the_truth(*state, seed, recipes[seed % 6], ml_cpd_defaults());
}

static void rank_50_is_solved(void **state)
{
    ml_cp_recipe recipe = {.shape = {60, 60, 60}, .rank = 50, .noise = 0.01};
    assert_fits_as_well_as_the_truth(*state, 1, recipe, ml_cpd_defaults());
}

static void als_and_acdc_reach_the_minimum_of_lm(void **state)
{
    ml_work *work = *state;
    for (uint64_t seed = 0; seed < 8; seed++) {
        bool symmetric = seed % 2;
        ml_cp_recipe recipe = {
            .shape = {6, 6, 7}, .rank = 3, .noise = 0.02, .symmetric = symmetric};
        ml_tensor A = sample_of(work, seed, recipe).A;
        ml_cpd_options options = {.rank = 3, .symmetric = symmetric, .history = true};
        ml_cpd_result lm = decompose(work, &A, options);
        options.method = symmetric ? ML_CPD_ACDC : ML_CPD_ALS;
        options.starts = 5;
        ml_cpd_result als = decompose(work, &A, options);
        assert_at_most(model_distance(work, &lm.model, &als.model), 1e-5);
        for (size_t k = 1; k < als.history->size1; k++)
            assert_at_most(ML_AT(als.history, k, 1), ML_AT(als.history, k - 1, 1) + 1e-15);
        if (symmetric)
            assert_at_most(matrix_distance(lm.model.U[0], lm.model.U[1]) +
                               matrix_distance(als.model.U[0], als.model.U[1]),
                           0);
    }
}

static void exact_data_with_70_per_cent_missing_are_recovered(void **state)
{
    ml_work *work = *state;
    for (uint64_t seed = 0; seed < 20; seed++) {
        ml_cp_recipe cube = {.shape = {14, 15, 16}, .rank = 4, .missing = 0.7};
        ml_cp_recipe four = {.shape = {8, 6, 7, 5}, .rank = 3, .missing = 0.7};
        ml_cp_sample sample = sample_of(work, seed, seed % 2 ? cube : four);
        assert_at_most(error_against_truth(work, &sample, ml_cpd_defaults()), 1e-10);
    }
}

/* The sample's noise and missing cells, on its factors with the negative entries set to zero. */
static ml_tensor with_sparse_nonnegative_truth(ml_work *work, ml_cp_sample sample)
{
    ml_cp_model truth = truth_of(&sample);
    ml_kruskal *model = ml_kruskal_from(work, &truth, 1), *clipped = ml_kruskal_copy(work, model);
    for (size_t k = 0; k < clipped->all.size; k++)
        clipped->all.data[k] = fmax(0, clipped->all.data[k]);
    for (size_t c = 0; c < ml_tensor_size(&sample.A); c++)
        ((double *)sample.A.data)[c] += model_cell(clipped, c) - model_cell(model, c);
    return sample.A;
}

/* At a minimum the gradient vanishes on positive entries, and pushes the zero ones outwards. */
static void nonnegative_fits_meet_the_optimality_conditions(void **state)
{
    ml_work *work = *state;
    for (uint64_t seed = 0; seed < 12; seed++) {
        ml_cp_recipe recipe = {
            .shape = {9, 8, 7}, .rank = 3, .noise = 0.01, .missing = seed % 2 ? 0.2 : 0};
        ml_tensor T = with_sparse_nonnegative_truth(work, sample_of(work, seed, recipe));
        ml_cpd_options options = {.rank = 3,
                                  .nonnegative = seed % 3 == 0   ? 7
                                                 : seed % 3 == 1 ? 5
                                                                 : 2,
                                  .refine = seed < 9 ? ML_REFINE_AUTO : ML_REFINE_ALS};
        ml_cpd_result result = decompose(work, &T, options);
        assert_int_equal(result.stop, ML_CONVERGED);
        ml_data A = ml_data_of(work, &T, NULL);
        ml_kruskal *model = ml_kruskal_from(work, &result.model, A.scale);
        ml_kruskal *descent = ml_kruskal_like(work, model);
        ml_residual(work, &A, model, 7, descent);
        size_t on_bound = 0;
        for (size_t n = 0; n < 3; n++)
            for (size_t k = 0; k < 3 * T.shape[n]; k++) {
                double u = model->U[n].data[k], push = descent->U[n].data[k];
                bool bounded = options.nonnegative & ml_mode(n);
                assert_true(!bounded || u >= 0);
                on_bound += bounded && u == 0;
                assert_at_most(bounded && u == 0 ? push : fabs(push), 1e-5);
            }
        assert_true(on_bound > 0);
    }
}

static void similarity_finds_the_common_eigenvectors(void **state)
{
    ml_work *work = *state;
    for (uint64_t seed = 0; seed < 20; seed++) {
        ml_cp_sample sample = sample_of(work, seed, (ml_cp_recipe){.shape = {4, 4, 3}, .rank = 4});
        gsl_matrix *identity = ml_matrix(work, 4, 4), *U = sample.unit->U;
        gsl_matrix_set_identity(identity);
        ml_least_squares(work, ml_transposed(work, &U[0]), identity, &U[1]);
        ml_tensor M = ml_kruskal_expand(work, sample.unit);
        ml_cpd_result result = decompose(work, &M, (ml_cpd_options){.similarity = true});
        ml_cp_model truth = {3, 4, NULL, {&U[0], &U[1], &U[2]}};
        assert_at_most(model_distance(work, &truth, &result.model), 1e-9);
        for (size_t k = 0; k < 3; k++) {
            gsl_vector found = ml_row(result.eigenvalues, k), wanted = ml_row(&U[2], k);
            assert_near(gsl_vector_max(&found), gsl_vector_max(&wanted), 1e-9);
            assert_near(gsl_vector_sum(&found), gsl_vector_sum(&wanted), 1e-9);
        }
    }
}

static void rank_auto_finds_the_true_rank(void **state)
{
    ml_work *work = *state;
    const double collinear = 0.8;
    const ml_cp_recipe recipes[] = {
        {.shape = {12, 15, 18}, .rank = 1, .noise = 0.5},
        {.shape = {12, 15, 18}, .rank = 4, .noise = 0.3},
        {.shape = {20, 20, 20}, .rank = 3, .congruence = &collinear, .noise = 0.05},
        {.shape = {10, 12, 3}, .rank = 5, .noise = 0.01},
        {.shape = {6, 7, 5, 6}, .rank = 3, .noise = 0.1, .missing = 0.2},
        {.shape = {8, 8, 8}, .rank = 5},
        {.shape = {30, 30, 30}, .rank = 18, .noise = 0.01}};
    for (uint64_t seed = 0; seed < 21; seed++) {
        ml_tensor A = sample_of(work, seed, recipes[seed % 7]).A;
        assert_int_equal(decompose(work, &A, ml_cpd_defaults()).model.rank, recipes[seed % 7].rank);
    }
}

static void two_threads_can_each_solve(void **state)
{
    ml_work *work = *state;
    ml_tensor A = sample_of(work, 1, (ml_cp_recipe){.shape = {9, 8, 7}, .rank = 3, .noise = 0.5}).A;
    ml_cpd_result alone = decompose(work, &A, (ml_cpd_options){.rank = 3});
    double errors[2] = {0};
#pragma omp parallel for num_threads(2)
    for (int i = 0; i < 2; i++) {
        ml_context context = ml_context_defaults();
        ml_cpd_result result;
        if (ml_cpd(&context, &A, &(ml_cpd_options){.rank = 3}, &result) == ML_OK)
            errors[i] = result.rel_error;
        ml_free(result.memory);
    }
    assert_true(errors[0] == alone.rel_error && errors[1] == alone.rel_error);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        WORK_TEST(each_method_recovers_exact_tensors_bare),
        WORK_TEST(both_iterations_converge_from_the_identity),
        WORK_TEST(factor_condition_1e4_costs_four_digits),
        WORK_TEST(rel_error_is_right_at_1e_14),
        WORK_TEST(permuting_rotating_and_scaling_change_nothing),
        WORK_TEST(hard_noisy_problems_reach_the_noise_floor),
        WORK_TEST(rank_50_is_solved),
        WORK_TEST(als_and_acdc_reach_the_minimum_of_lm),
        WORK_TEST(exact_data_with_70_per_cent_missing_are_recovered),
        WORK_TEST(nonnegative_fits_meet_the_optimality_conditions),
        WORK_TEST(similarity_finds_the_common_eigenvectors),
        WORK_TEST(rank_auto_finds_the_true_rank),
        WORK_TEST(two_threads_can_each_solve),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
