/* The public functions around a CP decomposition, as a caller without a command line meets them. */
#include <multilin.h>

#include "support/cp.h"

static void the_rank_table_agrees_with_single_fits(void **state)
{
    ml_work *work = *state;
    ml_tensor A =
        sample_of(work, 1, (ml_cp_recipe){.shape = {9, 10, 11}, .rank = 3, .noise = 0.05}).A;
    ml_context context = ml_context_defaults();
    ml_cpd_rank_options options = ml_cpd_rank_defaults();
    options.max_rank = 4;
    ml_cpd_rank_result result;
    assert_int_equal(ml_cpd_rank(&context, &A, &options, &result), ML_OK);
    free_after_test(result.memory);
    assert_int_equal(result.rank, 3);
    assert_int_equal(result.doubts, 0);
    for (size_t rank = 1; rank <= 3; rank++)
        assert_near(ML_AT(result.ranks, rank - 1, ML_RANKS_REL_ERROR),
                    decompose(work, &A, (ml_cpd_options){.rank = rank}).rel_error, 1e-8);
}

static void matching_finds_permuted_terms(void **state)
{
    ml_work *work = *state;
    ml_cp_sample sample = sample_of(work, 1, (ml_cp_recipe){.shape = {5, 6, 7}, .rank = 3});
    ml_kruskal *other = ml_kruskal_copy(work, sample.unit);
    gsl_matrix_swap_columns(&other->stacked, 0, 2);
    gsl_matrix_scale(&other->U[1], -2);
    ml_cp_model reference = truth_of(&sample),
                model = ml_kruskal_view(other, &(gsl_vector){3, 1, (double[]){1, 0, 1}, NULL, 0});
    ml_context context = ml_context_defaults();
    ml_cp_matching matching;
    assert_int_equal(ml_cp_match(&context, &reference, &model, &matching), ML_OK);
    free_after_test(matching.memory);
    assert_memory_equal(matching.partner, ((size_t[]){2, ML_NO_PARTNER, 0}), 3 * sizeof(size_t));
    assert_near(ML_AT(matching.cosines, 2, 1), -1, 1e-15);
    assert_near(matching.factor_match, 2.0 / 3, 1e-15);
    model.U[2] = model.U[1];
    assert_int_equal(ml_cp_match(&context, &reference, &model, &matching), ML_ERROR_INPUT);
}

static void diagnostics_and_the_expanded_model_agree(void **state)
{
    ml_work *work = *state;
    ml_tensor A = sample_of(work, 1, (ml_cp_recipe){.shape = {4, 5, 6}, .rank = 2, .noise = 0.1}).A;
    ml_tensor W = {3, {4, 1, 1}, (double[]){7, 1, 2, 3}}, fitted;
    ml_cpd_options options = {.rank = 2, .cell_weights = &W};
    ml_cp_model model = decompose(work, &A, options).model;
    ml_context context = ml_context_defaults();
    ml_cpd_diagnostics found;
    ml_memory *memory = NULL;
    assert_int_equal(ml_cpd_diagnose(&context, &A, &model, &options, &found), ML_OK);
    assert_int_equal(ml_cp_expand(&context, &model, &fitted, &memory), ML_OK);
    free_after_test(found.memory);
    free_after_test(memory);
    for (size_t i = 0; i < 4; i++) {
        double squares = 0;
        for (size_t c = 30 * i; c < 30 * (i + 1); c++)
            squares += pow(A.data[c] - fitted.data[c], 2);
        assert_near(found.residual[0]->data[i], W.data[i] * sqrt(squares / 30), 1e-14);
    }
    assert_near(gsl_vector_sum(found.leverage[2]), 2, 1e-13);
}

static double tucker_error(const ml_tensor *A, const ml_tucker_result *t)
{
    const size_t *shape = A->shape, *sizes = t->core.shape;
    double error = 0, norm = 0;
    for (size_t c = 0; c < ml_tensor_size(A); c++) {
        double value = 0;
        for (size_t g = 0; g < ml_tensor_size(&t->core); g++)
            value += t->core.data[g] *
                     ML_AT(t->U[0], c / shape[2] / shape[1], g / sizes[2] / sizes[1]) *
                     ML_AT(t->U[1], c / shape[2] % shape[1], g / sizes[2] % sizes[1]) *
                     ML_AT(t->U[2], c % shape[2], g % sizes[2]);
        error = hypot(error, A->data[c] - value);
        norm = hypot(norm, A->data[c]);
    }
    return error / norm;
}

static void tucker_fits_have_the_error_that_they_state(void **state)
{
    ml_work *work = *state;
    ml_tensor A = sample_of(work, 1, (ml_cp_recipe){.shape = {6, 7, 4}, .rank = 5, .noise = 7}).A;
    ml_context context = ml_context_defaults();
    ml_tucker_result fits[2];
    for (ml_tucker_method method = ML_TUCKER_HOSVD; method <= ML_TUCKER_HOOI; method++) {
        assert_int_equal(
            ml_tucker_fit(&context, &A, &(ml_tucker_options){method, {2, 3, 0}}, &fits[method]),
            ML_OK);
        free_after_test(fits[method].memory);
        assert_int_equal(fits[method].core.shape[2], 4);
        assert_near(fits[method].rel_error, tucker_error(&A, &fits[method]), 1e-13);
    }
    assert_true(fits[ML_TUCKER_HOOI].rel_error < fits[ML_TUCKER_HOSVD].rel_error);
    assert_int_equal(ml_tucker_fit(&context, &A, &(ml_tucker_options){.sizes = {7}}, fits),
                     ML_ERROR_INPUT);
}

static void messages_name_fields_or_options_by_the_caller(void **state)
{
    ml_tensor A = sample_of(*state, 1, (ml_cp_recipe){.shape = {3, 4, 5}, .rank = 2}).A;
    ml_context context = ml_context_defaults();
    ml_cpd_options options = {.rank = 2, .pencil = 1};
    ml_cpd_result result;
    assert_int_equal(ml_cpd(&context, &A, &options, &result), ML_ERROR_OPTION);
    assert_string_equal(context.message, "pencil takes two different modes");
    context.command_line = true;
    assert_int_equal(ml_cpd(&context, &A, &options, &result), ML_ERROR_OPTION);
    assert_string_equal(context.message, "--pencil takes two different modes, such as 1,2");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        WORK_TEST(the_rank_table_agrees_with_single_fits),
        WORK_TEST(matching_finds_permuted_terms),
        WORK_TEST(diagnostics_and_the_expanded_model_agree),
        WORK_TEST(tucker_fits_have_the_error_that_they_state),
        WORK_TEST(messages_name_fields_or_options_by_the_caller),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
