/* The perturbation theory, against problems that are perturbed and solved again. */
#include "support/bilinear.h"

static const ml_bls_component y2 = {'y', 1};

static ml_bls_result solved_with_y2(ml_work *work, const ml_bls_example *e)
{
    ml_bls_options options = from_truth(e);
    options.constraint = y2;
    return solved(work, e, options);
}

static ml_bls_perturb_result analysed(const ml_bls_example *e, const ml_bls_result *solution,
                                      ml_bls_perturb_options options)
{
    ml_context context = {.threads = 1, .seed = 1};
    ml_bls_perturb_result result;
    options.fixed = solution->fixed;
    if (ml_bls_perturb(&context, &e->A, e->b, solution->x, solution->y, &options, &result) != ML_OK)
        fail_msg("%s", context.message);
    return result;
}

/* Dense random dA and db, each of norm eps, and the problem with them added. */
static ml_bls_example perturbed(ml_work *work, const ml_bls_example *e, uint64_t index, double eps,
                                ml_bls_example *change)
{
    gsl_rng *random = ml_random(work, "perturbation", index);
    gsl_vector cells = ml_as_vector(e->A.data, ml_tensor_size(&e->A));
    gsl_vector *parts[] = {ml_vector(work, cells.size), ml_vector(work, e->b->size)};
    gsl_vector *sums[] = {ml_vector_copy(work, &cells), ml_vector_copy(work, e->b)};
    for (size_t i = 0; i < 2; i++) {
        ml_fill_normal(random, parts[i]->data, parts[i]->size);
        gsl_vector_scale(parts[i], eps / gsl_blas_dnrm2(parts[i]));
        gsl_vector_add(sums[i], parts[i]);
    }
    ml_bls_example moved = *change = *e;
    change->A.data = parts[0]->data;
    change->b = parts[1];
    moved.A.data = sums[0]->data;
    moved.b = sums[1];
    return moved;
}

typedef struct {
    gsl_vector *dr, *dx, *dy;
} differences;

static differences solve_again(ml_work *work, const ml_bls_example *e, const ml_bls_result *base,
                               const ml_bls_example *moved)
{
    ml_bls_result again = solved_with_y2(work, moved);
    differences d = {residual_of(work, moved, again.x->data, again.y->data), again.x, again.y};
    gsl_vector_sub(d.dr, residual_of(work, e, base->x->data, base->y->data));
    gsl_vector_sub(d.dx, base->x);
    gsl_vector_sub(d.dy, base->y);
    return d;
}

static void the_error_of_the_first_order_change_falls_as_eps_squared(void **state)
{
    ml_work *work = *state;
    ml_bls_example e = test2(work, 1, 30, 4, 3, 0.4), change;
    ml_bls_result base = solved_with_y2(work, &e);
    double errors[3][3];
    for (int t = 0; t < 3; t++) {
        ml_bls_example moved = perturbed(work, &e, 0, pow(10, -2 - t), &change);
        ml_bls_perturb_options options = ml_bls_perturb_defaults();
        options.dA = &change.A;
        options.db = change.b;
        ml_bls_perturb_result predicted = analysed(&e, &base, options);
        differences d = solve_again(work, &e, &base, &moved);
        errors[t][0] = vector_distance(d.dx, predicted.dx);
        errors[t][1] = vector_distance(d.dy, predicted.dy);
        errors[t][2] = vector_distance(d.dr, predicted.dr);
        ml_free(predicted.memory);
        for (size_t i = 0; i < 3 && t > 0; i++)
            assert_near(errors[t - 1][i] / errors[t][i], 100, 5);
    }
}

static void changes_stay_inside_every_bound_that_holds(void **state)
{
    ml_work *work = *state;
    for (uint64_t seed = 0; seed < 60; seed++) {
        double noise = (const double[]){0, 1e-3, 0.5}[seed % 3], eps = 1e-7;
        ml_bls_example e = test2(work, seed, 30, 4, 3, noise), change;
        if (seed % 6 == 0)
            e = test1(work, seed, -3, 3, 0);
        ml_bls_result base = solved_with_y2(work, &e);
        ml_bls_example moved = perturbed(work, &e, seed, eps, &change);
        ml_bls_perturb_options options = ml_bls_perturb_defaults();
        options.dA = &change.A;
        options.db = change.b;
        ml_bls_perturb_result limit = analysed(&e, &base, options);
        differences d = solve_again(work, &e, &base, &moved);
        double dr = gsl_blas_dnrm2(d.dr), dx = gsl_blas_dnrm2(d.dx), dy = gsl_blas_dnrm2(d.dy);
        assert_at_most(dr, limit.bound.dr);
        assert_at_most(hypot(dx, dy), limit.bound.dz);
        assert_true(noise > 0 || limit.eta < 1e-6);
        if (limit.eta < 1) {
            assert_at_most(dr, limit.dr_small_residual);
            assert_at_most(hypot(dx, dy), limit.dz_small_residual);
            assert_at_most(dx, limit.bound.dx);
            assert_at_most(dy, limit.bound.dy);
        } else {
            assert_true(isnan(limit.dz_small_residual) && isnan(limit.bound.dx));
            assert_int_equal(limit.note_count, 1);
        }
        ml_free(limit.memory);
    }
}

/* The worst db is the left singular vector of the smallest singular value of J. */
static void the_worst_db_reaches_its_bound(void **state)
{
    ml_work *work = *state;
    ml_bls_example e = test1(work, 1, -3, 3, 0), homogeneous = e;
    ml_bls_result base = solved_with_y2(work, &e);
    homogeneous.b = ml_vector(work, 100);
    gsl_matrix *J = ml_matrix(work, 100, 7), *U = ml_matrix(work, 100, 7);
    for (size_t j = 0; j < 7; j++) {
        double unit[5] = {0};
        unit[j < 5 ? j : 2 * (j - 5)] = 1;
        gsl_matrix_set_col(J, j,
                           residual_of(work, &homogeneous, j < 5 ? unit : base.x->data,
                                       j < 5 ? base.y->data : unit));
    }
    ml_svd(work, J, U, ml_vector(work, 7), NULL);
    ml_bls_perturb_options options = {.eps_b = 1e-5};
    ml_bls_perturb_result limit = analysed(&e, &base, options);
    ml_bls_example moved = e;
    gsl_vector worst = ml_column(U, 6);
    moved.b = ml_vector_copy(work, e.b);
    gsl_blas_daxpy(options.eps_b, &worst, moved.b);
    differences d = solve_again(work, &e, &base, &moved);
    double dx = gsl_blas_dnrm2(d.dx);
    assert_near(hypot(dx, gsl_blas_dnrm2(d.dy)) / limit.dz_small_residual, 1, 1e-4);
    assert_near(dx / limit.bound.dx, 0.75, 0.25);
    ml_free(limit.memory);
}

static void gauss_newton_converges_at_the_rate_rho(void **state)
{
    ml_work *work = *state;
    for (uint64_t seed = 0; seed < 5; seed++) {
        ml_bls_example e = test2(work, seed, 20, 3, 2, 1);
        ml_bls_options options = from_truth(&e);
        options.method = ML_BLS_GN;
        options.constraint = y2;
        ml_bls_result result = solved(work, &e, options);
        size_t k = 1;
        while (k < result.iterations && ML_AT(result.history, k + 2, 1) > 1e-11)
            k++;
        ml_bls_perturb_result theory = analysed(&e, &result, ml_bls_perturb_defaults());
        /* The eigenvalues come nearly in pairs of opposite sign, so the rate shows over two
         * steps.*/
        double rate = sqrt(ML_AT(result.history, k + 1, 1) / ML_AT(result.history, k - 1, 1));
        assert_near(rate / theory.rho, 1, 0.05);
        ml_free(theory.memory);
    }
}

static void standard_errors_cover_the_truth(void **state)
{
    enum { TRIALS = 600 };
    const double student_975 = 1.986; /* for 93 degrees of freedom */
    ml_work *work = *state;
    ml_bls_example e = test1(work, 1, -3, 3, 0), noisy = e;
    ml_bls_result truth = solved_with_y2(work, &e);
    double covered[8] = {0};
    for (uint64_t trial = 0; trial < TRIALS; trial++) {
        ml_mark mark = ml_work_mark(work);
        noisy.b = ml_vector(work, 100);
        ml_fill_normal(ml_random(work, "noise", trial), noisy.b->data, 100);
        gsl_vector_axpby(1, e.b, 10, noisy.b);
        ml_bls_result fit = solved_with_y2(work, &noisy);
        ml_bls_perturb_result errors = analysed(&noisy, &fit, ml_bls_perturb_defaults());
        for (size_t j = 0; j < 5; j++)
            covered[j] +=
                fabs(fit.x->data[j] - truth.x->data[j]) <= student_975 * errors.x_stderr->data[j];
        for (size_t k = 0; k < 3; k++)
            covered[5 + k] +=
                fabs(fit.y->data[k] - truth.y->data[k]) <= student_975 * errors.y_stderr->data[k];
        ml_free(errors.memory);
        ml_release(work, mark);
    }
    for (size_t j = 0; j < 8; j++)
        assert_near(covered[j] / TRIALS, j == 6 ? 1 : 0.95, 0.03);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        WORK_TEST(the_error_of_the_first_order_change_falls_as_eps_squared),
        WORK_TEST(changes_stay_inside_every_bound_that_holds),
        WORK_TEST(the_worst_db_reaches_its_bound),
        WORK_TEST(gauss_newton_converges_at_the_rate_rho),
        WORK_TEST(standard_errors_cover_the_truth),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
