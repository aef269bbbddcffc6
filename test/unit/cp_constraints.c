/* Weights, the ridge and unimodality: the optimality conditions, and the standard errors. */
#include "linalg/isotonic.h"
#include "support/cp.h"

enum { I = 7, J = 12, K = 6, R = 2, CELLS = I * J * K };

/* Nonnegative factors. Those of mode 2 are peaks with flat feet, so that its constraints bind. */
static ml_kruskal *peaked_model(ml_work *work, gsl_rng *random)
{
    ml_kruskal *model = ml_kruskal_new(work, 3, (size_t[]){I, J, K}, R);
    for (size_t k = 0; k < model->all.size; k++)
        model->all.data[k] = 3 * pow(gsl_ran_flat(random, 0.3, 1), 3);
    for (size_t r = 0; r < R; r++)
        for (size_t j = 0; j < J; j++)
            ML_AT(&model->U[1], j, r) =
                fmax(0, 3.5 - fabs((double)j - 3 - 4 * (double)r)) * (double)(1 + 2 * r);
    return model;
}

static ml_tensor random_weights(ml_work *work, gsl_rng *random)
{
    double *w = ml_doubles(work, CELLS);
    for (size_t c = 0; c < CELLS; c++)
        w[c] = 5 * exp(gsl_ran_gaussian(random, 1));
    return (ml_tensor){3, {I, J, K}, w};
}

/* The noise is `sigma` over the weight. */
static ml_tensor measured(ml_work *work, gsl_rng *random, const ml_kruskal *truth,
                          const ml_tensor *W, double sigma, bool gaps)
{
    ml_tensor A = ml_kruskal_shape(truth);
    double *cells = ml_doubles(work, ml_tensor_size(&A));
    for (size_t c = 0; c < ml_tensor_size(&A); c++)
        cells[c] = gaps && c % 5 == 1 ? NAN
                                      : model_cell(truth, c) +
                                            gsl_ran_gaussian(random, sigma / (W ? W->data[c] : 1));
    A.data = cells;
    return A;
}

/* Minus half the gradient of the objective, from its definition. */
static ml_kruskal *plain_descent(ml_work *work, const ml_tensor *A, const ml_cpd_options *o,
                                 const ml_kruskal *model)
{
    ml_kruskal *g = ml_kruskal_copy(work, model);
    gsl_vector_scale(&g->all, -o->ridge);
    for (size_t c = 0; c < CELLS; c++) {
        size_t at[] = {c / K / J, c / K % J, c % K};
        double e = (A->data[c] - model_cell(model, c)) *
                   (o->cell_weights ? pow(o->cell_weights->data[c], 2) : 1);
        for (size_t n = 0; n < 3 && !isnan(e); n++)
            for (size_t r = 0; r < R; r++)
                ML_AT(&g->U[n], at[n], r) += e * ML_AT(&model->U[(n + 1) % 3], at[(n + 1) % 3], r) *
                                             ML_AT(&model->U[(n + 2) % 3], at[(n + 2) % 3], r);
    }
    return g;
}

/* The columns with a given peak are the positive combinations of boxes around it, and of minus a
 * constant unless they are nonnegative. None of those may lead downhill. Returns the ties. */
static size_t assert_best_unimodal(const gsl_vector *u, const gsl_vector *g, bool nonnegative,
                                   double tolerance)
{
    size_t peak = gsl_vector_max_index(u), ties = 0;
    for (size_t i = 1; i < u->size; i++) {
        double rise = gsl_vector_get(u, i) - gsl_vector_get(u, i - 1);
        assert_true(i <= peak ? rise >= 0 : rise <= 0);
        ties += rise == 0;
    }
    for (size_t first = 0; first <= peak; first++)
        for (size_t last = peak; last < u->size; last++) {
            gsl_vector box = ml_segment(g, first, last + 1 - first);
            assert_at_most(gsl_vector_sum(&box), tolerance);
        }
    if (!nonnegative)
        assert_near(gsl_vector_sum(g), 0, tolerance);
    return ties;
}

static void assert_optimal(ml_work *work, const ml_tensor *A, const ml_cpd_options *o,
                           const ml_cp_model *fit)
{
    ml_kruskal *model = ml_kruskal_from(work, fit, 1), *zero = ml_kruskal_copy(work, model);
    ml_kruskal_balance(model, 7);
    ml_kruskal *g = plain_descent(work, A, o, model);
    gsl_vector_memcpy(&zero->all, &model->all);
    gsl_matrix_set_zero(&zero->U[0]);
    double tolerance = 1e-6 * ml_frobenius(&plain_descent(work, A, o, zero)->U[0]);
    size_t ties = 0;
    for (size_t n = 0; n < 3; n++)
        for (size_t r = 0; r < R; r++) {
            gsl_vector u = ml_column(&model->U[n], r), push = ml_column(&g->U[n], r);
            bool nonnegative = o->nonnegative & ml_mode(n);
            assert_true(!nonnegative || gsl_vector_min(&u) >= 0);
            assert_near(ml_dot(&u, &push) / gsl_blas_dnrm2(&u), 0, tolerance);
            if (o->unimodal & ml_mode(n))
                ties += assert_best_unimodal(&u, &push, nonnegative, tolerance);
            for (size_t i = 0; !(o->unimodal & ml_mode(n)) && i < u.size; i++) {
                double p = gsl_vector_get(&push, i);
                assert_at_most(nonnegative && gsl_vector_get(&u, i) == 0 ? p : fabs(p), tolerance);
            }
        }
    assert_true(!o->unimodal || ties > 0);
}

/* Each bit of t switches one thing on. */
static void every_combination_meets_the_optimality_conditions(void **state)
{
    ml_work *work = *state;
    for (unsigned t = 0; t < 64; t++) {
        gsl_rng *random = ml_random(work, "test", t);
        ml_tensor W = random_weights(work, random);
        ml_cpd_options o = {.rank = R,
                            .cell_weights = t & 1 ? &W : NULL,
                            .ridge = t & 2 ? 0.7 : 0,
                            .unimodal = t & 4 ? 2 : 0,
                            .nonnegative = t & 8 ? 7 : 0,
                            .refine = t & 16 ? ML_REFINE_ALS : ML_REFINE_AUTO,
                            .starts = t & 16 ? 3 : 0};
        ml_tensor A =
            measured(work, random, peaked_model(work, random), o.cell_weights, 0.3, t & 32);
        ml_cpd_result result = decompose(work, &A, o);
        assert_int_equal(result.stop, ML_CONVERGED);
        assert_optimal(work, &A, &o, &result.model);
    }
}

/* A weight on a whole slice does not change the best row for it, however small. */
static void rows_of_tiny_weight_are_solved_too(void **state)
{
    ml_work *work = *state;
    gsl_rng *random = ml_random(work, "test", 0);
    ml_kruskal *truth = peaked_model(work, random);
    double weights[I] = {1, 1e-7, 1, 1, 1e-3, 1, 1};
    ml_tensor A = measured(work, random, truth, NULL, 0.1, false), W = {3, {I, 1, 1}, weights};
    ml_cp_model fit = decompose(work, &A, (ml_cpd_options){.rank = R, .cell_weights = &W}).model;
    ml_cpd_options scoring = {.fixed = 6, .start = {NULL, fit.U[1], fit.U[2]}};
    ml_cp_model scored = decompose(work, &A, scoring).model;
    assert_at_most(model_distance(work, &scored, &fit), 1e-6);
}

/* Tries every way of cutting y into pools, each at its mean or on the floor. */
static double least_error_of_any_pooling(const double *y, const double *w, size_t n, ml_trend trend,
                                         double floor)
{
    double least = INFINITY;
    for (unsigned cuts = 0; cuts < 1U << (n - 1); cuts++) {
        double error = 0, before = NAN;
        bool rose = false, fell = false, valley = false;
        for (size_t first = 0, end = 1; first < n; first = end++) {
            while (end < n && !(cuts >> (end - 1) & 1U))
                end++;
            double sum = 0, weight = 0;
            for (size_t i = first; i < end; i++)
                sum += w[i] * y[i], weight += w[i];
            double value = fmax(floor, sum / weight);
            for (size_t i = first; i < end; i++)
                error += w[i] * pow(y[i] - value, 2);
            valley |= fell && value > before;
            rose |= value > before;
            fell |= value < before;
            before = value;
        }
        if (!(trend == ML_RISING ? fell : trend == ML_FALLING ? rose : valley))
            least = fmin(least, error);
    }
    return least;
}

static void isotonic_regression_is_as_good_as_any_pooling(void **state)
{
    ml_work *work = *state;
    for (size_t t = 0; t < 600; t++) {
        gsl_rng *random = ml_random(work, "test", t);
        size_t n = 1 + t / 6 % 9;
        double y[9], w[9], floor = t % 2 ? 0 : -INFINITY, error = 0;
        ml_fill_normal(random, y, n);
        ml_fill_uniform(random, w, n);
        gsl_vector given = ml_as_vector(y, n), *fit = ml_vector_copy(work, &given);
        ml_isotonic_regression(work, (ml_trend)(t % 3), floor, w, fit);
        for (size_t i = 0; i < n; i++)
            error += w[i] * pow(y[i] - fit->data[i], 2);
        assert_near(error, least_error_of_any_pooling(y, w, n, (ml_trend)(t % 3), floor), 1e-13);
        gsl_vector *again = ml_vector_copy(work, fit);
        ml_isotonic_regression(work, (ml_trend)(t % 3), floor, NULL, again);
        assert_true(gsl_vector_equal(again, fit));
    }
}

/* The weights and then the entries of the unit columns. */
static gsl_vector *parameters_of(ml_work *work, const ml_cp_model *model)
{
    gsl_vector *all =
        ml_vector(work, R * (1 + model->U[0]->size1 + model->U[1]->size1 + model->U[2]->size1));
    size_t at = 0;
    for (size_t r = 0; r < R; r++) {
        all->data[at++] = model->weights->data[r];
        for (size_t n = 0; n < 3; n++)
            for (size_t i = 0; i < model->U[n]->size1; i++)
                all->data[at++] = ML_AT(model->U[n], i, r);
    }
    return all;
}

/* The variance of each parameter for unit noise, from refits with one cell moved at a time. */
static gsl_vector *variances_by_differences(ml_work *work, ml_tensor A, ml_cpd_options o,
                                            const ml_cp_model *fit)
{
    const double h = 1e-4;
    gsl_vector *variances = parameters_of(work, fit);
    gsl_vector_set_zero(variances);
    for (size_t n = 0; n < 3; n++)
        o.start[n] = fit->U[n];
    o.tolerance = 1e-20;
    for (size_t c = 0; c < ml_tensor_size(&A); c++) {
        double *cell = (double *)A.data + c, value = *cell,
               step = h / (o.cell_weights ? o.cell_weights->data[c] : 1);
        gsl_vector *ends[2];
        for (size_t side = 0; side < 2; side++) {
            *cell = value + (side ? step : -step);
            ml_cp_model moved = decompose(work, &A, o).model;
            ends[side] = parameters_of(work, &moved);
        }
        *cell = value;
        for (size_t k = 0; k < variances->size; k++)
            variances->data[k] += pow((ends[1]->data[k] - ends[0]->data[k]) / (2 * h), 2);
    }
    return variances;
}

/* J' J leaves out the curvature of the residual, which is about 1 % here. */
static void standard_errors_follow_weights_and_constraints(void **state)
{
    ml_work *work = *state;
    gsl_rng *random = ml_random(work, "test", 0);
    ml_kruskal *peaked = peaked_model(work, random),
               *symmetric = ml_kruskal_new(work, 3, (size_t[]){I, I, K}, R);
    ml_fill_normal(random, symmetric->all.data, symmetric->all.size);
    gsl_matrix_memcpy(&symmetric->U[1], &symmetric->U[0]);
    ml_tensor W = random_weights(work, random);
    const ml_cpd_options problems[] = {{.cell_weights = &W},
                                       {.nonnegative = 7},
                                       {.unimodal = 2},
                                       {.unimodal = 2, .nonnegative = 7, .cell_weights = &W},
                                       {.ridge = 0.1},
                                       {.symmetric = true},
                                       {.fixed = 3, .start = {&peaked->U[0], &peaked->U[1]}}};
    for (size_t t = 0; t < sizeof problems / sizeof *problems; t++) {
        ml_cpd_options o = problems[t];
        o.rank = R;
        ml_tensor A =
            measured(work, random, o.symmetric ? symmetric : peaked, o.cell_weights, 0.01, t == 3);
        ml_cp_model fit = decompose(work, &A, o).model;
        ml_cpd_perturb_result u =
            perturbation_of(work, &A, &fit, (ml_cpd_perturb_options){.problem = o});
        assert_int_equal(u.doubts, 0);
        if (o.ridge == 0)
            assert_near(u.noise_stddev, 0.01, 0.0015);
        gsl_vector *errors = parameters_of(work, &u.errors),
                   *variances = variances_by_differences(work, A, o, &fit);
        for (size_t k = 0; k < errors->size; k++)
            assert_near(errors->data[k] / u.noise_stddev, sqrt(variances->data[k]),
                        0.03 * sqrt(variances->data[k]) + 1e-9);
    }
}

/* A single term of norm a is shrunk to the w that solves w + L / cbrt(w) = a. */
static void a_strong_ridge_has_its_closed_form(void **state)
{
    ml_work *work = *state;
    ml_tensor A = sample_of(work, 1, (ml_cp_recipe){.shape = {5, 4, 6}, .rank = 1}).A;
    ml_cpd_options o = {.rank = 1, .ridge = 0.3};
    ml_cpd_result result = decompose(work, &A, o);
    double w = result.model.weights->data[0];
    assert_near(w + 0.3 / cbrt(w), 1, 1e-6);
    assert_near(result.rel_error, 1 - w, 1e-12);
    ml_cpd_perturb_result u =
        perturbation_of(work, &A, &result.model, (ml_cpd_perturb_options){.problem = o});
    assert_near(u.errors.weights->data[0] / u.noise_stddev, 1 / (1 - 0.1 * pow(w, -4.0 / 3)), 1e-6);
    /* The columns are those of the best rank-1 fit, whatever the ridge. */
    assert_near(ML_AT(u.errors.U[1], 0, 0) / u.noise_stddev,
                sqrt(1 - pow(ML_AT(result.model.U[1], 0, 0), 2)), 1e-6);

    o.ridge = 0.6;
    result = decompose(work, &A, o);
    assert_true(result.model.weights->data[0] == 0);
    assert_int_equal(result.doubts, ML_DOUBT_INSIGNIFICANT);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        WORK_TEST(isotonic_regression_is_as_good_as_any_pooling),
        WORK_TEST(every_combination_meets_the_optimality_conditions),
        WORK_TEST(rows_of_tiny_weight_are_solved_too),
        WORK_TEST(standard_errors_follow_weights_and_constraints),
        WORK_TEST(a_strong_ridge_has_its_closed_form),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
