/* ml_cpd(): pose the problem, fit it, and report in the units of the data. */
#include <math.h>
#include <stdio.h>

#include "cpd/assess/assess.h"
#include "cpd/assess/similarity.h"
#include "cpd/options.h"
#include "cpd/rank/rank.h"
#include "cpd/search/fit.h"
#include "cpd/search/robust.h"
#include "cpd/tuning.h"

/* The start that won, then the iterations that followed it. */
static const char *method_name(ml_work *work, const ml_cpd_options *o, const ml_cp_fit *fit)
{
    const ml_attempt *best = &fit->best;
    const ml_cp_method *method = ml_method_of(o);
    const ml_cp_refiner *refiner = ml_refiner_for(o, o->refine);
    const char *start = (best->algebraic ? fit->starter : method)->name;
    if (!method->own && !best->algebraic)
        start = ml_given_modes(o) ? "given" : "random";
    bool refined = refiner->iterate && o->refine != method->own;

    enum { LENGTH = 64 };
    char *name = ml_alloc(work, LENGTH, 1);
    if (name)
        snprintf(name, LENGTH, "%s%s%s", start, refined ? "+" : "", refined ? refiner->name : "");
    return name;
}

static ml_tensor unscaled(ml_work *work, ml_tensor tensor, const double *values, double scale)
{
    double *data = ml_doubles(work, ml_tensor_size(&tensor));
    for (size_t i = 0; data && i < ml_tensor_size(&tensor); i++)
        data[i] = values[i] / scale;
    tensor.data = data;
    return tensor;
}

static void report_sgsd(ml_work *work, const ml_cpd_options *o, const ml_algebraic_record *record,
                        double scale, ml_cpd_result *result)
{
    const ml_schur *form = &record->sgsd.form;
    if (record->trace)
        result->schur_history = ml_trace_table(work, record->trace, 1 / scale / scale);
    if (!o->schur)
        return;
    result->schur.V = unscaled(work, record->slices.V, record->slices.V.data, scale);
    result->schur.R = unscaled(work, record->slices.V, form->R, scale);
    result->schur.Q = ml_matrix_copy(work, form->Q);
    result->schur.Z = ml_matrix_copy(work, form->Z);
    result->schur.cost = ml_schur_cost(form) / scale / scale;
}

/* With unit columns, inv(U1) is U2' but for the inner products of matching columns. */
static gsl_matrix *eigenvalues(ml_work *work, const ml_kruskal *unit, const gsl_vector *weights)
{
    gsl_matrix *D = ml_matrix_copy(work, &unit->U[2]);
    for (size_t r = 0; D && r < unit->rank; r++) {
        gsl_vector d = ml_column(D, r);
        gsl_blas_dscal(weights->data[r] * ml_column_cosine(&unit->U[0], r, &unit->U[1], r), &d);
    }
    return D;
}

/* An algebraic method without refinement does not claim a minimum. */
static void doubt_confirmation(ml_work *work, const ml_cpd_options *o, const ml_cp_fit *fit)
{
    if (fit->confirmed || !ml_first_refiner(o)->iterate)
        return;
    if (!ml_method_of(o)->searches || o->starts == 1)
        ml_raise_doubt(
            work, ML_DOUBT_UNCONFIRMED,
            "nothing rules out a better fit than this one; compare it with that of the default "
            "search, with no start, {--method or --starts|method or starts} given");
    else
        ml_raise_doubt(work, ML_DOUBT_UNCONFIRMED,
                       "%zu of %zu starts reached this fit, too few to rule out a better one; "
                       "raise {--starts|starts} to %zu or more, or lower the rank",
                       fit->agreeing, fit->starts, ml_max(4 * fit->starts, ML_MOST_STARTS / 2));
}

static void report(ml_work *work, const ml_cp_problem *problem, const ml_cpd_options *o,
                   const ml_cp_fit *fit, ml_cpd_result *result)
{
    const ml_data *A = &problem->A;
    ml_kruskal *unit = ml_kruskal_copy(work, fit->best.model);
    gsl_vector *weights = ml_vector(work, o->rank);
    if (ml_failed(work))
        return;
    ml_cp_outcome outcome = fit->best.outcome;
    outcome.f = ml_misfit(work, problem, fit->best.model, outcome.f);
    ml_standard_form(work, &problem->constraints, unit, weights);
    result->stop = o->similarity
                       ? ml_judge_similarity(work, A, unit, outcome.f, fit->first.sgsd.stop)
                       : ml_judge(work, problem, unit, weights, outcome, fit->isolated);
    doubt_confirmation(work, o, fit);
    gsl_blas_dscal(1 / A->scale, weights);
    if (!isfinite(gsl_blas_dasum(weights) + gsl_blas_dasum(&unit->all)))
        ml_fail(work, ML_ERROR_INPUT, "the weights overflow double precision; rescale the data");

    result->model = ml_kruskal_view(unit, weights);
    result->method = method_name(work, o, fit);
    result->iterations = fit->best.outcome.iterations;
    result->starts = fit->starts;
    result->starts_agreeing = fit->agreeing;
    result->rel_error = A->norm > 0 ? sqrt(outcome.f) / A->norm : 0;
    result->core_consistency = ml_core_consistency(work, A, fit->best.model);
    result->min_congruence = ml_least_congruent(fit->best.model).congruence;
    if (o->similarity)
        result->eigenvalues = eigenvalues(work, unit, weights);
    if (o->history)
        result->history = ml_trace_table(work, fit->best.trace, A->norm > 0 ? 1 / A->norm : 0);
    report_sgsd(work, o, &fit->first, A->scale, result);
}

static void warn_of_method(ml_work *work, const ml_data *A, const ml_cpd_options *o,
                           const ml_cp_fit *fit)
{
    ml_tensor shape = ml_data_shape(A);
    if (ml_method_of(o)->searches && !o->fixed && fit->starts && !fit->starter)
        ml_warn(work,
                "rank %zu is above the second largest dimension of this %s tensor, where the SGSD "
                "does not apply; the fit comes from optimization alone",
                o->rank, ml_shape_text(&shape).text);
    if (fit->first.complex_pairs && o->refine == ML_REFINE_NONE)
        ml_warn(work, "the pencil has complex eigenvalues, so some factors only span the right "
                      "plane; refine them, or use {--method|the method} qz");
}

/* What is settled before the fit: the rank, and the cells that count. */
typedef struct {
    ml_rank_choice choice; /* its reason is empty if the rank was stated */
    ml_cleaning cleaning;
    ml_cp_problem problem; /* without the cells that the cleaning leaves out */
    const ml_kruskal *rough;
    size_t rank;
} groundwork;

static void choose_rank(ml_work *work, const ml_cpd_options *options, groundwork *g)
{
    ml_rank_trials trials;
    g->choice = ml_try_ranks(work, &g->problem, options, 0, false, &trials);
    g->rank = ml_max(g->choice.rank, 1);
    g->rough = g->choice.model;
}

/* Many gross errors can hide a term or feign one, so the rank is chosen again without them. */
static groundwork lay_groundwork(ml_work *work, const ml_cp_problem *problem,
                                 const ml_cpd_options *options, size_t rank)
{
    groundwork g = {.problem = *problem, .rank = rank};
    if (!rank)
        choose_rank(work, options, &g);
    for (size_t round = 0, cleaned_at = 0;
         options->robust && g.rank != cleaned_at && !ml_failed(work); round++) {
        g.cleaning = ml_find_gross_errors(work, problem, options, cleaned_at = g.rank, g.rough);
        g.problem.A = ml_without_outliers(work, &problem->A, &g.cleaning.outliers);
        g.rough = g.cleaning.model;
        if (!rank && g.cleaning.outliers.count && round < ML_MOST_RANK_REVISIONS)
            choose_rank(work, options, &g);
    }
    return g;
}

/* A row for each cell that was left out: its indices, from 1, and its residual. */
static gsl_matrix *outlier_table(ml_work *work, const ml_tensor *A, const ml_outliers *outliers,
                                 const ml_cp_model *model)
{
    gsl_matrix *table = ml_matrix(work, outliers->count, A->order + 1);
    for (size_t k = 0; table && k < outliers->count; k++) {
        double *row = &ML_AT(table, k, 0);
        for (size_t n = A->order, rest = outliers->cells[k].offset; n-- > 0; rest /= A->shape[n])
            row[n] = (double)(rest % A->shape[n] + 1);
        row[A->order] = A->data[outliers->cells[k].offset];
        for (size_t r = 0; r < model->rank; r++) {
            double term = model->weights->data[r];
            for (size_t n = 0; n < A->order; n++)
                term *= ML_AT(model->U[n], (size_t)row[n] - 1, r);
            row[A->order] -= term;
        }
    }
    return table;
}

static void report_groundwork(ml_work *work, const ml_tensor *A, const ml_cpd_options *o,
                              const groundwork *g, ml_cpd_result *result)
{
    ml_rank_choice *kept = g->choice.reason[0] ? ml_alloc(work, 1, sizeof *kept) : NULL;
    if (kept) {
        *kept = g->choice;
        result->rank_reason = kept->reason;
    }
    if (kept && kept->rank == 0 && !(work->doubts & ML_DOUBT_INSIGNIFICANT))
        ml_raise_doubt(work, ML_DOUBT_INSIGNIFICANT,
                       "no rank is supported, so the term may mean nothing; check the data");
    if (kept && kept->open)
        ml_raise_doubt(work, ML_DOUBT_POOR_FIT,
                       "a higher rank than %zu may fit much better; state the rank, or see "
                       "{cpd-rank --max-rank|ml_cpd_rank with max_rank}",
                       kept->rank);
    if (o->robust)
        result->outliers = outlier_table(work, A, &g->cleaning.outliers, &result->model);
    if (g->cleaning.doubtful && !(work->doubts & ML_DOUBT_OUTLIERS))
        ml_raise_doubt(
            work, ML_DOUBT_OUTLIERS,
            "gross errors cannot be told from the other cells here, which are too few, "
            "too sparse or too uneven in their noise (%zu were left out); give cell_weights, or "
            "leave out {--robust|robust}",
            g->cleaning.outliers.count);
}

ml_status ml_cpd(ml_context *context, const ml_tensor *A, const ml_cpd_options *options,
                 ml_cpd_result *result)
{
    ml_work work = ml_work_open(context);
    *result = (ml_cpd_result){0};
    ml_cp_problem problem = ml_pose_problem(&work, A, options);
    size_t rank = ml_failed(&work) ? 0 : ml_stated_rank(A, options);
    if (!ml_failed(&work)) /* refuses what it can before any work is done */
        ml_settle_options(&work, &problem, options, ml_max(rank, 1));
    if (ml_failed(&work))
        return ml_work_close(&work, NULL);

    groundwork g = lay_groundwork(&work, &problem, options, rank);
    ml_cpd_options settled = ml_settle_options(&work, &g.problem, options, g.rank);
    ml_cp_fit fit =
        ml_cp_fit_rank(&work, &g.problem, &settled, g.rank, (ml_fit_hint){.smaller = g.rough});

    ml_mark mark = ml_work_mark(&work);
    warn_of_method(&work, &problem.A, &settled, &fit);
    report(&work, &g.problem, &settled, &fit, result);
    report_groundwork(&work, A, &settled, &g, result);
    result->doubts = work.doubts;
    ml_keep(&work, mark);
    return ml_work_close(&work, &result->memory);
}
