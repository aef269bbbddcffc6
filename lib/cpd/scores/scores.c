/* ml_cp_scores(): the amount of each term in each sample, in the units of the original data. */
#include "cpd/scores/scores.h"

#include <math.h>

#include "core/cells.h"
#include "cpd/scores/tuning.h"
#include "tensor/preprocessing.h"

ml_cp_scores_options ml_cp_scores_defaults(void)
{
    return (ml_cp_scores_options){.rel_error = NAN};
}

/* The model with its weights in the mode of the samples. A term of weight 0 is zero in every mode,
 * so that it takes no part of any mean. */
static ml_kruskal *with_weights_in(ml_work *work, const ml_cp_model *given, size_t mode)
{
    ml_kruskal *model = ml_kruskal_from(work, given, 1);
    gsl_vector *weights = ml_vector(work, given->rank);
    if (weights && mode >= model->order)
        ml_fail(work, ML_ERROR_OPTION, "the model has %zu modes, so none is number %zu",
                model->order, mode + 1);
    if (!weights || ml_failed(work))
        return NULL;
    ml_kruskal_normalize(model, weights);
    gsl_matrix_scale_columns(&model->U[mode], weights);
    for (size_t r = 0; r < model->rank; r++) {
        gsl_vector term = ml_column(&model->stacked, r);
        if (weights->data[r] == 0)
            gsl_vector_set_zero(&term);
    }
    return model;
}

/* The root mean square residual of the model's largest sample, or about that, in the units of new
 * samples. The terms are taken to be orthogonal. */
static double usual_residual(const ml_kruskal *model, const ml_cp_scores_options *o)
{
    ml_tensor shape = ml_kruskal_shape(model);
    const gsl_vector *scale = o->preprocessing.scale[o->mode];
    double size = ml_frobenius(&model->U[o->mode]) / sqrt((double)ml_tensor_size(&shape));
    return size * (scale ? gsl_vector_max(scale) : 1) * o->rel_error /
           sqrt(1 - o->rel_error * o->rel_error);
}

/* A weak sample has a large relative error, and a strong one may have a large residual. Only one
 * that has both holds something that the model lacks. */
static void doubt_strangers(ml_work *work, const ml_new_samples *s, const gsl_vector *rel_errors,
                            double usual_error, double usual_residual)
{
    gsl_vector *norms = ml_vector(work, rel_errors->size),
               *cells = ml_vector(work, rel_errors->size);
    size_t at[ML_MAX_ORDER] = {0}, count = cells ? ml_tensor_size(&s->A) : 0;
    for (size_t cell = 0; cell < count; cell++, ml_advance(&s->A, at))
        if (!isnan(s->A.data[cell])) {
            norms->data[at[s->mode]] += pow(s->A.data[cell] / usual_residual, 2);
            cells->data[at[s->mode]]++;
        }
    size_t strangers = 0, worst = 0;
    for (size_t i = 0; cells && i < rel_errors->size; i++) {
        double error = rel_errors->data[i];
        if (error > fmax(ML_STRANGE_MISFIT * usual_error, ML_ROUNDED_DATA) &&
            error * sqrt(norms->data[i] / cells->data[i]) > ML_STRANGE_MISFIT &&
            (strangers++ == 0 || error > rel_errors->data[worst]))
            worst = i;
    }
    if (strangers)
        ml_raise_doubt(work, ML_DOUBT_POOR_FIT,
                       "the model fits %zu of the new samples far worse than its own, number %zu "
                       "with a relative error of %.2g against %.2g, so their scores are biased; "
                       "correct them as the model's data were, or look for a term that it lacks",
                       strangers, worst + 1, rel_errors->data[worst], usual_error);
}

static bool was_preprocessed(const ml_preprocessing *record, const ml_tensor *shape, size_t n)
{
    bool was = record->scale[n];
    for (size_t k = 0; k < record->centring_count; k++)
        was |= ml_centred_mode(&record->centrings[k], shape) == n;
    return was;
}

/* Turns coefficients of the model's factors into scores. A factor that was preprocessed has its
 * sign chosen anew, as a fit to the original data would. */
static void to_original_units(ml_kruskal *model, const ml_cp_scores_options *o, gsl_matrix *scores)
{
    ml_tensor shape = ml_kruskal_shape(model);
    for (size_t n = 0; n < model->order; n++) {
        if (n == o->mode)
            continue;
        if (o->preprocessing.scale[n])
            gsl_matrix_scale_rows(&model->U[n], o->preprocessing.scale[n]);
        bool may_turn = !o->nonnegative && was_preprocessed(&o->preprocessing, &shape, n);
        for (size_t r = 0; r < model->rank; r++) {
            gsl_vector u = ml_column(&model->U[n], r), column = ml_column(scores, r);
            double peak = gsl_vector_get(&u, gsl_blas_idamax(&u));
            double norm = copysign(gsl_blas_dnrm2(&u), may_turn ? peak : 1);
            gsl_vector_scale(&column, o->fmax ? peak : norm);
        }
    }
}

/* `means` are those of ml_undo_centring(). */
static void score_new_samples(ml_work *work, const ml_kruskal *model, const gsl_matrix *means,
                              const ml_cp_scores_options *o, double usual,
                              ml_cp_scores_result *result)
{
    ml_new_samples samples = ml_prepare_samples(work, model, o);
    ml_mark mark = ml_work_mark(work);
    gsl_matrix *scores = ml_matrix(work, samples.A.shape[o->mode], model->rank);
    gsl_vector *rel_errors = ml_vector(work, samples.A.shape[o->mode]);
    ml_keep(work, mark);
    if (ml_failed(work))
        return;
    ml_project_samples(work, &samples, o->nonnegative, rel_errors);
    doubt_strangers(work, &samples, rel_errors, o->rel_error, usual);
    gsl_matrix_memcpy(scores, &samples.model->U[o->mode]);
    ml_tensor shape = ml_kruskal_shape(model);
    for (size_t k = 0; k < o->preprocessing.centring_count; k++) {
        const ml_centring *step = &o->preprocessing.centrings[k];
        for (size_t r = 0; ml_centred_mode(step, &shape) == o->mode && r < model->rank; r++) {
            gsl_vector column = ml_column(scores, r);
            gsl_vector_add_constant(&column, ml_share_of_means(step) * ML_AT(means, k, r));
        }
    }
    result->scores = scores;
    result->rel_errors = rel_errors;
}

static void score_own_samples(ml_work *work, const ml_kruskal *model, const ml_cp_scores_options *o,
                              ml_cp_scores_result *result)
{
    ml_mark mark = ml_work_mark(work);
    gsl_matrix *scores = ml_matrix_copy(work, &model->U[o->mode]);
    ml_keep(work, mark);
    if (scores && o->preprocessing.scale[o->mode])
        gsl_matrix_scale_rows(scores, o->preprocessing.scale[o->mode]);
    result->scores = scores;
}

ml_status ml_cp_scores(ml_context *context, const ml_cp_model *model,
                       const ml_cp_scores_options *options, ml_cp_scores_result *result)
{
    ml_work work = ml_work_open(context);
    *result = (ml_cp_scores_result){0};
    ml_kruskal *terms = with_weights_in(&work, model, options->mode);
    if (!terms)
        return ml_work_close(&work, NULL);
    ml_tensor shape = ml_kruskal_shape(terms);
    ml_check_preprocessing(&work, &options->preprocessing, &shape, "the model");
    if (ml_failed(&work))
        return ml_work_close(&work, NULL);

    double usual = usual_residual(terms, options);
    const gsl_matrix *means = ml_undo_centring(&work, &options->preprocessing, terms);
    if (options->A)
        score_new_samples(&work, terms, means, options, usual, result);
    else
        score_own_samples(&work, terms, options, result);
    if (!ml_failed(&work))
        to_original_units(terms, options, (gsl_matrix *)result->scores);
    result->doubts = work.doubts;
    return ml_work_close(&work, &result->memory);
}
