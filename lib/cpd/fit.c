#include "cpd/fit.h"

#include <float.h>
#include <math.h>

#include "cpd/noise.h"
#include "cpd/options.h"

/* The largest multilinear rank of the core, counting singular values above `negligible`. */
static size_t multilinear_rank(const ml_tucker *tucker, double negligible)
{
    size_t rank = 1;
    for (size_t n = 0; n < tucker->core.tensor.order; n++) {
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
    double precision = ML_EXACT_FIT;
    size_t rank = multilinear_rank(&setting->tucker, precision * A->norm);
    /* Singular values that drop to nothing after R, however small by then, are no rounding. */
    bool exactly_R = rank == R && ml_long_modes(&setting->tucker.core.tensor, R + 1);
    if (rank >= R && !exactly_R) {
        precision = FLT_EPSILON;
        rank = multilinear_rank(&setting->tucker, precision * A->norm);
    }
    if (rank >= R || setting->options->schur || !ml_has_pencil(&A->tensor, rank))
        return false;

    ml_cpd_options options = *setting->options;
    options.rank = rank;
    options.starts = 1;
    ml_cp_setting lower = *setting;
    lower.options = &options;
    *fit = ml_cp_search(work, &lower);
    ml_kruskal *padded = ml_kruskal_new(work, A->tensor.order, A->tensor.shape, R);
    if (!padded || fit->best.outcome.stop != ML_CONVERGED ||
        sqrt(fit->best.outcome.f) > precision * A->norm)
        return false;
    gsl_matrix leading = ml_block(&padded->stacked, 0, 0, padded->stacked.size1, rank);
    gsl_matrix_memcpy(&leading, &fit->best.model->stacked);
    fit->best.model = padded;
    return true;
}

ml_cp_fit ml_cp_fit_rank(ml_work *work, const ml_cp_problem *problem, const ml_cpd_options *options,
                         size_t rank)
{
    ml_cp_fit fit = {0};
    ml_cpd_options settled = ml_settle_options(work, problem, options, rank);
    if (ml_failed(work))
        return fit;
    ml_cp_setting setting = {&settled, *problem, {.core = problem->A}};
    if (problem->A.norm == 0) {
        if (options->schur)
            ml_fail(work, ML_ERROR_INPUT,
                    "the tensor is all zeros, so it has no Schur form to show");
        ml_prepare_whole(work, &setting, &fit.best);
        ml_trace_add(fit.best.trace, 0);
        return fit;
    }
    setting.tucker = ml_cp_compress(work, &settled, &problem->A, ML_FIRST_SPARE);
    if (ml_failed(work) || fewer_terms_suffice(work, &setting, &fit))
        return fit;
    return ml_cp_search(work, &setting);
}
