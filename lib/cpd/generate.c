#include "cpd/generate.h"

#include <math.h>

#include "core/random.h"
#include "cpd/assess/assess.h"

static void with_singular_values(ml_work *work, gsl_rng *random, const gsl_vector *values, size_t n,
                                 gsl_matrix *U)
{
    size_t k = ml_min(U->size1, U->size2);
    if (values->size != k)
        ml_fail(work, ML_ERROR_OPTION, "U%zu is %zux%zu, so it takes %zu singular values, not %zu",
                n + 1, U->size1, U->size2, k, values->size);
    gsl_matrix *left = ml_matrix(work, U->size1, k), *right = ml_matrix(work, k, U->size2);
    ml_fill_uniform(random, U->data, U->size1 * U->size2);
    ml_svd(work, U, left, ml_vector(work, k), right);
    if (ml_failed(work))
        return;
    gsl_matrix_scale_columns(left, values);
    ml_multiply(left, right, U);
}

/* Random orthonormal columns, times the Cholesky factor of the Gram matrix that is wanted. */
static void with_congruence(ml_work *work, gsl_rng *random, double cosine, size_t n, gsl_matrix *U)
{
    gsl_matrix *gram = ml_matrix(work, U->size2, U->size2);
    if (!gram)
        return;
    gsl_matrix_set_all(gram, cosine);
    gsl_matrix_add_diagonal(gram, 1 - cosine);
    if (U->size1 < U->size2 || !ml_cholesky(gram)) {
        ml_fail(work, ML_ERROR_OPTION,
                "%zu vectors in the %zu dimensions of mode %zu cannot all have the cosine %g; it "
                "must lie between -1/(rank - 1) and 1, and no mode may be shorter than the rank",
                U->size2, U->size1, n + 1, cosine);
        return;
    }
    ml_fill_normal(random, U->data, U->size1 * U->size2);
    ml_qr(work, U, U, NULL);
    gsl_blas_dtrmm(CblasRight, CblasLower, CblasTrans, CblasNonUnit, 1, gram, U);
}

static void draw_factor(ml_work *work, const ml_cp_recipe *recipe, size_t n, gsl_matrix *U)
{
    gsl_rng *random = ml_random(work, "true factor", n);
    if (!random)
        return;
    if (recipe->singular_values[n]) {
        with_singular_values(work, random, recipe->singular_values[n], n, U);
    } else if (recipe->near_ones & ml_mode(n)) {
        for (size_t i = 0; i < U->size1 * U->size2; i++)
            U->data[i] = 1 + gsl_ran_gaussian_ziggurat(random, 1.0 / 50);
    } else if (recipe->congruence) {
        with_congruence(work, random, *recipe->congruence, n, U);
    } else {
        ml_fill_normal(random, U->data, U->size1 * U->size2);
    }
}

/* Adds `factor` times the noise and returns the noise's norm. The same numbers are drawn on every
 * call, which saves storing a second tensor. Symmetric slices get symmetric noise. */
static double add_noise(ml_work *work, const ml_cp_recipe *recipe, double factor, gsl_vector *cells)
{
    gsl_rng *random = ml_random(work, "noise", 0);
    size_t size = recipe->shape[0], depth = recipe->symmetric ? recipe->shape[2] : 1;
    double squares = 0;
    for (size_t c = 0; random && c < cells->size; c++) {
        size_t mirror = c;
        if (recipe->symmetric)
            mirror = (c / depth % size * size + c / depth / size) * depth + c % depth;
        if (mirror < c)
            continue;
        double noise = gsl_ran_gaussian_ziggurat(random, 1);
        cells->data[c] += factor * noise;
        cells->data[mirror] = cells->data[c];
        squares += (mirror == c ? 1 : 2) * noise * noise;
    }
    return sqrt(squares);
}

/* Exactly the given share, each choice of cells equally likely. */
static void remove_cells(ml_work *work, double share, gsl_vector *cells)
{
    gsl_rng *random = ml_random(work, "missing", 0);
    double left = round(share * (double)cells->size);
    for (size_t c = 0; random && left > 0 && c < cells->size; c++)
        if (gsl_rng_uniform(random) * (double)(cells->size - c) < left) {
            cells->data[c] = NAN;
            left--;
        }
}

ml_cp_sample ml_cp_generate(ml_work *work, const ml_cp_recipe *recipe)
{
    if (recipe->symmetric && (recipe->order != 3 || recipe->shape[0] != recipe->shape[1]))
        ml_fail(work, ML_ERROR_OPTION, "{--symmetric|a symmetric model} needs a shape I,I,K");
    ml_cp_sample sample = {.unit = ml_kruskal_new(work, recipe->order, recipe->shape, recipe->rank),
                           .weights = ml_vector(work, recipe->rank)};
    for (size_t n = 0; n < recipe->order && !ml_failed(work); n++)
        if (recipe->symmetric && n == 1)
            gsl_matrix_memcpy(&sample.unit->U[1], &sample.unit->U[0]);
        else
            draw_factor(work, recipe, n, &sample.unit->U[n]);
    sample.A = ml_kruskal_expand(work, sample.unit);
    if (ml_failed(work))
        return sample;

    gsl_vector cells = ml_as_vector(sample.A.data, ml_tensor_size(&sample.A));
    gsl_matrix slabs = ml_as_matrix(cells.data, recipe->shape[0], cells.size / recipe->shape[0]);
    double norm = ml_frobenius(&slabs);
    if (!isnormal(norm))
        ml_fail(work, ML_ERROR_OPTION, "these singular values give a zero or overflowing tensor");
    gsl_vector_scale(&cells, 1 / norm);
    if (recipe->noise > 0 || recipe->symmetric)
        add_noise(work, recipe, recipe->noise / add_noise(work, recipe, 0, &cells), &cells);
    remove_cells(work, recipe->missing, &cells);
    if (ml_failed(work))
        return sample;

    ml_constraints constraints = ml_constraints_of(
        &(ml_cpd_options){.symmetric = recipe->symmetric}, &(ml_data){.order = recipe->order});
    ml_standard_form(work, &constraints, sample.unit, sample.weights);
    gsl_vector_scale(sample.weights, 1 / norm);
    return sample;
}
