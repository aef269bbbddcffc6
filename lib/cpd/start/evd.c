/* The factors from the eigenvectors of one pair of slices (section 4). */
#include <math.h>

#include "cpd/start/algebraic.h"
#include "linalg/power.h"

typedef struct {
    gsl_matrix *Y, *U2; /* Y is the inverse of U1 */
    size_t complex_pairs;
    double misfit;
} candidate;

/* The left eigenvectors of the pencil are those of V2 inv(V1) in (4.10), without the inverse. Row
 * r of Y V_k is a multiple of column r of U2 for every k, by (4.11) to (4.13); the misfit is the
 * share of those rows that is not. */
static candidate from_pencil(ml_work *work, const ml_tensor *V, const gsl_matrix *V1,
                             const gsl_matrix *V2)
{
    size_t R = V->shape[0], K = V->shape[2];
    candidate c = {.Y = ml_matrix(work, R, R), .U2 = ml_matrix(work, R, R)};
    gsl_matrix *YV = ml_matrix(work, R, R * K);
    gsl_vector *along = ml_vector(work, K);
    c.complex_pairs = ml_left_eigenvectors(work, V2, V1, c.Y);
    if (ml_failed(work))
        return c;

    gsl_matrix rows = ml_as_matrix(V->data, R, R * K);
    ml_multiply(c.Y, &rows, YV);
    for (size_t r = 0; r < R; r++) {
        gsl_matrix B = ml_as_matrix(&ML_AT(YV, r, 0), R, K);
        gsl_vector u = ml_column(c.U2, r);
        double whole = ml_frobenius(&B);
        ml_leading_vector(work, &B, &u);
        gsl_blas_dgemv(CblasTrans, 1, &B, &u, 0, along);
        gsl_blas_dger(-1, &u, along, &B);
        c.misfit += whole > 0 ? ml_frobenius(&B) / whole : 1;
    }
    return c;
}

static gsl_matrix *slice(ml_work *work, const ml_tensor *V, size_t k)
{
    gsl_vector *w = ml_vector(work, V->shape[2]);
    if (w)
        w->data[ml_min(k, w->size - 1)] = 1;
    return ml_combine_slices(work, V, w);
}

size_t ml_factors_from_evd(ml_work *work, const ml_tensor *V, gsl_rng *random, gsl_matrix *U1,
                           gsl_matrix *U2)
{
    ml_mark mark = ml_work_mark(work);
    gsl_matrix *first = slice(work, V, 0), *second = slice(work, V, 1);
    candidate chosen = from_pencil(work, V, first, second);

    /* The method takes the first two slices. Where a term is absent from both, or two terms look
     * alike in them, they fit far worse than a generic pair, which then takes their place. */
    first = ml_random_slice(work, V, random);
    second = ml_random_slice(work, V, random);
    candidate generic = from_pencil(work, V, first, second);
    if (chosen.misfit > 100 * generic.misfit)
        chosen = generic;
    if (ml_failed(work))
        return 0;

    /* A defective pencil has too few eigenvectors. One next to it has enough, and if they are real
     * they show the terms diverging. */
    enum { MOST_NUDGES = 16 };
    gsl_matrix_set_identity(U2);
    bool defective = ml_least_squares(work, chosen.Y, U2, U1) < U1->size1;
    for (size_t k = 0; defective && k < MOST_NUDGES && !ml_failed(work); k++) {
        double size = 1e-10 * ml_frobenius(second);
        for (size_t i = 0; i < second->size1 * second->size2; i++)
            second->data[i] += gsl_ran_gaussian_ziggurat(random, size);
        chosen = from_pencil(work, V, first, second);
        defective = ml_least_squares(work, chosen.Y, U2, U1) < U1->size1 || chosen.complex_pairs;
    }
    if (ml_failed(work))
        return 0;
    gsl_matrix_memcpy(U2, chosen.U2);
    ml_release(work, mark);
    return chosen.complex_pairs;
}
