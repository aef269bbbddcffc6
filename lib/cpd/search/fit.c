#include "cpd/search/fit.h"

#include <float.h>
#include <math.h>

#include "cpd/options.h"
#include "cpd/terms.h"
#include "cpd/tuning.h"

/* The largest multilinear rank of the core, counting singular values above `negligible`. */
static size_t multilinear_rank(const ml_tucker *tucker, double negligible)
{
    size_t rank = 1;
    for (size_t n = 0; n < tucker->core.order; n++) {
        if (!tucker->sv[n])
            return SIZE_MAX;
        while (rank < tucker->sv[n]->size && tucker->sv[n]->data[rank] > negligible)
            rank++;
    }
    return rank;
}

/* Terms beyond the true rank would fit the rounding errors, or cancel each other. Where the
 * singular values say that the data have a lower rank in double or in single precision, this tries
 * it, and pads the model with zero terms if that is enough. */
static bool fewer_terms_suffice(ml_work *work, const ml_cp_setting *setting, ml_cp_fit *fit)
{
    const ml_data *A = &setting->whole.A;
    size_t R = setting->options->rank;
    double precision = A->precision;
    size_t rank = multilinear_rank(&setting->tucker, precision * A->norm);
    /* Singular values that drop to nothing after R, however small by then, are no rounding. */
    bool exactly_R = rank == R && ml_long_modes(&setting->tucker.core, R + 1);
    if (rank >= R && !exactly_R) {
        precision = FLT_EPSILON;
        rank = multilinear_rank(&setting->tucker, precision * A->norm);
    }
    if (rank >= R || setting->options->schur || !ml_has_pencil(A, rank))
        return false;

    ml_cpd_options options = *setting->options;
    options.rank = rank;
    options.starts = 1;
    ml_cp_setting lower = *setting;
    lower.options = &options;
    *fit = ml_cp_search(work, &lower);
    ml_kruskal *padded = ml_kruskal_new(work, A->order, A->shape, R);
    if (!padded || fit->best.outcome.stop != ML_CONVERGED ||
        sqrt(fit->best.outcome.f) > precision * A->norm)
        return false;
    gsl_matrix leading = ml_block(&padded->stacked, 0, 0, padded->stacked.size1, rank);
    gsl_matrix_memcpy(&leading, &fit->best.model->stacked);
    fit->best.model = padded;
    return true;
}

/* At a stationary point, the misfit rises without a term by its squared norm and 2 / N of its
 * penalty. If that is less than the penalty, the term can go. Returns whether one did. */
static bool drop_a_term(ml_work *work, const ml_cp_problem *problem, ml_kruskal *model)
{
    const ml_constraints *constraints = &problem->constraints;
    const gsl_matrix *products = ml_modes_with(constraints, ML_PENALIZES)
                                     ? ml_term_products_in(work, &problem->A, model)
                                     : NULL;
    for (size_t r = 0; products && r < model->rank; r++) {
        double penalty = 0;
        for (size_t n = 0; n < model->order; n++) {
            gsl_vector u = ml_column(&model->U[n], r);
            penalty += ml_penalty_curvature(constraints, n) * ml_dot(&u, &u);
        }
        if (ml_kruskal_weight(model, r) == 0 ||
            penalty * (1 - 2 / (double)model->order) <= ML_AT(products, r, r))
            continue;
        for (size_t n = 0; n < model->order; n++) {
            gsl_vector u = ml_column(&model->U[n], r);
            gsl_blas_dscal(ml_free_modes(constraints) & ml_mode(n) ? 0 : DBL_EPSILON, &u);
        }
        return true;
    }
    return false;
}

ml_cp_fit ml_cp_fit_rank(ml_work *work, const ml_cp_problem *problem, const ml_cpd_options *options,
                         size_t rank, ml_fit_hint hint)
{
    ml_cp_fit fit = {.confirmed = true};
    ml_cpd_options settled = ml_settle_options(work, problem, options, rank);
    if (ml_failed(work))
        return fit;
    ml_cp_setting setting = {&settled,     *problem,     {.core = problem->A},
                             hint.smaller, hint.to_beat, .hasty = hint.hasty};
    if (problem->A.norm == 0) {
        if (options->schur)
            ml_fail(work, ML_ERROR_INPUT,
                    "the tensor is all zeros, so it has no Schur form to show");
        ml_prepare_whole(work, &setting, &fit.best);
        ml_trace_add(fit.best.trace, 0);
        return fit;
    }
    setting.tucker = ml_cp_compress(work, &settled, &problem->A);
    if (ml_failed(work) || fewer_terms_suffice(work, &setting, &fit))
        return fit;
    fit = ml_cp_search(work, &setting);
    while (!ml_failed(work) && drop_a_term(work, problem, fit.best.model))
        ml_attempt_finish(work, &setting, &fit.best);
    return fit;
}
