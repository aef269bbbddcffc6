/* What the search leans on: masks with a pattern, sketches, and the rules for ending it. */
#include <float.h>

#include "core/multistart.h"
#include "cpd/refine/sweeps.h"
#include "support/cp.h"
#include "tensor/gramian.h"
#include "tensor/sketch.h"

static const ml_cp_recipe spectra = {.shape = {9, 70, 60}, .rank = 3, .noise = 1};

/* Weights that repeat along the first mode: two missing bands, or values that all differ. */
static ml_tensor pattern(ml_work *work, bool bands)
{
    size_t J = spectra.shape[1], K = spectra.shape[2];
    double *values = ml_doubles(work, J * K);
    for (size_t j = 0; j < J; j++)
        for (size_t k = 0; k < K; k++) {
            double offset = (double)j - (double)k;
            bool missing = fabs(offset) < 3 || fabs(offset - 30) < 5;
            values[j * K + k] = bands ? !missing : 0.55 + 0.45 * sin((double)(j * K + k));
        }
    return (ml_tensor){.order = 3, .shape = {1, J, K}, .data = values};
}

static double squared_weight(const ml_data *A, const ml_tensor *W, size_t offset)
{
    return pow(A->weight_scale * W->data[offset % ml_tensor_size(W)], 2);
}

/* The derivative of a cell of the model along X, by the product rule. */
static double derivative(ml_kruskal *model, const ml_kruskal *X, size_t offset)
{
    double sum = 0;
    for (size_t n = 0; n < model->order; n++) {
        gsl_matrix own = model->U[n];
        model->U[n] = X->U[n];
        sum += model_cell(model, offset);
        model->U[n] = own;
    }
    return sum;
}

static void a_shared_mask_gives_the_gauss_newton_matrix_of_its_cells(void **state)
{
    ml_work *work = *state;
    for (size_t t = 0; t < 6; t++) {
        ml_tensor cells = sample_of(work, t, spectra).A, W = pattern(work, t % 2);
        ml_data A = ml_data_of(work, &cells, &W);
        gsl_rng *random = ml_random(work, "test", t);
        ml_kruskal *model = random_model(work, random, &cells, 1 + 2 * t);
        ml_kruskal *X = random_model(work, random, &cells, model->rank);
        ml_kruskal *Y = random_model(work, random, &cells, model->rank);
        ml_kruskal *HX = ml_kruskal_like(work, X);
        double expected = 0;
        for (size_t i = 0; i < A.cells; i++)
            expected +=
                squared_weight(&A, &W, i) * derivative(model, X, i) * derivative(model, Y, i);
        ml_gramian_apply(ml_gramian_new(work, &A, model), X, HX);
        assert_near(ml_dot(&Y->all, &HX->all), expected, 1e-11 * (double)A.cells);
    }
}

/* The first mode has rank 3, so cutting it to 4 loses nothing but the rounding of each cell to
 * single precision. */
static void a_lossless_sketch_gives_the_right_sides_of_the_tensor(void **state)
{
    ml_work *work = *state;
    ml_cp_recipe recipe = spectra;
    recipe.noise = 0;
    for (size_t t = 0; t < 2; t++) {
        ml_tensor cells = sample_of(work, t, recipe).A, W = pattern(work, t);
        ml_data A = ml_data_of(work, &cells, &W);
        ml_sketch sketch = ml_sketch_of(work, &A, 4);
        assert_true(sketch.tucker.core.cells < A.cells);
        gsl_rng *random = ml_random(work, "test", t);
        ml_kruskal *model = random_model(work, random, &cells, 2);
        ml_right_sides sides = ml_right_sides_new(work, &sketch, model);
        for (size_t turn = 0; turn < 6; turn++) {
            size_t n = turn % 3;
            gsl_matrix *side = ml_matrix(work, A.shape[n], 2);
            ml_right_side(&sides, n, side);
            gsl_matrix_memcpy(&model->U[n], random_matrix(work, random, A.shape[n], 2));
            ml_factor_changed(&sides, n);
            double expected = 0, found = 0, squares = 0;
            for (size_t i = 0; i < A.cells; i++) {
                expected +=
                    squared_weight(&A, &W, i) * A.scale * cells.data[i] * model_cell(model, i);
                squares += pow(model_cell(model, i), 2);
            }
            for (size_t i = 0; i < 2 * A.shape[n]; i++)
                found += ML_AT(side, i / 2, i % 2) * ML_AT(&model->U[n], i / 2, i % 2);
            assert_near(found, expected, FLT_EPSILON / 2 * A.norm * sqrt(squares));
        }
    }
}

/* Rounding the cells would shift f by more than this, if the norm did not follow. */
static void sweeps_report_the_misfit_of_a_close_fit(void **state)
{
    ml_work *work = *state;
    ml_cp_recipe recipe = spectra;
    recipe.noise = 1e-3;
    for (size_t t = 0; t < 3; t++) {
        ml_tensor cells = sample_of(work, t, recipe).A, W = pattern(work, t % 2);
        ml_data A = ml_data_of(work, &cells, t < 2 ? &W : NULL);
        ml_sketch sketch = ml_sketch_of(work, &A, SIZE_MAX);
        ml_kruskal *model = random_model(work, ml_random(work, "test", t), &cells, 4);
        ml_sweep_plan plan = {2000, .restraint = 0.3, .tolerance = 1e-6, .to_beat = INFINITY};
        double f = ml_cp_sweeps(work, &sketch, &(ml_constraints){.order = 3}, &plan, model).f;
        assert_at_most(f, pow(2e-3 * A.norm, 2));
        assert_near(f, ml_residual(work, &A, model, 0, NULL), 1e-4 * f);
    }
}

/* Simulated searches among a best basin, a second one, and a host of poor ones. */
static void a_finished_search_has_seldom_missed_the_best_basin(void **state)
{
    gsl_rng *random = ml_random(*state, "test", 0);
    const double shares[][2] = {{0.25, 0.75}, {0.1, 0.5}, {0.05, 0.1}};
    for (size_t t = 0; t < 3; t++) {
        size_t misses = 0, searches = 4000;
        for (size_t search = 0; search < searches; search++) {
            ml_tally tally = {0};
            double draw = 1;
            while (draw >= shares[t][0] && !ml_searched_enough(tally)) {
                draw = gsl_rng_uniform(random);
                tally.starts++;
                tally.hits += draw >= 1 - shares[t][1];
            }
            misses += draw >= shares[t][0];
        }
        assert_at_most((double)misses / (double)searches, 0.02);
    }
}

/* Wherever one start was thought enough, forty must find nothing better. */
static void a_single_start_is_trusted_only_where_it_is_the_best(void **state)
{
    ml_work *work = *state;
    size_t trusted = 0, problems = 48;
    for (uint64_t seed = 0; seed < problems; seed++) {
        double congruence = 0.3 * (double)(seed % 3);
        ml_cp_recipe recipe = {.shape = {7, 6, 8},
                               .rank = 2 + seed % 4,
                               .noise = pow(10, -2.5 * (double)seed / (double)problems),
                               .congruence = &congruence};
        ml_tensor A = sample_of(work, seed, recipe).A;
        ml_cpd_result one = decompose(work, &A, (ml_cpd_options){.rank = recipe.rank});
        if (one.starts > 1)
            continue;
        ml_cpd_result many =
            decompose(work, &A, (ml_cpd_options){.rank = recipe.rank, .starts = 40});
        assert_at_most(one.rel_error, many.rel_error + 1e-10);
        trusted++;
    }
    assert_in_range(trusted, problems / 4, problems - 8);
}

static void the_minors_recover_ranks_above_two_dimensions_bare(void **state)
{
    ml_work *work = *state;
    const ml_cp_recipe recipes[] = {{.shape = {4, 4, 9}, .rank = 9},
                                    {.shape = {20, 5, 6}, .rank = 14},
                                    {.shape = {3, 7, 4}, .rank = 6},
                                    {.shape = {6, 6, 6}, .rank = 3}};
    for (uint64_t seed = 0; seed < 20; seed++) {
        ml_cp_sample sample = sample_of(work, seed, recipes[seed % 4]);
        ml_cp_model truth = truth_of(&sample);
        ml_cpd_options options = {
            .rank = truth.rank, .method = ML_CPD_SD, .refine = ML_REFINE_NONE};
        ml_cpd_result result = decompose(work, &sample.A, options);
        assert_at_most(model_distance(work, &truth, &result.model), 1e-6);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        WORK_TEST(a_shared_mask_gives_the_gauss_newton_matrix_of_its_cells),
        WORK_TEST(a_lossless_sketch_gives_the_right_sides_of_the_tensor),
        WORK_TEST(sweeps_report_the_misfit_of_a_close_fit),
        WORK_TEST(a_finished_search_has_seldom_missed_the_best_basin),
        WORK_TEST(a_single_start_is_trusted_only_where_it_is_the_best),
        WORK_TEST(the_minors_recover_ranks_above_two_dimensions_bare),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
