/* The passes, the derivatives, the line search and the choice of constraint, against brute force.
 */
#include "bls/solver.h"
#include "support/bilinear.h"

static const ml_bls_options defaults = {.max_iterations = 1};

/* A solver on the unscaled problem, linearized at a random point. */
static ml_bls_solver at_random_point(ml_work *work, const ml_bls_example *e, size_t fixed,
                                     bool orthogonal)
{
    ml_bls_problem *problem = ml_alloc(work, 1, sizeof *problem);
    *problem = (ml_bls_problem){ml_bilinear_of_tensor(work, &e->A), *e->b, 1, 1, .b_norm = 1};
    ml_bls_solver s = ml_bls_new_solver(work, problem, &defaults);
    s.second_order = true;
    s.orthogonal = orthogonal;
    s.fixed = fixed;
    ml_fill_normal(ml_random(work, "point", 0), s.point->z->data, s.m + s.n);
    ml_bls_linearize(&s, s.point);
    return s;
}

static gsl_vector *residual_near(ml_bls_solver *s, const ml_bls_example *e, size_t i, double di,
                                 size_t j, double dj)
{
    gsl_vector *z = ml_vector_copy(s->work, s->point->z);
    z->data[i] += di;
    z->data[j] += dj;
    return residual_of(s->work, e, z->data, z->data + s->m);
}

/* [J r], by differences, which are exact because r is linear in each unknown. */
static gsl_matrix *differenced(ml_bls_solver *s, const ml_bls_example *e)
{
    gsl_matrix *J = ml_matrix(s->work, e->b->size, s->m + s->n + 1);
    gsl_vector *r = residual_near(s, e, 0, 0, 0, 0);
    gsl_matrix_set_col(J, s->m + s->n, r);
    for (size_t j = 0; j < s->m + s->n; j++) {
        gsl_vector *column = residual_near(s, e, j, 1, j, 0);
        gsl_vector_sub(column, r);
        gsl_matrix_set_col(J, j, column);
    }
    return J;
}

static void jacobian_and_gradient_match_differences(void **state)
{
    static const size_t shapes[][3] = {{9, 1, 4}, {30, 5, 3}, {40, 9, 13}, {700, 22, 19}};
    ml_work *work = *state;
    work->threads = 2;
    for (size_t t = 0; t < 8; t++) {
        const size_t *shape = shapes[t / 2];
        ml_bls_example e = test2(work, t, shape[0], shape[1], shape[2], 0.3);
        ml_bls_solver s = at_random_point(work, &e, 0, t % 2);
        gsl_matrix *J = differenced(&s, &e), *G = ml_matrix(work, J->size2, J->size2);
        ml_multiply_tn(J, J, G);
        for (size_t i = 0; i < G->size1; i++)
            for (size_t j = 0; j < G->size1; j++)
                assert_near(ml_lsq_dot(&s.point->sums, i, j), ML_AT(G, i, j),
                            1e-12 * sqrt(ML_AT(G, i, i) * ML_AT(G, j, j)));
    }
}

static void hessian_matches_differences(void **state)
{
    ml_work *work = *state;
    ml_bls_example e = test2(work, 1, 20, 4, 3, 0.5);
    for (size_t fixed = 0; fixed < 7; fixed += 3) {
        ml_bls_solver s = at_random_point(work, &e, fixed, false);
        const ml_lsq_factor *f = &s.point->factor;
        gsl_matrix *L = ml_matrix(work, 6, 6), *H = ml_matrix(work, 6, 6);
        gsl_matrix_tricpy(CblasLower, CblasNonUnit, L, &f->L);
        gsl_matrix_memcpy(H, L);
        gsl_blas_dsymm(CblasRight, CblasLower, 1, ml_bls_curvature(&s), L, 1, H);
        gsl_blas_dtrmm(CblasRight, CblasLower, CblasTrans, CblasNonUnit, 1, L, H);
        for (size_t cell = 0; cell < 36; cell++) {
            double h = 1e-3, sum = 0;
            for (int corner = 0; corner < 4; corner++) {
                double a = corner & 1 ? 1 : -1, b = corner & 2 ? 1 : -1;
                gsl_vector *r =
                    residual_near(&s, &e, f->columns[cell / 6], a * h, f->columns[cell % 6], b * h);
                sum += a * b * ml_dot(r, r) / 2;
            }
            assert_near(H->data[cell], sum / (4 * h * h), 1e-4);
        }
    }
}

/* With y eliminated, the correction of x solves min |Jhat p + r| for Kaufman's Jacobian (11). */
static void projection_takes_kaufmans_step(void **state)
{
    ml_work *work = *state;
    ml_bls_example e = test2(work, 1, 25, 4, 3, 0.2);
    ml_bls_solver s = at_random_point(work, &e, 0, false);
    ml_bls_fit_block(&s, s.point->z, ML_BLS_Y, ML_BLS_NONE);
    ml_bls_linearize(&s, s.point);
    gsl_matrix *J = differenced(&s, &e), *C = ml_matrix(work, 3, 3), *p = ml_matrix(work, 3, 1);
    gsl_matrix Jx = ml_block(J, 0, 1, 25, 3), Jy = ml_block(J, 0, 4, 25, 3);
    gsl_matrix r = ml_block(J, 0, 7, 25, 1);
    ml_least_squares(work, &Jy, &Jx, C);
    gsl_blas_dgemm(CblasNoTrans, CblasNoTrans, -1, &Jy, C, 1, &Jx);
    ml_least_squares(work, &Jx, &r, p);
    ml_bls_vpx_step(&s);
    for (size_t j = 1; j < 4; j++)
        assert_near(s.trial->z->data[j], s.point->z->data[j] - p->data[j - 1], 1e-11);
    for (size_t k = 4; k < 7; k++)
        assert_near(ml_lsq_dot(&s.trial->sums, k, 7), 0, 1e-10);
}

static void line_search_is_no_worse_than_a_grid(void **state)
{
    ml_work *work = *state;
    for (uint64_t seed = 0; seed < 20; seed++) {
        ml_bls_example e = test2(work, seed, 12, 3, 3, 0.2);
        ml_bls_solver s = at_random_point(work, &e, 0, false);
        ml_fill_normal(ml_random(work, "line", 0), s.p->data, 6);
        ml_bls_search_line(&s);
        double found = s.trial->residual;
        for (int t = -300; t <= 300; t++) {
            ml_bls_move(&s, t / 50.0);
            gsl_vector *r = residual_of(work, &e, s.trial->z->data, s.trial->z->data + 3);
            assert_at_most(found, gsl_blas_dnrm2(r) * (1 + 1e-12));
        }
    }
}

/* The Frobenius condition number, per column, of J without one column. */
static double condition_without(ml_work *work, const gsl_matrix *J, size_t deleted)
{
    gsl_matrix *rest = ml_matrix_copy(work, J);
    gsl_matrix_swap_columns(rest, deleted, rest->size2 - 1);
    rest->size2--;
    gsl_vector *sigma = ml_vector(work, rest->size2);
    ml_svd(work, rest, NULL, sigma, NULL);
    double inverse = 0;
    for (size_t i = 0; i < sigma->size; i++)
        inverse = hypot(inverse, 1 / sigma->data[i]);
    return gsl_blas_dnrm2(sigma) * inverse / (double)sigma->size;
}

static void constraints_are_the_best_of_an_svd_for_each_column(void **state)
{
    ml_work *work = *state;
    for (uint64_t seed = 0; seed < 40; seed++) {
        bool whole = seed % 2;
        ml_bls_example e = test2(work, seed, 14, 6, 5, 0.2);
        ml_bls_solver s = at_random_point(work, &e, ML_BLS_NONE, false);
        gsl_matrix *J = differenced(&s, &e);
        gsl_matrix Jx = ml_block(J, 0, 0, 14, 6), Jy = ml_block(J, 0, 6, 14, 5);
        gsl_matrix_scale(&Jx, 1 / ml_frobenius(&Jx));
        gsl_matrix_scale(&Jy, 1 / ml_frobenius(&Jy));
        J->size2 = 11;
        size_t best = 0;
        double least = INFINITY;
        for (size_t j = 0; j < 11; j++) {
            double condition = whole
                                   ? condition_without(work, J, j)
                                   : condition_without(work, j < 6 ? &Jx : &Jy, j < 6 ? j : j - 6);
            if (ml_bls_share(&s, j) >= 0.5 && condition < least)
                best = j, least = condition;
        }
        (whole ? ml_bls_constrain_whole : ml_bls_constrain_by_block)(&s);
        assert_int_equal(s.fixed, best);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        WORK_TEST(jacobian_and_gradient_match_differences),
        WORK_TEST(hessian_matches_differences),
        WORK_TEST(projection_takes_kaufmans_step),
        WORK_TEST(line_search_is_no_worse_than_a_grid),
        WORK_TEST(constraints_are_the_best_of_an_svd_for_each_column),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
