/* ml_cpd_rank(): the recommended rank, and the evidence for it. */
#include "cpd/options.h"
#include "cpd/rank/rank.h"
#include "cpd/tuning.h"
#include "tensor/subspace.h"

ml_cpd_rank_options ml_cpd_rank_defaults(void)
{
    return (ml_cpd_rank_options){.problem = ml_cpd_defaults()};
}

static void tabulate(ml_work *work, const ml_rank_trials *t, bool cross_validate,
                     ml_cpd_rank_result *result)
{
    gsl_matrix *table =
        ml_matrix(work, t->top, cross_validate ? ML_RANKS_CV_ERROR + 1 : ML_RANKS_CV_ERROR);
    ml_stop *stops = ml_alloc(work, t->top, sizeof *stops);
    for (size_t rank = 1; rank <= t->top && !ml_failed(work); rank++) {
        double *row = &ML_AT(table, rank - 1, 0);
        double error = ml_trial_error(t, rank);
        row[ML_RANKS_RANK] = (double)rank;
        row[ML_RANKS_REL_ERROR] = error;
        row[ML_RANKS_EXPLAINED] = 100 * (1 - error * error);
        row[ML_RANKS_CORE_CONSISTENCY] = t->at[rank].consistency;
        row[ML_RANKS_MIN_CONGRUENCE] = t->at[rank].congruence;
        if (cross_validate)
            row[ML_RANKS_CV_ERROR] = ml_cross_validate(work, t, rank);
        stops[rank - 1] = t->at[rank].stop;
    }
    result->ranks = table;
    result->stops = stops;
}

/* Missing cells are filled in from the recommended model. */
static void find_singular_values(ml_work *work, const ml_rank_trials *t, ml_cpd_rank_result *result)
{
    ml_data A = t->problem.A;
    if (!ml_is_uniform(&A) && result->rank)
        A.imputation = t->at[result->rank].model;
    for (size_t n = 0; n < A.order; n++) {
        size_t length = A.shape[n],
               wanted = ml_max(ML_FIRST_SINGULAR_VALUES, t->top + ML_FIRST_SPARE);
        ml_mark mark = ml_work_mark(work);
        gsl_vector *values = ml_vector(work, ml_min(ml_min(length, A.cells / length), wanted));
        ml_keep(work, mark);
        if (!values)
            return;
        ml_leading_subspace(work, &A, n, ml_matrix(work, length, values->size), values);
        gsl_blas_dscal(1 / A.scale, values);
        result->sv[n] = values;
    }
}

ml_status ml_cpd_rank(ml_context *context, const ml_tensor *A, const ml_cpd_rank_options *options,
                      ml_cpd_rank_result *result)
{
    ml_work work = ml_work_open(context);
    *result = (ml_cpd_rank_result){0};
    ml_cpd_options stated = ml_problem_options(&options->problem);
    if (options->max_rank > ML_MAX_RANK)
        ml_fail(&work, ML_ERROR_OPTION, "rank %zu is past the limit of %d", options->max_rank,
                ML_MAX_RANK);
    if (ml_given_modes(&stated) || stated.fixed)
        ml_fail(&work, ML_ERROR_OPTION, "given factors have a rank already; leave them out");
    ml_cp_problem problem = ml_pose_problem(&work, A, &stated);
    ml_rank_trials trials;
    ml_rank_choice found = ml_try_ranks(&work, &problem, &stated, options->max_rank, true, &trials);

    ml_mark mark = ml_work_mark(&work);
    ml_rank_choice *choice = ml_alloc(&work, 1, sizeof *choice);
    if (!choice)
        return ml_work_close(&work, NULL);
    *choice = found;
    result->rank = choice->rank;
    result->reason = choice->reason;
    tabulate(&work, &trials, options->cross_validate, result);
    ml_keep(&work, mark);
    find_singular_values(&work, &trials, result);
    if (choice->rank == 0)
        ml_raise_doubt(&work, ML_DOUBT_INSIGNIFICANT, "%s; check the data and their shape",
                       choice->reason);
    if (trials.left_out)
        ml_raise_doubt(&work, ML_DOUBT_OUTLIERS,
                       "gross errors in %zu of the cells are left out of the table; see them with "
                       "{cpd-sgsd --robust|robust in ml_cpd}",
                       trials.left_out);
    result->doubts = work.doubts;
    return ml_work_close(&work, &result->memory);
}
