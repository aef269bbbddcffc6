/* The driver of the SGSD iterations: their start and their stopping test. */
#include "sgsd/sgsd.h"

#include <float.h>
#include <math.h>

/* The generalized Schur form of two random combinations of the slices. For a similarity one of
 * them is the identity, whose triangular form Q Z is diagonal, so that Q' can serve as Z.
 *
 * A complex pair leaves an entry below the diagonal. The sweeps treat it like any other. */
static void triangularize_a_pencil(ml_work *work, const ml_tensor *V, const ml_sgsd_options *o,
                                   ml_schur *s)
{
    ml_mark mark = ml_work_mark(work);
    gsl_matrix *A = ml_random_slice(work, V, o->random), *B = ml_random_slice(work, V, o->random);
    if (ml_failed(work))
        return;
    if (o->method == ML_SGSD_SIMILARITY)
        gsl_matrix_set_identity(B);
    ml_generalized_schur(work, A, B, s->Q, s->Z);
    if (o->method == ML_SGSD_SIMILARITY)
        gsl_matrix_transpose_memcpy(s->Z, s->Q);
    ml_schur_transform(work, s, V);
    ml_release(work, mark);
}

/* Close eigenvalues make one pencil a poor guide to the other slices, so take the best of a few. */
static ml_schur generalized_schur_start(ml_work *work, const ml_tensor *V, const ml_sgsd_options *o)
{
    enum { PENCILS = 3 };
    ml_schur best = ml_schur_new(work, V), trial = ml_schur_new(work, V);
    for (size_t i = 0; i < PENCILS; i++) {
        triangularize_a_pencil(work, V, o, &trial);
        if (!ml_failed(work) && (i == 0 || ml_schur_cost(&trial) < ml_schur_cost(&best))) {
            ml_schur spare = best;
            best = trial;
            trial = spare;
        }
    }
    return best;
}

static void sweep(ml_work *work, ml_schur *s, const ml_sgsd_options *o)
{
    if (o->method == ML_SGSD_QZ) {
        ml_qz_sweep(work, s);
        return;
    }
    for (size_t i = 0; i < s->size; i++)
        for (size_t j = i + 1; j < s->size; j++)
            ml_jacobi_step(work, s, i, j, o->method == ML_SGSD_SIMILARITY);
}

static ml_sgsd_result iterate(ml_work *work, const ml_tensor *V, const ml_sgsd_options *options)
{
    ml_sgsd_result result = {.stop = ML_MAX_ITERATIONS};
    if (ml_failed(work))
        return result;
    result.form =
        options->random ? generalized_schur_start(work, V, options) : ml_schur_new(work, V);
    if (ml_failed(work))
        return result;

    gsl_vector entries = ml_as_vector(V->data, ml_tensor_size(V));
    double norm = gsl_blas_dnrm2(&entries), h = ml_schur_cost(&result.form);
    ml_trace_add(options->trace, h);
    while (result.sweeps < options->max_sweeps && !ml_failed(work)) {
        double before = h;
        sweep(work, &result.form, options);
        h = ml_schur_cost(&result.form);
        ml_trace_add(options->trace, h);
        ml_progress(work, "sgsd", ++result.sweeps, norm > 0 ? sqrt(h) / norm : 0);
        /* The extended QZ iteration may raise h on its way, so it is the size of the change that
         * counts. The second term is the rounding error of h. */
        if (fabs(before - h) <= options->tolerance * h + 8 * DBL_EPSILON * norm * sqrt(before)) {
            result.stop = ML_CONVERGED;
            break;
        }
    }
    return result;
}

/* The slices less their mean eigenvalues, in scratch memory. */
static ml_tensor without_traces(ml_work *work, const ml_tensor *V)
{
    size_t size = V->shape[0], K = V->shape[2];
    gsl_vector given = ml_as_vector(V->data, ml_tensor_size(V));
    gsl_vector *cells = ml_vector_copy(work, &given);
    for (size_t k = 0; cells && k < K; k++) {
        gsl_vector diagonal = {size, (size + 1) * K, cells->data + k, NULL, 0};
        gsl_vector_add_constant(&diagonal, -gsl_vector_sum(&diagonal) / (double)size);
    }
    return (ml_tensor){3, {size, size, K}, cells ? cells->data : NULL};
}

/* A multiple of I means nothing to a similarity, but would raise its rounding errors. */
ml_sgsd_result ml_sgsd(ml_work *work, const ml_tensor *V, const ml_sgsd_options *options)
{
    if (options->method != ML_SGSD_SIMILARITY || ml_failed(work))
        return iterate(work, V, options);
    ml_tensor centred = without_traces(work, V);
    ml_sgsd_result result = iterate(work, &centred, options);
    if (!ml_failed(work))
        ml_schur_transform(work, &result.form, V);
    return result;
}
