/* The condition number and the standard errors of a CP model, and the matching of terms. */
#include <gsl/gsl_permutation.h>

#include "cpd/assess/uncertainty.h"
#include "linalg/assignment.h"
#include "support/cp.h"

/* Terracini's matrix from its definition: an orthonormal basis of each term's tangent space. */
static double plain_condition_number(ml_work *work, const ml_kruskal *unit, size_t cells)
{
    size_t rows = unit->stacked.size1, dimension = rows - unit->order + 1;
    gsl_matrix *T = ml_matrix(work, cells, dimension * unit->rank);
    gsl_matrix *tangents = ml_matrix(work, cells, rows), *basis = ml_matrix(work, cells, rows);
    for (size_t r = 0; r < unit->rank; r++) {
        for (size_t j = 0; j < rows; j++) {
            ml_kruskal *moved = ml_kruskal_copy(work, unit);
            ML_AT(&moved->stacked, j, r) += 1;
            for (size_t c = 0; c < cells; c++)
                ML_AT(tangents, c, j) = model_cell(moved, c) - model_cell(unit, c);
        }
        ml_svd(work, tangents, basis, ml_vector(work, rows), NULL);
        gsl_matrix from = ml_block(basis, 0, 0, cells, dimension);
        gsl_matrix to = ml_block(T, 0, r * dimension, cells, dimension);
        gsl_matrix_memcpy(&to, &from);
    }
    gsl_vector *s = ml_vector(work, T->size2);
    ml_svd(work, T, NULL, s, NULL);
    return 1 / gsl_vector_min(s);
}

static void kappa_matches_its_definition_and_bounds_the_change(void **state)
{
    ml_work *work = *state;
    const ml_cp_recipe recipes[] = {{.shape = {6, 5, 2}, .rank = 3},
                                    {.shape = {4, 3, 5, 2}, .rank = 2},
                                    {.shape = {4, 4, 4}, .rank = 5}};
    for (uint64_t seed = 0; seed < 9; seed++) {
        ml_cp_sample sample = sample_of(work, seed, recipes[seed % 3]);
        ml_cp_model truth = truth_of(&sample);
        ml_cpd_perturb_result u = perturbation_of(
            work, &sample.A, &truth, (ml_cpd_perturb_options){.eps_A = 1e-8, .verify = 20});
        double kappa = u.kappa, seen = u.terms_observed;
        assert_near(kappa / plain_condition_number(work, sample.unit, ml_tensor_size(&sample.A)), 1,
                    1e-6);
        assert_at_most(seen, kappa * 1e-8);
        assert_at_most(kappa * 1e-9, seen);
    }
}

/* 95 % intervals over 300 noisy copies. The share of each kind has a standard deviation below
 * 0.013, even if the entries of one copy were all to miss together. */
static void standard_errors_cover_the_truth(void **state)
{
    ml_work *work = *state;
    const double cosine = 0.6;
    for (size_t t = 0; t < 2; t++) {
        ml_cp_recipe recipe = {
            .shape = {10, 8, 6}, .rank = 2, .congruence = &cosine, .missing = t ? 0.3 : 0};
        ml_cp_sample sample = sample_of(work, t, recipe);
        sample.weights->data[0] *= 2;
        ml_cp_model truth = truth_of(&sample);
        ml_kruskal *exact = ml_kruskal_from(work, &truth, 1);
        gsl_rng *random = ml_random(work, "test", t);
        double covered[4] = {0}, *cells = ml_doubles(work, 480);
        for (size_t copy = 0; copy < 300; copy++) {
            for (size_t c = 0; c < 480; c++)
                cells[c] =
                    0 * sample.A.data[c] + model_cell(exact, c) + gsl_ran_gaussian(random, 1e-3);
            ml_tensor A = {3, {10, 8, 6}, cells};
            ml_cp_model fit = decompose(work, &A, (ml_cpd_options){.rank = 2, .starts = 1}).model;
            ml_cp_model errors = perturbation_of(work, &A, &fit, ml_cpd_perturb_defaults()).errors;
            for (size_t r = 0; r < 2; r++) {
                covered[3] += (fabs(fit.weights->data[r] - truth.weights->data[r]) <
                               1.96 * errors.weights->data[r]) /
                              600.0;
                for (size_t n = 0; n < 3; n++) {
                    double sign = copysign(1, ml_column_cosine(fit.U[n], r, truth.U[n], r));
                    for (size_t i = 0; i < A.shape[n]; i++)
                        covered[n] +=
                            (fabs(sign * ML_AT(fit.U[n], i, r) - ML_AT(truth.U[n], i, r)) <
                             1.96 * ML_AT(errors.U[n], i, r)) /
                            (600.0 * (double)A.shape[n]);
                }
            }
        }
        for (size_t kind = 0; kind < 4; kind++)
            assert_near(covered[kind], 0.95, 0.03);
    }
}

static void assignment_is_as_good_as_trying_every_permutation(void **state)
{
    ml_work *work = *state;
    for (size_t t = 0; t < 120; t++) {
        size_t n = 1 + t % 6, order[6];
        gsl_matrix *cost = random_matrix(work, ml_random(work, "test", t), n, n);
        for (size_t c = 0; t >= 60 && c < n * n; c++)
            cost->data[c] = round(cost->data[c]); /* ties */
        const size_t *best = ml_best_assignment(work, cost);
        gsl_permutation permutation = {n, order};
        gsl_permutation_init(&permutation);
        double least = INFINITY, found = 0;
        do {
            double total = 0;
            for (size_t i = 0; i < n; i++)
                total += ML_AT(cost, i, order[i]);
            least = fmin(least, total);
        } while (gsl_permutation_next(&permutation) == GSL_SUCCESS);
        unsigned used = 0;
        for (size_t i = 0; i < n; i++) {
            found += ML_AT(cost, i, best[i]);
            used |= 1U << best[i];
        }
        assert_int_equal(used, (1U << n) - 1);
        assert_near(found, least, 1e-13);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        WORK_TEST(kappa_matches_its_definition_and_bounds_the_change),
        WORK_TEST(standard_errors_cover_the_truth),
        WORK_TEST(assignment_is_as_good_as_trying_every_permutation),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
