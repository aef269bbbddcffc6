/* ml_cpd_split_half(): whether independent halves of the samples give the same factors. */
#include <math.h>

#include "cpd/assess/assess.h"
#include "cpd/part.h"
#include "cpd/rank/rank.h"
#include "cpd/search/fit.h"
#include "cpd/tuning.h"
#include "linalg/assignment.h"

typedef struct {
    const ml_tensor *A;
    ml_cpd_options options;
    size_t mode, top;  /* the mode of the samples, and the highest rank */
    ml_kruskal *whole; /* the fit to all the samples, at the rank whose factors are wanted */
    gsl_vector *lowest;
    gsl_matrix *congruence;
    double *factors[ML_MAX_ORDER];
} analysis;

ml_cpd_split_options ml_cpd_split_defaults(void)
{
    return (ml_cpd_split_options){.problem = ml_cpd_defaults()};
}

/* The half, 0 or 1, to which a split deals a sample. Every split deals from all parts of the list,
 * so samples may be sorted. The first follows the Thue-Morse sequence ABBA BAAB..., which no design
 * that repeats can keep in step with. The others deal runs of two and of three, so that replicates
 * do not confirm each other. */
static size_t side_of(size_t split, size_t sample)
{
    return split == 0 ? (size_t)__builtin_parityl(sample) : sample / (split + 1) % 2;
}

/* The unit columns of a half's model on the axes of the whole, with NaN where it saw nothing. */
static ml_kruskal *on_whole_axes(ml_work *work, const analysis *a, const ml_part *half,
                                 const ml_kruskal *model)
{
    ml_kruskal *unit = ml_kruskal_copy(work, model);
    ml_kruskal *placed = ml_kruskal_new(work, a->A->order, a->A->shape, model->rank);
    gsl_vector *weights = ml_vector(work, model->rank);
    if (!weights)
        return NULL;
    ml_kruskal_normalize(unit, weights);
    gsl_vector_set_all(&placed->all, NAN);
    for (size_t n = 0; n < unit->order; n++)
        for (size_t i = 0; i < unit->U[n].size1; i++)
            for (size_t r = 0; r < unit->rank; r++)
                ML_AT(&placed->U[n], half->index[n][i], r) =
                    weights->data[r] > 0 ? ML_AT(&unit->U[n], i, r) : 0;
    return placed;
}

/* The models of a half, by rank. It gets no start from the whole and a seed of its own, since
 * shared starts would agree where the data leave the factors open. */
static const ml_kruskal **fit_half(ml_work *work, const analysis *a, size_t split, size_t side)
{
    const ml_kruskal **models = ml_alloc(work, a->top + 1, sizeof(ml_kruskal *));
    bool *wanted = ml_alloc(work, a->A->shape[a->mode], sizeof *wanted);
    for (size_t i = 0; wanted && i < a->A->shape[a->mode]; i++)
        wanted[i] = side_of(split, i) == side;
    ml_part half = ml_take_part(work, a->A, &a->options, a->mode, wanted);
    if (ml_failed(work))
        return NULL;
    work->context->seed++;
    ml_cp_problem problem = ml_pose_problem(work, &half.A, &half.options);
    ml_rank_trials trials;
    ml_try_ranks(work, &problem, &half.options, a->top, true, &trials);
    for (size_t rank = 1; rank <= a->top && !ml_failed(work); rank++)
        models[rank] = on_whole_axes(work, a, &half, trials.at[rank].model);
    return models;
}

/* The cosine between two columns, over the rows that both have; 0 if there are none. */
static double shared_cosine(const gsl_matrix *U, size_t r, const gsl_matrix *V, size_t s)
{
    double uv = 0, uu = 0, vv = 0;
    for (size_t i = 0; i < U->size1; i++) {
        double u = ML_AT(U, i, r), v = ML_AT(V, i, s);
        if (!isnan(u) && !isnan(v)) {
            uv += u * v;
            uu += u * u;
            vv += v * v;
        }
    }
    return uv == 0 ? 0 : uv / sqrt(uu) / sqrt(vv);
}

/* For each term of the reference, its partner in the model, by all modes but that of the samples.
 */
static const size_t *partners(ml_work *work, const analysis *a, const ml_kruskal *reference,
                              const ml_kruskal *model)
{
    gsl_matrix *cost = ml_matrix(work, model->rank, model->rank);
    for (size_t n = 0; cost && n < model->order; n++)
        for (size_t r = 0; n != a->mode && r < model->rank; r++)
            for (size_t s = 0; s < model->rank; s++)
                ML_AT(cost, r, s) -= pow(shared_cosine(&reference->U[n], r, &model->U[n], s), 2);
    return cost ? ml_best_assignment(work, cost) : NULL;
}

/* A row for each term of the first half, and a column for each mode; 1 in that of the samples. */
static gsl_matrix *agreement(ml_work *work, const analysis *a, const ml_kruskal *first,
                             const ml_kruskal *second)
{
    const size_t *partner = partners(work, a, first, second);
    gsl_matrix *cosines = ml_matrix(work, first->rank, first->order);
    for (size_t r = 0; cosines && r < first->rank; r++)
        for (size_t n = 0; n < first->order; n++)
            ML_AT(cosines, r, n) =
                n == a->mode ? 1 : fabs(shared_cosine(&first->U[n], r, &second->U[n], partner[r]));
    return cosines;
}

/* Stores the factors of a half with the order and the signs of the whole model's terms. */
static void store_factors(const analysis *a, const ml_kruskal *model, const size_t *partner,
                          size_t place)
{
    size_t R = model->rank;
    for (size_t n = 0; partner && n < model->order; n++) {
        const gsl_matrix *U = &model->U[n];
        for (size_t r = 0; a->factors[n] && r < R; r++) {
            double sign = shared_cosine(&a->whole->U[n], r, U, partner[r]) < 0 ? -1 : 1;
            for (size_t i = 0; i < U->size1; i++)
                a->factors[n][(place * U->size1 + i) * R + r] = sign * ML_AT(U, i, partner[r]);
        }
    }
}

static void record_terms(ml_work *work, const analysis *a, size_t split, const ml_kruskal *first,
                         const ml_kruskal *second)
{
    const size_t *partner = partners(work, a, a->whole, first);
    store_factors(a, first, partner, 2 * split);
    store_factors(a, second, partners(work, a, a->whole, second), 2 * split + 1);
    const gsl_matrix *cosines = agreement(work, a, first, second);
    for (size_t r = 0; partner && cosines && r < first->rank; r++)
        for (size_t n = 0, column = 0; n < first->order; n++)
            if (n != a->mode) {
                double *lowest = &ML_AT(a->congruence, r, column++);
                *lowest = fmin(*lowest, ML_AT(cosines, partner[r], n));
            }
}

static void try_split(ml_work *work, const analysis *a, size_t split)
{
    ml_mark mark = ml_work_mark(work);
    const ml_kruskal **first = fit_half(work, a, split, 0), **second = fit_half(work, a, split, 1);
    for (size_t rank = 1; rank <= a->top && !ml_failed(work); rank++) {
        const gsl_matrix *cosines = agreement(work, a, first[rank], second[rank]);
        double *lowest = &a->lowest->data[rank - 1];
        *lowest = cosines ? fmin(*lowest, gsl_matrix_min(cosines)) : NAN;
    }
    if (!ml_failed(work))
        record_terms(work, a, split, first[a->whole->rank], second[a->whole->rank]);
    ml_release(work, mark);
}

static void check_options(ml_work *work, const ml_cpd_split_options *options)
{
    if (options->rank == 0 || ml_max(options->rank, options->max_rank) > ML_MAX_RANK)
        ml_fail(work, ML_ERROR_OPTION, "the halves need a rank from 1 to %d", ML_MAX_RANK);
    if (ml_given_modes(&options->problem) || options->problem.fixed)
        ml_fail(work, ML_ERROR_OPTION, "halves that share given factors agree; leave those out");
}

/* Only its order of terms and their signs are needed. */
static ml_kruskal *fit_whole(ml_work *work, const analysis *a, size_t rank)
{
    ml_cp_problem problem = ml_pose_problem(work, a->A, &a->options);
    if (!ml_failed(work) && a->A->shape[a->mode] < ML_SAMPLES_TO_SPLIT)
        ml_fail(work, ML_ERROR_INPUT,
                "mode %zu has %zu samples, and it takes %d for two halves that can each tell terms "
                "apart; if another mode holds the samples, {move it there with tensor-cat "
                "--permute|reorder the modes}",
                a->mode + 1, a->A->shape[a->mode], ML_SAMPLES_TO_SPLIT);
    if (ml_failed(work))
        return NULL;
    ml_cpd_options quick = a->options;
    quick.tolerance = ML_GLANCE_TOLERANCE;
    quick.max_iterations = ML_TRIAL_ITERATIONS;
    ml_cp_fit fit = ml_cp_fit_rank(work, &problem, &quick, rank, (ml_fit_hint){.hasty = true});
    gsl_vector *weights = ml_vector(work, rank);
    if (!weights)
        return NULL;
    ml_standard_form(work, &problem.constraints, fit.best.model, weights);
    return fit.best.model;
}

static void make_room(ml_work *work, analysis *a, ml_cpd_split_result *result)
{
    ml_mark mark = ml_work_mark(work);
    result->mode = a->mode;
    result->splits = a->A->shape[a->mode] < ML_SAMPLES_FOR_TRIPLES ? 2 : 3;
    result->lowest = a->lowest = ml_vector(work, a->top);
    result->congruence = a->congruence = ml_matrix(work, a->whole->rank, a->A->order - 1);
    for (size_t n = 0; n < a->A->order; n++)
        if (n != a->mode) {
            result->U[n] =
                (ml_tensor){3, {2 * result->splits, a->A->shape[n], a->whole->rank}, NULL};
            result->U[n].data = a->factors[n] = ml_doubles(work, ml_tensor_size(&result->U[n]));
        }
    ml_keep(work, mark);
    if (ml_failed(work))
        return;
    gsl_vector_set_all(a->lowest, 1);
    gsl_matrix_set_all(a->congruence, 1);
}

ml_status ml_cpd_split_half(ml_context *context, const ml_tensor *A,
                            const ml_cpd_split_options *options, ml_cpd_split_result *result)
{
    ml_work work = ml_work_open(context);
    uint64_t callers_seed = context->seed;
    *result = (ml_cpd_split_result){0};
    analysis a = {A, ml_problem_options(&options->problem),
                  .top = ml_max(options->max_rank, options->rank)};
    a.mode = a.options.symmetric ? 2 : 0;
    check_options(&work, options);
    a.whole = fit_whole(&work, &a, options->rank);
    if (a.whole)
        make_room(&work, &a, result);
    for (size_t split = 0; a.lowest && split < result->splits && !ml_failed(&work); split++)
        try_split(&work, &a, split);
    context->seed = callers_seed;
    return ml_work_close(&work, &result->memory);
}
