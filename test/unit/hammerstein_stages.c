/* The derivatives of the stages of a Hammerstein model, and its noise filter. */
#include "hammerstein/criteria.h"
#include "hammerstein/estimate/rows.h"
#include "hammerstein/generate.h"
#include "support/support.h"

enum { SAMPLES = 300 }; /* more than one block of rows */

typedef struct {
    bool at_rest, integrator, output_map, noise, gaps;
} variant;

static gsl_vector listed(ml_work *work, const double *values, size_t count)
{
    gsl_vector view = ml_as_vector(values, count);
    return ml_own(work, &view);
}

#define LIST(...)                                                                                  \
    listed(work, (double[]){__VA_ARGS__}, sizeof((double[]){__VA_ARGS__}) / sizeof(double))

static ml_hammerstein_model model_of(ml_work *work, variant v)
{
    ml_hammerstein_branch *branches = ml_alloc(work, 2, sizeof *branches);
    branches[0] = (ml_hammerstein_branch){.low = -2,
                                          .high = 2,
                                          .coefficients = LIST(1, 0.4, -0.3),
                                          .delay = 2,
                                          .numerator = LIST(0.3, 0.2),
                                          .denominator = LIST(1, -1.2, 0.5)};
    branches[1] = (ml_hammerstein_branch){.basis = ML_LINEAR_SPLINE,
                                          .low = -2,
                                          .high = 2,
                                          .knots = LIST(-2, 0.5, 2),
                                          .coefficients = LIST(0.2, -0.1),
                                          .numerator = LIST(0.1, -0.2, 0.3),
                                          .denominator = LIST(1, -0.7),
                                          .integrator = v.integrator,
                                          .bias = v.integrator ? -0.02 : 0};
    ml_hammerstein_model model = {.inputs = 2, .branches = branches, .offset = 0.3, .drift = 0.001};
    if (v.output_map) /* s leaves this range */
        model.output = (ml_hammerstein_output_map){-0.5, 0.8, LIST(0.9, 0.3, -0.2)};
    if (v.noise)
        model.noise = LIST(1, -0.9, 0.2);
    return model;
}

static ml_data_set data_of(ml_work *work, variant v)
{
    gsl_rng *random = ml_random(work, "stages", 0);
    ml_experiment *experiments = ml_alloc(work, 2, sizeof *experiments);
    for (size_t i = 0; i < 2; i++) {
        double *y = random_matrix(work, random, SAMPLES, 1)->data;
        for (size_t k = 0; k < SAMPLES && v.gaps; k++)
            y[k] = k % 7 == 4 || (k > 100 && k < 120) ? NAN : y[k];
        experiments[i] = (ml_experiment){*random_matrix(work, random, SAMPLES, 2), y};
    }
    return (ml_data_set){
        work, 2, experiments, .first = 3, .offset = true, .drift = true, .at_rest = v.at_rest};
}

/* The gradient of half the sum of squares is J'r, which is the last row of the Gram matrix. */
static void assert_derivatives(ml_work *work, variant v)
{
    ml_data_set data = data_of(work, v);
    ml_hammerstein_model model = model_of(work, v);
    ml_layout layout = ml_lay_out_parameters(&data, &model);
    ml_fill_normal(ml_random(work, "states", 0), layout.state_values.data,
                   layout.state_values.size);
    ml_noise_start start = ml_start_noise(&model.noise);
    size_t n = layout.count;
    ml_lsq_sums sums = {.S = ml_matrix(work, n + 1, n + 1)},
                moved = {.S = ml_matrix(work, n + 1, n + 1)};
    ml_sum_rows(&data, &model, &layout, &start, &sums);
    for (size_t j = 0; j < n; j++) {
        double size = ml_lsq_norm(&sums, j), step = 1e-7 * ml_lsq_norm(&sums, n) / size,
               value = *layout.cells[j], squares[2];
        for (int side = 0; side < 2; side++) {
            *layout.cells[j] = value + (side ? step : -step);
            ml_sum_rows(&data, &model, &layout, &start, &moved);
            squares[side] = ml_lsq_dot(&moved, n, n);
        }
        *layout.cells[j] = value;
        assert_near((squares[1] - squares[0]) / (4 * step), ml_lsq_dot(&sums, j, n),
                    1e-6 * size * ml_lsq_norm(&sums, n));
    }
    if (v.noise)
        return;
    data.only_states = v.output_map; /* for the tangents of g, which a simulation has */
    ml_sum_rows(&data, &model, &layout, &start, &sums);
    ml_signals run = ml_signals_of(&data, &model, &layout.state_values);
    double squares = 0;
    for (size_t k = 0; k < run.residual.size; k++)
        squares += isnan(run.residual.data[k]) ? 0 : pow(run.residual.data[k], 2);
    assert_near(ml_lsq_dot(&sums, n, n), squares, 1e-10 * squares);
}

static void derivatives_match_finite_differences(void **state)
{
    for (unsigned bits = 0; bits < 32; bits++)
        assert_derivatives(*state, (variant){bits & 1, bits & 2, bits & 4, bits & 8, bits & 16});
}

/* The variances and the correlation of an AR(2) process are known in closed form. */
static void the_first_samples_of_the_noise_are_whitened(void **state)
{
    ml_work *work = *state;
    const double d1 = -0.9, d2 = 0.2, correlation = -d1 / (1 + d2);
    const double variance = (1 + d2) / ((1 - d2) * ((1 + d2) * (1 + d2) - d1 * d1));
    gsl_vector D = LIST(1, d1, d2);
    ml_noise_start start = ml_start_noise(&D);
    assert_near(start.weights[0], 1 / sqrt(variance), 1e-14);
    assert_near(start.filters[1][1], -correlation, 1e-14);
    assert_near(start.weights[1], 1 / sqrt(variance * (1 - correlation * correlation)), 1e-14);
}

static void the_noise_filter_and_its_order_are_found(void **state)
{
    ml_work *work = *state;
    gsl_vector D = LIST(1, -0.9, 0.4), *v = ml_vector(work, 20000);
    ml_fill_normal(ml_random(work, "noise", 0), v->data, v->size);
    assert_int_equal(ml_fit_noise(work, v, ML_HAMMERSTEIN_AUTO).size, 0);
    ml_divide(&D, 0, v->data, v->size);
    for (size_t k = 0; k < v->size; k += 10)
        v->data[k] = NAN;
    gsl_vector found = ml_fit_noise(work, v, ML_HAMMERSTEIN_AUTO);
    assert_int_equal(found.size, 3);
    assert_near(found.data[1], -0.9, 0.03);
    assert_near(found.data[2], 0.4, 0.03);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        WORK_TEST(derivatives_match_finite_differences),
        WORK_TEST(the_first_samples_of_the_noise_are_whitened),
        WORK_TEST(the_noise_filter_and_its_order_are_found),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
