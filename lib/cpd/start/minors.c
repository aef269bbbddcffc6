/* The start for a rank above two of the dimensions (De Lathauwer, SIAM J. Matrix Anal. Appl. 28(3),
 * 2006).
 *
 * The I x J slices span the same space as the R matrices u_r v_r'. Take an orthonormal basis E_s of
 * it. A combination with the coefficients w has rank 1 just when its 2 x 2 minors vanish, which is
 * a linear condition on the symmetric matrix w w'. If there are enough minors, the matrices that
 * meet it are the combinations of the R wanted w w'. A basis of those is a tensor of rank R with
 * square slices, and the SGSD finds the w. */
#include <float.h>
#include <math.h>

#include "cpd/start/start.h"
#include "cpd/tuning.h"
#include "linalg/power.h"
#include "tensor/subspace.h"

/* The pair of modes with the most minors, of those that leave R slices and have enough; or 0. */
static ml_modes best_pair(const ml_data *A, size_t rank)
{
    ml_modes best = 0;
    double most = 2 * (double)rank * (double)(rank - 1) - 1;
    for (ml_modes pair = 3; pair <= ml_all_modes(A->order); pair++) {
        double minors = 1, slices = 1;
        for (size_t n = 0; n < A->order; n++) {
            double size = (double)ml_min(A->shape[n], rank);
            minors *= pair & ml_mode(n) ? size * (size - 1) : 1;
            slices *= pair & ml_mode(n) ? 1 : size;
        }
        if (__builtin_popcount(pair) == 2 && slices >= (double)rank && minors > most) {
            most = minors;
            best = pair;
        }
    }
    return best;
}

bool ml_has_enough_minors(const ml_data *A, size_t rank)
{
    return rank <= ML_MOST_MINORS_RANK && best_pair(A, rank);
}

/* Where the entry (s, t), for t <= s, stands among those of a symmetric matrix. */
static size_t packed(size_t s, size_t t)
{
    return s * (s + 1) / 2 + t;
}

/* Row s R + z is E_s E_z', where E_s is column s of the basis as an I x J matrix. */
static gsl_matrix *basis_products(ml_work *work, const gsl_matrix *basis, size_t I)
{
    size_t R = basis->size2, J = basis->size1 / I;
    gsl_matrix *E = ml_transposed(work, basis), *products = ml_matrix(work, R * R, I * I);
    for (size_t k = 0; products && k < R * R; k++) {
        gsl_matrix left = ml_as_matrix(&ML_AT(E, k / R, 0), I, J),
                   right = ml_as_matrix(&ML_AT(E, k % R, 0), I, J);
        gsl_matrix product = ml_as_matrix(&ML_AT(products, k, 0), I, I);
        ml_multiply_nt(&left, &right, &product);
    }
    return products;
}

/* The Gram matrix of the condition, in orthonormal coordinates for symmetric matrices. The minors
 * are never formed: those of (E_s, E_t) and (E_z, E_w) have an inner product in proportion to
 * <E_s, E_z> <E_t, E_w> - trace(E_s E_z' E_t E_w'), plus the same with z and w exchanged. */
static gsl_matrix *minors_gram(ml_work *work, const gsl_matrix *basis, size_t I)
{
    size_t R = basis->size2;
    gsl_matrix *G = ml_matrix(work, packed(R, 0), packed(R, 0));
    ml_mark mark = ml_work_mark(work);
    gsl_matrix *products = basis_products(work, basis, I), *traces = ml_matrix(work, R, R * R);
    for (size_t s = 0; traces && s < R; s++) {
        gsl_matrix own = ml_block(products, s * R, 0, s + 1, I * I),
                   all = ml_block(products, 0, 0, (s + 1) * R, I * I);
        gsl_matrix found = ml_block(traces, 0, 0, own.size1, all.size1);
        ml_multiply_nt(&own, &all, &found);
        for (size_t t = 0; t <= s; t++)
            for (size_t z = 0; z <= s; z++)
                for (size_t w = 0; w <= z; w++) {
                    double sum = ML_AT(traces, z, w * R + t) + ML_AT(traces, w, z * R + t);
                    ML_AT(G, packed(s, t), packed(z, w)) =
                        (s == z && t == w) -
                        sum * (s == t ? M_SQRT1_2 : 1) * (z == w ? M_SQRT1_2 : 1);
                }
    }
    ml_release(work, mark);
    return G;
}

/* The eigenvectors of the R + 1 least eigenvalues of G, least first, by inverse iteration. G is
 * spoilt. *gap is the ratio of the last two eigenvalues. */
static gsl_matrix *near_kernel(ml_work *work, gsl_matrix *G, size_t R, gsl_rng *random, double *gap)
{
    if (!G)
        return NULL;
    size_t count = ml_min(G->size1, 2 * R);
    gsl_matrix *X = ml_matrix(work, G->size1, count), *Y = ml_matrix_copy(work, X);
    gsl_vector *growth = ml_vector(work, count);
    if (ml_failed(work))
        return NULL;
    gsl_matrix_add_diagonal(G, 100 * DBL_EPSILON * (double)G->size1);
    if (!ml_cholesky(G))
        ml_fail(work, ML_ERROR_INPUT,
                "the minors of the slices could not be factored; use {--method|the method} als");
    ml_fill_normal(random, X->data, X->size1 * count);
    for (size_t step = 0; step < ML_KERNEL_STEPS && !ml_failed(work); step++) {
        gsl_matrix_memcpy(Y, X);
        gsl_blas_dtrsm(CblasLeft, CblasLower, CblasNoTrans, CblasNonUnit, 1, G, Y);
        gsl_blas_dtrsm(CblasLeft, CblasLower, CblasTrans, CblasNonUnit, 1, G, Y);
        ml_svd(work, Y, X, growth, NULL);
        *gap = count > R ? growth->data[R - 1] / growth->data[R] : INFINITY;
        if (step > 0 && pow(*gap, (double)step + 1) > 1 / DBL_EPSILON)
            break;
    }
    return X;
}

/* The coefficients w, as the columns of the first factor of the kernel's slices. */
static const gsl_matrix *rank_one_combinations(ml_work *work, const ml_cpd_options *options,
                                               const gsl_matrix *kernel, size_t index,
                                               ml_algebraic_record *record)
{
    size_t R = options->rank, shape[] = {R, R, R};
    double *slices = ml_doubles(work, R * R * R);
    for (size_t i = 0; slices && i < R * R * R; i++) {
        size_t s = i / R / R, t = i / R % R;
        slices[i] =
            ML_AT(kernel, packed(ml_max(s, t), ml_min(s, t)), i % R) * (s == t ? 1 : M_SQRT1_2);
    }
    ml_tucker square = {.core = ml_scaled_data(work, &(ml_tensor){3, {R, R, R}, slices})};
    ml_kruskal *terms = ml_kruskal_new(work, 3, shape, R);
    ml_cpd_options o = *options;
    o.pencil = ml_mode(0) | ml_mode(1);
    ml_algebraic_record inner = ml_qz_start(work, &o, &square, index, terms);
    record->sgsd = inner.sgsd;
    record->trace = inner.trace;
    return terms ? &terms->U[0] : NULL;
}

ml_algebraic_record ml_minors_start(ml_work *work, const ml_cpd_options *options,
                                    const ml_tucker *tucker, size_t index, ml_kruskal *model)
{
    size_t R = options->rank;
    ml_algebraic_record record = {.slices =
                                      ml_take_slices(work, tucker, R, best_pair(&tucker->core, R))};
    const ml_tensor *V = &record.slices.V;
    size_t I = V->shape[0], J = V->shape[1];
    ml_data unfolded = ml_scaled_data(work, &(ml_tensor){2, {I * J, V->shape[2]}, V->data});
    gsl_matrix *basis = ml_matrix(work, I * J, R), *terms = ml_matrix(work, R, I * J);
    gsl_matrix *U1 = ml_matrix(work, I, R), *U2 = ml_matrix(work, J, R);
    ml_leading_subspace(work, &unfolded, 0, basis, NULL);
    if (ml_failed(work))
        return record;

    double gap = 0;
    gsl_matrix *kernel =
        near_kernel(work, minors_gram(work, basis, I), R, ml_random(work, "minors", index), &gap);
    record.clear = gap > ML_CLEAR_KERNEL;
    const gsl_matrix *W = rank_one_combinations(work, options, kernel, index, &record);
    if (ml_failed(work))
        return record;
    gsl_blas_dgemm(CblasTrans, CblasTrans, 1, W, basis, 0, terms);
    for (size_t r = 0; r < R; r++) {
        gsl_matrix term = ml_as_matrix(&ML_AT(terms, r, 0), I, J);
        gsl_vector u = ml_column(U1, r), v = ml_column(U2, r);
        ml_leading_vector(work, &term, &u);
        gsl_blas_dgemv(CblasTrans, 1, &term, &u, 0, &v);
    }
    ml_complete_factors(work, &record.slices, U1, U2, model);
    return record;
}
