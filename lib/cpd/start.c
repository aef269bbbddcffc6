#include "cpd/start.h"

#include <math.h>

ml_modes ml_long_modes(const ml_tensor *A, size_t rank)
{
    ml_modes modes = 0;
    for (size_t n = 0; n < A->order; n++)
        if (A->shape[n] >= rank)
            modes |= ml_mode(n);
    return modes;
}

ml_modes ml_choose_pencil(const ml_tucker *tucker, size_t rank, size_t index)
{
    ml_modes left = ml_long_modes(&tucker->core.tensor, rank), best[3] = {0};
    for (size_t place = 0; place < 3; place++) {
        double largest = -1;
        for (size_t n = 0; n < tucker->core.tensor.order; n++) {
            double smallest =
                left & ml_mode(n) && tucker->sv[n] ? tucker->sv[n]->data[rank - 1] : 0;
            /* Rounding must not break a tie: the earlier mode wins it. */
            if (left & ml_mode(n) && smallest > largest * (1 + 1e-8)) {
                largest = smallest;
                best[place] = ml_mode(n);
            }
        }
        left &= ~best[place];
    }
    return (best[0] | best[1] | best[2]) & ~best[best[2] ? 2 - index % 3 : 2];
}

/* An SGSD that only starts a refinement need not be finished. */
static ml_sgsd_options sgsd_options(const ml_cpd_options *o)
{
    bool bare = o->refine == ML_REFINE_NONE || o->schur;
    ml_sgsd_options sgsd = {.method = o->method == ML_CPD_JACOBI ? ML_SGSD_JACOBI : ML_SGSD_QZ,
                            .max_sweeps = o->max_iterations ? o->max_iterations : 5000,
                            .tolerance = bare ? 1e-12 : 1e-4};
    if (o->similarity)
        sgsd.method = ML_SGSD_SIMILARITY;
    if (o->tolerance > 0)
        sgsd.tolerance = o->tolerance;
    if (!bare && o->method == ML_CPD_AUTO) {
        sgsd.tolerance = 0.05;
        sgsd.max_sweeps = 20;
    }
    return sgsd;
}

ml_algebraic_record ml_algebraic_start(ml_work *work, const ml_cpd_options *options,
                                       const ml_tucker *tucker, size_t index, ml_kruskal *model)
{
    size_t R = options->rank;
    ml_modes pencil = options->pencil ? options->pencil : ml_choose_pencil(tucker, R, index);
    ml_algebraic_record record = {.slices = ml_take_slices(work, tucker, R, pencil)};
    gsl_matrix *U1 = ml_matrix(work, R, R), *U2 = ml_matrix(work, R, R);
    gsl_rng *random = ml_random(work, "pencil", index);

    if (options->method == ML_CPD_EVD) {
        record.complex_pairs = ml_factors_from_evd(work, &record.slices.V, random, U1, U2);
    } else {
        ml_sgsd_options sgsd = sgsd_options(options);
        sgsd.random = options->schur_init == ML_SCHUR_FROM_QZ ? random : NULL;
        sgsd.trace = record.trace = options->history ? ml_trace_new(work, sgsd.max_sweeps) : NULL;
        record.sgsd = ml_sgsd(work, &record.slices.V, &sgsd);
        if (options->similarity)
            ml_factors_from_schur(work, &record.sgsd.form, U1, U2);
        else
            ml_factors_from_sgsd(work, &record.sgsd.form, U1, U2);
    }
    ml_complete_factors(work, &record.slices, U1, U2, model);
    return record;
}

void ml_random_start(ml_work *work, const ml_cp_problem *problem, const gsl_matrix *const *given,
                     size_t index, ml_kruskal *model)
{
    gsl_rng *random = ml_random(work, "cp start", index);
    gsl_vector *discarded = ml_failed(work) ? NULL : ml_vector(work, model->rank);
    if (!discarded)
        return;
    ml_modes known = 0;
    for (size_t n = 0; n < model->order; n++) {
        gsl_matrix *U = &model->U[n];
        if (given && given[n]) {
            gsl_matrix_memcpy(U, given[n]);
            known |= ml_mode(n);
        } else if (problem->nonnegative & ml_mode(n)) {
            ml_fill_uniform(random, U->data, U->size1 * U->size2);
        } else {
            ml_fill_normal(random, U->data, U->size1 * U->size2);
        }
    }
    if (problem->symmetric) {
        size_t from = known & ml_mode(1) && !(known & ml_mode(0));
        gsl_matrix_memcpy(&model->U[1 - from], &model->U[from]);
    }
    ml_kruskal_normalize(model, discarded);

    /* Given factors carry no weights, so the modes that are not given take the scale by least
     * squares; if all are, the last one that may move does. */
    ml_modes movable = ml_free_modes(problem) & (problem->symmetric ? ~3U : ~0U);
    size_t last = (size_t)(31 - __builtin_clz(movable));
    ml_modes unknown = movable & ~known ? movable & ~known : ml_mode(last);
    gsl_matrix_scale(&model->U[last], problem->A.norm / (double)model->rank);
    ml_make_feasible(problem, model);
    for (size_t n = 0; known && n < model->order; n++)
        if (unknown & ml_mode(n))
            ml_als_update(work, problem, model, n);
}

/* The positive part's share of a column's energy, less the negative part's. */
static double positivity(const gsl_vector *u)
{
    double balance = 0, energy = ml_dot(u, u);
    for (size_t i = 0; i < u->size; i++)
        balance += gsl_vector_get(u, i) * fabs(gsl_vector_get(u, i));
    return energy > 0 ? balance / energy : 0;
}

/* Turns the columns of term r that must be nonnegative to their better sign, and cuts off the
 * rest. Signs change in pairs; an odd one falls to the mode where it does least harm. */
static void make_nonnegative(const ml_cp_problem *problem, ml_kruskal *model, size_t r)
{
    gsl_vector victim = {0};
    double sign = 1, least = INFINITY;
    for (size_t n = 0; n < model->order; n++) {
        gsl_vector u = ml_column(&model->U[n], r);
        double preference = problem->nonnegative & ml_mode(n) ? positivity(&u) : 0;
        if (problem->fixed & ml_mode(n))
            continue;
        if (preference < 0) {
            gsl_blas_dscal(-1, &u);
            sign = -sign;
        }
        if (fabs(preference) < least) {
            least = fabs(preference);
            victim = u;
        }
    }
    gsl_blas_dscal(sign, &victim);
    for (size_t n = 0; n < model->order; n++)
        if (problem->nonnegative & ml_free_modes(problem) & ml_mode(n))
            for (size_t i = 0; i < model->U[n].size1; i++)
                ML_AT(&model->U[n], i, r) = fmax(0, ML_AT(&model->U[n], i, r));
}

static void make_symmetric(ml_kruskal *model, size_t r)
{
    gsl_vector u = ml_column(&model->U[0], r), v = ml_column(&model->U[1], r);
    gsl_vector w = ml_column(&model->U[2], r);
    double sign = copysign(1, ml_dot(&u, &v));
    gsl_blas_daxpy(sign, &v, &u);
    gsl_blas_dscal(0.5, &u);
    gsl_blas_dcopy(&u, &v);
    gsl_blas_dscal(sign, &w);
}

void ml_make_feasible(const ml_cp_problem *problem, ml_kruskal *model)
{
    ml_kruskal_balance(model, ml_free_modes(problem));
    for (size_t r = 0; r < model->rank; r++) {
        if (problem->nonnegative)
            make_nonnegative(problem, model, r);
        if (problem->symmetric)
            make_symmetric(model, r);
        /* Making U1 = U2 may have passed a sign to the third mode. */
        if (problem->symmetric && problem->nonnegative & ml_mode(2))
            for (size_t k = 0; k < model->U[2].size1; k++)
                ML_AT(&model->U[2], k, r) = fabs(ML_AT(&model->U[2], k, r));
    }
}
