/* The simultaneous Schur forms and their perturbation theory. */
#include "sgsd/perturb.h"
#include "support/cp.h"

static ml_tensor random_slices(ml_work *work, gsl_rng *random, size_t size, size_t K)
{
    return (ml_tensor){3, {size, size, K}, random_matrix(work, random, size * size, K)->data};
}

static void set_rotation(gsl_matrix *G, size_t i, size_t j, double angle)
{
    gsl_matrix_set_identity(G);
    ML_AT(G, i, i) = ML_AT(G, j, j) = cos(angle);
    ML_AT(G, j, i) = sin(angle);
    ML_AT(G, i, j) = -sin(angle);
}

static double dense_search(ml_work *work, const ml_tensor *V, size_t i, size_t j, bool similarity)
{
    enum { STEPS = 90 };
    ml_schur s = ml_schur_new(work, V);
    double least = INFINITY;
    for (size_t a = 0; a < STEPS; a++)
        for (size_t b = similarity ? a : 0; b < (similarity ? a + 1 : STEPS); b++) {
            set_rotation(s.Q, i, j, M_PI * (double)a / STEPS);
            set_rotation(s.Z, i, j, -M_PI * (double)b / STEPS);
            ml_schur_transform(work, &s, V);
            least = fmin(least, ml_schur_cost(&s));
        }
    return least;
}

/* Entries of -1, 0 and 1 bring out the special cases: vanishing coefficients and right angles. */
static void a_jacobi_step_is_no_worse_than_a_dense_search(void **state)
{
    ml_work *work = *state;
    for (size_t t = 0; t < 240; t++) {
        gsl_rng *random = ml_random(work, "test", t);
        size_t size = 2 + t % 3, j = 1 + gsl_rng_uniform_int(random, size - 1);
        size_t i = gsl_rng_uniform_int(random, j);
        ml_tensor V = random_slices(work, random, size, 1 + t / 3 % 3);
        for (size_t c = 0; t >= 60 && c < ml_tensor_size(&V); c++)
            ((double *)V.data)[c] = fabs(V.data[c]) < 0.8 ? 0 : copysign(1, V.data[c]);
        for (int similarity = 0; similarity < 2; similarity++) {
            ml_schur s = ml_schur_new(work, &V);
            ml_jacobi_step(work, &s, i, j, similarity);
            double h = ml_schur_cost(&s);
            assert_at_most(h, dense_search(work, &V, i, j, similarity) + 1e-13);
            ml_schur_transform(work, &s, &V);
            assert_near(ml_schur_cost(&s), h, 1e-13);
        }
    }
}

static void jacobi_never_raises_h_and_ends_stationary(void **state)
{
    ml_work *work = *state;
    for (size_t seed = 0; seed < 20; seed++) {
        ml_cp_recipe recipe = {.shape = {4, 4, 5}, .rank = 4, .noise = 0.1};
        ml_tensor V = sample_of(work, seed, recipe).A;
        ml_sgsd_options options = {ML_SGSD_JACOBI, .max_sweeps = 5000,
                                   .trace = ml_trace_new(work, 5000)};
        ml_sgsd_result result = ml_sgsd(work, &V, &options);
        assert_int_equal(result.stop, ML_CONVERGED);
        for (size_t k = 1; k < options.trace->count; k++)
            assert_at_most(options.trace->values[k], options.trace->values[k - 1] * (1 + 1e-13));
        gsl_matrix *by_Q = ml_matrix(work, 4, 4), *by_Z = ml_matrix(work, 4, 4);
        ml_schur_gradients(work, &result.form, by_Q, by_Z);
        assert_at_most(ml_frobenius(by_Q) + ml_frobenius(by_Z), 1e-7);
    }
}

static void gradients_match_differences(void **state)
{
    ml_work *work = *state;
    gsl_rng *random = ml_random(work, "test", 0);
    ml_tensor V = random_slices(work, random, 4, 3);
    gsl_matrix *Q = random_matrix(work, random, 4, 4), *Z = random_matrix(work, random, 4, 4);
    ml_qr(work, Q, Q, NULL);
    ml_qr(work, Z, Z, NULL);
    ml_schur s = ml_schur_of(work, &V, Q, Z);
    gsl_matrix *gradient[] = {ml_matrix(work, 4, 4), ml_matrix(work, 4, 4)};
    gsl_matrix *G = ml_matrix(work, 4, 4), *ends[] = {ml_matrix(work, 4, 4), ml_matrix(work, 4, 4)};
    ml_schur_gradients(work, &s, gradient[0], gradient[1]);
    for (size_t t = 0; t < 6; t++) {
        size_t side = t % 2;
        double h[2], predicted = 0;
        for (size_t end = 0; end < 2; end++) {
            set_rotation(G, t / 2, 3, end ? 1e-6 : -1e-6);
            ml_multiply(G, side ? Z : Q, ends[end]);
            s = ml_schur_of(work, &V, side ? Q : ends[end], side ? ends[end] : Z);
            h[end] = ml_schur_cost(&s);
        }
        for (size_t c = 0; c < 16; c++)
            predicted += gradient[side]->data[c] * (ends[1]->data[c] - ends[0]->data[c]);
        assert_near(h[0] - h[1], predicted, 1e-12);
    }
}

/* Exact slices U1 D_k U2', or U D_k inv(U) for a similarity, in their Schur form. */
static ml_schur exact_form(ml_work *work, uint64_t seed, bool similarity)
{
    ml_cp_sample sample = sample_of(work, seed, (ml_cp_recipe){.shape = {4, 4, 5}, .rank = 4});
    if (similarity) {
        gsl_matrix *identity = ml_matrix(work, 4, 4);
        gsl_matrix_set_identity(identity);
        ml_least_squares(work, ml_transposed(work, &sample.unit->U[0]), identity,
                         &sample.unit->U[1]);
        sample.A = ml_kruskal_expand(work, sample.unit);
    }
    ml_sgsd_options options = {similarity ? ML_SGSD_SIMILARITY : ML_SGSD_QZ,
                               ml_random(work, "test", seed), .max_sweeps = 100};
    return ml_sgsd(work, &sample.A, &options).form;
}

/* |Q - (I + Lambda)| + |Z - (I + Omega)| after re-solving for the slices R + epsilon B. */
static double prediction_error(ml_work *work, const ml_schur *exact, const ml_tensor *B,
                               double epsilon, bool similarity)
{
    ml_tensor R = {3, {4, 4, 5}, exact->R}, dV = R, V = R;
    double *change = ml_doubles(work, 80), *sum = ml_doubles(work, 80);
    for (size_t c = 0; c < 80; c++) {
        change[c] = epsilon * B->data[c];
        sum[c] = R.data[c] + change[c];
    }
    dV.data = change;
    V.data = sum;
    ml_schur base = ml_schur_new(work, &R);
    ml_schur_sensitivity predicted = ml_schur_perturb(work, &base, &dV, similarity);

    /* The gradients, which the test above checks, vouch for the new solution. */
    ml_schur solved = ml_schur_new(work, &V);
    ml_schur_follow(work, &solved, &V, similarity);
    gsl_matrix *by_Q = ml_matrix(work, 4, 4), *by_Z = ml_matrix(work, 4, 4);
    ml_schur_gradients(work, &solved, by_Q, by_Z);
    gsl_matrix_transpose(by_Z);
    gsl_matrix_add(by_Z, by_Q);
    gsl_matrix all = ml_as_matrix(sum, 16, 5);
    assert_at_most(ml_frobenius(by_Z) + (similarity ? 0 : ml_frobenius(by_Q)),
                   1e-14 * pow(ml_frobenius(&all), 2));

    gsl_matrix_add_diagonal(predicted.Lambda, 1);
    gsl_matrix_add_diagonal(predicted.Omega, 1);
    return matrix_distance(solved.Q, predicted.Lambda) + matrix_distance(solved.Z, predicted.Omega);
}

static void theorem_6_4_errs_by_epsilon_squared(void **state)
{
    ml_work *work = *state;
    for (size_t t = 0; t < 12; t++) {
        bool similarity = t % 2;
        ml_schur exact = exact_form(work, t, similarity);
        ml_tensor B = random_slices(work, ml_random(work, "B", t), 4, 5);
        double unit = ml_schur_perturb(work, &exact, NULL, similarity).sigma_min;
        double coarse = prediction_error(work, &exact, &B, 1e-3 * unit, similarity);
        double fine = prediction_error(work, &exact, &B, 1e-4 * unit, similarity);
        assert_near(log10(coarse / fine), 2, 0.1);

        double seen = ml_schur_verify(work, &exact, similarity, 1e-6 * unit, 10);
        assert_at_most(seen, 1e-6);
        assert_at_most(1e-8, seen);
    }
}

static void theorem_6_2_tells_which_orders_exist(void **state)
{
    ml_work *work = *state;
    ml_schur commuting = exact_form(work, 1, true);
    assert_at_most(gsl_matrix_max(ml_reordering_obstacles(work, &commuting)), 1e-13);

    /* Triangular matrices at random have no common eigenvector but the first. */
    ml_tensor V = random_slices(work, ml_random(work, "test", 0), 4, 5);
    ml_schur generic = ml_schur_new(work, &V);
    for (size_t i = 0; i < 4; i++)
        for (size_t c = 0; c < 5 * i; c++)
            ml_schur_at(&generic, i, 0)[c] = 0;
    gsl_matrix *obstacles = ml_reordering_obstacles(work, &generic);
    for (size_t i = 0; i < 4; i++)
        for (size_t j = i + 1; j < 4; j++)
            assert_at_most(1e-2, ML_AT(obstacles, i, j));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        WORK_TEST(a_jacobi_step_is_no_worse_than_a_dense_search),
        WORK_TEST(jacobi_never_raises_h_and_ends_stationary),
        WORK_TEST(gradients_match_differences),
        WORK_TEST(theorem_6_4_errs_by_epsilon_squared),
        WORK_TEST(theorem_6_2_tells_which_orders_exist),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
