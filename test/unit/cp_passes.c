/* The passes, the Gauss-Newton operator and the compression, against plain loops and differences.
 */
#include "linalg/packed.h"
#include "linalg/small.h"
#include "linalg/thin.h"
#include "support/cp.h"
#include "tensor/gramian.h"
#include "tensor/subspace.h"
#include "tensor/tucker.h"

/* Shapes that cut tiles and panels unevenly; the last is large enough for several threads. */
static const ml_cp_recipe shapes[] = {
    {.shape = {3, 4, 5}, .rank = 2},       {.shape = {70, 3, 611}, .rank = 9},
    {.shape = {41, 37, 2}, .rank = 3},     {.shape = {1, 9, 1}, .rank = 1},
    {.shape = {3, 2, 4, 3, 5}, .rank = 4}, {.shape = {61, 67, 71}, .rank = 33}};
enum { SHAPES = sizeof shapes / sizeof *shapes };

static size_t index_in(const ml_tensor *A, size_t offset, size_t mode)
{
    for (size_t n = A->order - 1; n > mode; n--)
        offset /= A->shape[n];
    return offset % A->shape[mode];
}

/* A tensor as the passes see it, and as plain arrays. */
typedef struct {
    ml_data A;
    ml_tensor cells;
    double *weights; /* scaled, and 0 at the missing cells */
} example;

/* The weights vary in the given modes, and are zero now and then. */
static example noisy_data(ml_work *work, size_t shape, double missing, ml_modes weighted)
{
    ml_cp_recipe recipe = shapes[shape];
    recipe.noise = 100;
    recipe.missing = missing;
    ml_tensor A = sample_of(work, shape, recipe).A, W = A;
    for (size_t n = 0; n < A.order; n++)
        W.shape[n] = weighted & ml_mode(n) ? A.shape[n] : 1;
    double *values = ml_doubles(work, ml_tensor_size(&W));
    for (size_t i = 0; i < ml_tensor_size(&W); i++)
        values[i] = i % 7 == 3 ? 0 : weighted ? 3 + sin((double)i) : 1;
    W.data = values;
    example e = {ml_data_of(work, &A, weighted ? &W : NULL), A,
                 ml_doubles(work, ml_tensor_size(&A))};
    for (size_t i = 0; i < e.A.cells; i++) {
        size_t at = 0;
        for (size_t n = 0; n < A.order; n++)
            at = at * W.shape[n] + index_in(&A, i, n) % W.shape[n];
        e.weights[i] = isnan(A.data[i]) ? 0 : e.A.weight_scale * values[at];
    }
    return e;
}

/* Each shape complete, with missing cells, and with weights too. */
enum { CASES = 3 * SHAPES };

static example case_number(ml_work *work, size_t t)
{
    static const ml_modes weighted[] = {7, 5, 6, 2, 27, 1};
    return noisy_data(work, t % SHAPES, t < SHAPES ? 0 : 0.2,
                      t / SHAPES < 2 ? 0 : weighted[t % SHAPES]);
}

static double plain_squares(const example *e, const ml_kruskal *model)
{
    double sum = 0;
    for (size_t i = 0; i < e->A.cells; i++)
        if (e->weights[i] > 0)
            sum += pow(e->weights[i] * (e->A.scale * e->cells.data[i] - model_cell(model, i)), 2);
    return sum;
}

static ml_kruskal *moved(ml_work *work, const ml_kruskal *model, double t, const ml_kruskal *X)
{
    ml_kruskal *result = ml_kruskal_copy(work, model);
    gsl_blas_daxpy(t, &X->all, &result->all);
    return result;
}

static void residual_and_gradient_match_plain_loops(void **state)
{
    ml_work *work = *state;
    work->threads = 3;
    for (size_t t = 0; t < CASES; t++) {
        example e = case_number(work, t);
        ml_data A = e.A;
        gsl_rng *random = ml_random(work, "test", t);
        ml_kruskal *model = random_model(work, random, &e.cells, shapes[t % SHAPES].rank);
        ml_kruskal *X = random_model(work, random, &e.cells, model->rank);
        ml_kruskal *descent = ml_kruskal_like(work, model);
        double f = ml_residual(work, &A, model, ml_all_modes(model->order), descent), h = 1e-5;
        assert_near(f, plain_squares(&e, model), 1e-11 * f);
        double slope = (plain_squares(&e, moved(work, model, h, X)) -
                        plain_squares(&e, moved(work, model, -h, X))) /
                       (2 * h);
        assert_near(-2 * ml_dot(&descent->all, &X->all), slope, 1e-7 * f);

        ml_kruskal *slices = ml_slice_residuals(work, &A, model);
        assert_near(gsl_blas_dasum(&slices->all), (double)model->order * f, 1e-11 * f);
    }
}

/* Y' J'J X is the sum over the observed cells of the model's derivatives along X and along Y. */
static void gauss_newton_operator_matches_differences(void **state)
{
    ml_work *work = *state;
    const double shares[] = {0, 0.2, 0.6}, h = 1e-5;
    for (size_t t = 0; t < 18; t++) {
        example e = noisy_data(work, t / 3 % 2 ? 4 : 2, shares[t % 3], t < 6 ? 0 : t < 12 ? 31 : 6);
        ml_data A = e.A;
        size_t rank = t == 6 ? 13 : 3; /* whose pairs of terms take two sweeps */
        gsl_rng *random = ml_random(work, "test", t);
        ml_kruskal *model = random_model(work, random, &e.cells, rank);
        ml_kruskal *X = random_model(work, random, &e.cells, rank), *HX = ml_kruskal_like(work, X);
        ml_kruskal *Y = random_model(work, random, &e.cells, rank);
        ml_kruskal *ends[] = {moved(work, model, h, X), moved(work, model, -h, X),
                              moved(work, model, h, Y), moved(work, model, -h, Y)};
        double expected = 0;
        for (size_t i = 0; i < A.cells; i++)
            expected += pow(e.weights[i], 2) * (model_cell(ends[0], i) - model_cell(ends[1], i)) *
                        (model_cell(ends[2], i) - model_cell(ends[3], i)) / (4 * h * h);
        ml_gramian *H = ml_gramian_new(work, &A, model);
        ml_gramian_apply(H, X, HX);
        assert_near(ml_dot(&Y->all, &HX->all), expected, 1e-7 * (double)A.cells);

        for (size_t n = 0; n < model->order; n++) {
            gsl_vector_set_zero(&X->all);
            ML_AT(&X->U[n], 1, rank - 1) = 1;
            ml_gramian_apply(H, X, HX);
            assert_near(ml_gramian_block(H, n, 1)[rank - 1], ML_AT(&HX->U[n], 1, 0), 1e-10);
        }
    }
}

/* From the plain arrays of the example, if there is one. */
static gsl_matrix *unfolding(ml_work *work, const ml_data *A, const example *e, size_t n)
{
    ml_tensor shape = ml_data_shape(A);
    const double *cells = e ? e->cells.data : ml_data_array(work, A);
    gsl_matrix *M = ml_matrix(work, A->shape[n], A->cells / A->shape[n]);
    size_t *filled = ml_alloc(work, M->size1, sizeof *filled);
    for (size_t i = 0; i < A->cells; i++) {
        size_t row = index_in(&shape, i, n);
        bool missing = e && e->weights[i] == 0;
        ML_AT(M, row, filled[row]++) =
            missing ? model_cell(A->imputation, i) : (e ? A->scale : 1) * cells[i];
    }
    return M;
}

static void mode_products_match_the_unfolding(void **state)
{
    ml_work *work = *state;
    work->threads = 3;
    for (size_t t = 0; t < CASES; t++) {
        example e = case_number(work, t);
        ml_data A = e.A;
        gsl_rng *random = ml_random(work, "test", t);
        A.imputation = random_model(work, random, &e.cells, 2);
        for (size_t n = 0; n < A.order; n++) {
            gsl_matrix *M = unfolding(work, &A, &e, n);
            gsl_matrix *X = random_matrix(work, random, M->size1, shapes[t % SHAPES].rank);
            gsl_matrix *T = ml_matrix(work, X->size2, M->size2);
            gsl_matrix *W = ml_matrix_copy(work, X), *expected = ml_matrix_copy(work, X);
            ml_multiply_tn(X, M, T);
            ml_multiply_nt(M, T, expected);
            ml_data product = ml_mode_product(work, &A, n, X);
            assert_at_most(matrix_distance(unfolding(work, &product, NULL, n), T),
                           1e-13 * ml_frobenius(T));
            ml_subspace_step(work, &A, n, X, W);
            assert_at_most(matrix_distance(W, expected), 1e-13 * ml_frobenius(expected));
        }
    }
}

static void singular_values_keep_their_digits_down_to_1e_10(void **state)
{
    ml_work *work = *state;
    double graded[] = {1, 1e-5, 1e-10};
    gsl_vector values = ml_as_vector(graded, 3);
    ml_cp_sample sample = sample_of(
        work, 1, (ml_cp_recipe){.shape = {150, 9, 8}, .rank = 3, .singular_values = {&values}});
    ml_data A = ml_data_of(work, &sample.A, NULL);
    for (size_t n = 0; n < 3; n++) {
        gsl_matrix *M = unfolding(work, &A, NULL, n);
        gsl_vector *expected = ml_vector(work, ml_min(M->size1, M->size2)), *s = ml_vector(work, 3);
        ml_svd(work, M, NULL, expected, NULL);
        ml_leading_subspace(work, &A, n, ml_matrix(work, M->size1, 3), s);
        for (size_t r = 0; r < 3; r++)
            assert_near(s->data[r], expected->data[r], 1e-14);
    }
}

static void hooi_keeps_more_than_hosvd_and_no_turn_keeps_more(void **state)
{
    ml_work *work = *state;
    const size_t sizes[] = {2, 2, 2};
    ml_cp_sample sample = sample_of(work, 1, (ml_cp_recipe){.shape = {6, 7, 8}, .rank = 5});
    ml_data A = ml_data_of(work, &sample.A, NULL);
    ml_tucker best = ml_hooi(work, &A, sizes);
    assert_true(best.core.norm > ml_hosvd(work, &A, sizes).core.norm);
    gsl_rng *random = ml_random(work, "test", 0);
    for (size_t trial = 0; trial < 50; trial++) {
        const gsl_matrix *X[ML_MAX_ORDER] = {0};
        for (size_t n = 0; n < 3; n++) {
            gsl_matrix *turned = random_matrix(work, random, A.shape[n], 2);
            gsl_matrix_scale(turned, 1e-4);
            gsl_matrix_add(turned, best.X[n]);
            ml_qr(work, turned, turned, NULL);
            X[n] = turned;
        }
        assert_at_most(ml_project(work, &A, X).norm, best.core.norm);
    }
}

/* The machine that runs the tests may use only one of the versions. */
static void every_version_of_the_thin_product_matches_blas(void **state)
{
    ml_work *work = *state;
    gsl_rng *random = ml_random(work, "test", 0);
    for (size_t t = 0; t < 200; t++) {
        size_t m = 1 + t % 19, n = 1 + t % 43, depth = 1 + t % 7;
        CBLAS_TRANSPOSE_t op = t % 2 ? CblasTrans : CblasNoTrans;
        gsl_matrix *A = random_matrix(work, random, t % 2 ? depth : m, t % 2 ? m : depth);
        gsl_matrix *B = ml_padded_matrix(work, depth, n), *C = ml_padded_matrix(work, m, n);
        gsl_matrix *expected = ml_matrix(work, m, n);
        gsl_matrix_memcpy(B, random_matrix(work, random, depth, n));
        gsl_blas_dgemm(op, CblasNoTrans, 2, A, B, 0, expected);
        for (size_t lanes = 2; lanes <= ml_widest_lanes(); lanes *= 2) {
            ml_lookahead ahead = ml_look_at(*A, m * n * depth);
            ml_thin_product_on(lanes, op, A, B, ML_THIN_SET, C, &ahead);
            ml_thin_product_on(lanes, op, A, B, ML_THIN_ADD, C, &ahead);
            assert_at_most(matrix_distance(C, expected), 1e-14 * ml_frobenius(expected));
        }
    }
}

/* Whole numbers are packed exactly. The zeros make some columns of a block vanish, and some blocks.
 */
static void every_version_of_the_packed_product_matches_blas(void **state)
{
    ml_work *work = *state;
    gsl_rng *random = ml_random(work, "test", 0);
    for (size_t t = 0; t < 60; t++) {
        size_t m = 1 + 7 * t % 41, n = 1 + t % 29, depth = 1 + t * t % 601;
        CBLAS_TRANSPOSE_t op = t % 2 ? CblasTrans : CblasNoTrans;
        gsl_matrix *A = random_matrix(work, random, t % 2 ? depth : m, t % 2 ? m : depth);
        for (size_t i = 0; i < A->size1; i++)
            for (size_t j = 0; j < A->size2; j++)
                ML_AT(A, i, j) = t % 3 && i > j ? 0 : round(100 * ML_AT(A, i, j));
        gsl_matrix *B = random_matrix(work, random, depth, n), *expected = ml_matrix(work, m, n);
        gsl_blas_dgemm(op, CblasNoTrans, 1, A, B, 0, expected);
        for (size_t lanes = 2; lanes <= ml_widest_lanes(); lanes *= 2) {
            ml_packed packed = ml_pack(work, lanes, op, A);
            gsl_matrix *C = random_matrix(work, random, m, n);
            ml_packed_product(&packed, B, C);
            assert_at_most(matrix_distance(C, expected), 1e-14 * ml_frobenius(expected));
        }
    }
}

/* Each block has an index that is not to be kept, and every third has one that is all zeros. */
static void many_small_blocks_are_inverted_on_the_indices_kept(void **state)
{
    ml_work *work = *state;
    gsl_rng *random = ml_random(work, "test", 0);
    for (size_t n = 1, count = 19; n < 20; n++) {
        gsl_matrix *blocks = ml_matrix(work, count * n, n), *keep = ml_matrix(work, count, n);
        gsl_matrix *product = ml_matrix(work, n, n);
        gsl_matrix_set_all(keep, 1);
        for (size_t k = 0; k < count; k++) {
            gsl_matrix *X = random_matrix(work, random, 3 * n, n),
                       block = ml_block(blocks, k * n, 0, n, n);
            gsl_vector first = ml_column(X, 0);
            gsl_vector_scale(&first, k % 3 > 0);
            ml_multiply_tn(X, X, &block);
            ML_AT(keep, k, k % n) = 0;
        }
        gsl_matrix *inverses = ml_matrix_copy(work, blocks);
        ml_invert_blocks(inverses->data, count, n, keep->data);
        for (size_t k = 0; k < count; k++) {
            gsl_matrix block = ml_block(blocks, k * n, 0, n, n),
                       inverse = ml_block(inverses, k * n, 0, n, n);
            ml_multiply(&inverse, &block, product);
            for (size_t i = 0; i < n; i++)
                for (size_t j = 0; j < n; j++) {
                    bool left_out = j == k % n || (j == 0 && k % 3 == 0);
                    assert_near(ML_AT(left_out ? &inverse : product, i, j), !left_out && i == j,
                                1e-12);
                }
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        WORK_TEST(residual_and_gradient_match_plain_loops),
        WORK_TEST(gauss_newton_operator_matches_differences),
        WORK_TEST(every_version_of_the_thin_product_matches_blas),
        WORK_TEST(every_version_of_the_packed_product_matches_blas),
        WORK_TEST(many_small_blocks_are_inverted_on_the_indices_kept),
        WORK_TEST(mode_products_match_the_unfolding),
        WORK_TEST(singular_values_keep_their_digits_down_to_1e_10),
        WORK_TEST(hooi_keeps_more_than_hosvd_and_no_turn_keeps_more),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
