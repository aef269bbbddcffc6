/* The distance between two CP models, whatever the order, sign and scale of their terms. */
#include <math.h>

#include "linalg/assignment.h"
#include "tensor/kruskal.h"

/* A model with unit columns, whose `live` terms of nonzero weight come first. */
typedef struct {
    ml_kruskal *unit;
    gsl_vector *weights; /* padded with zeros */
    size_t live, *place; /* where each term stood in the caller's model */
} terms;

static terms terms_of(ml_work *work, const ml_cp_model *model, size_t padded)
{
    terms t = {ml_kruskal_from(work, model, 1), ml_vector(work, padded), 0,
               ml_alloc(work, padded, sizeof(size_t))};
    if (ml_failed(work))
        return t;
    gsl_vector own = ml_segment(t.weights, 0, model->rank);
    ml_kruskal_normalize(t.unit, &own);
    for (size_t r = 0; r < model->rank; r++)
        if (own.data[r] > 0) {
            t.place[t.live] = r;
            gsl_vector_swap_elements(&own, t.live, r);
            gsl_matrix_swap_columns(&t.unit->stacked, t.live++, r);
        }
    return t;
}

/* From the part of u at right angles to v, because 1 - cos^2 would lose a sine below 1e-8. */
static double squared_sine(const gsl_matrix *U, size_t r, const gsl_matrix *V, size_t s)
{
    double cosine = ml_column_cosine(U, r, V, s), sum = 0;
    for (size_t i = 0; i < U->size1; i++)
        sum += pow(ML_AT(U, i, r) - cosine * ML_AT(V, i, s), 2);
    return sum;
}

static const size_t *best_partners(ml_work *work, const terms *reference, const terms *model)
{
    size_t count = ml_max(reference->live, model->live);
    gsl_matrix *cost = ml_matrix(work, count, count);
    if (!cost)
        return NULL;
    for (size_t r = 0; r < reference->live; r++)
        for (size_t s = 0; s < model->live; s++)
            for (size_t n = 0; n < model->unit->order; n++)
                ML_AT(cost, r, s) += squared_sine(&reference->unit->U[n], r, &model->unit->U[n], s);
    return ml_best_assignment(work, cost);
}

static void measure(ml_work *work, const terms *reference, const terms *model,
                    ml_cp_matching *result)
{
    size_t count = ml_max(reference->live, model->live), order = model->unit->order,
           rank = reference->unit->rank;
    const size_t *partner = best_partners(work, reference, model);
    gsl_vector *gap = ml_vector(work, count);
    ml_mark mark = ml_work_mark(work);
    size_t *places = ml_alloc(work, rank, sizeof *places);
    gsl_matrix *cosines = ml_matrix(work, rank, order);
    ml_keep(work, mark);
    if (ml_failed(work))
        return;
    *result = (ml_cp_matching){places, cosines, .factor_match = count == 0};
    for (size_t r = 0; r < rank; r++)
        places[r] = ML_NO_PARTNER;
    for (size_t r = 0; r < count; r++) {
        size_t s = partner[r];
        bool paired = r < reference->live && s < model->live;
        double congruence = paired;
        for (size_t n = 0; n < order; n++) {
            const gsl_matrix *U = &reference->unit->U[n], *V = &model->unit->U[n];
            result->factor_error[n] += (paired ? squared_sine(U, r, V, s) : 1) / (double)count;
            if (paired)
                congruence *= ML_AT(cosines, reference->place[r], n) = ml_column_cosine(U, r, V, s);
        }
        if (paired)
            places[reference->place[r]] = model->place[s];
        result->factor_match += fabs(congruence) / (double)count;
        gap->data[r] = reference->weights->data[r] - copysign(model->weights->data[s], congruence);
    }
    for (size_t n = 0; n < order; n++)
        result->factor_error[n] = sqrt(result->factor_error[n]);
    result->weights_error =
        gsl_blas_dnrm2(gap) / (reference->live ? gsl_blas_dnrm2(reference->weights) : 1);
}

ml_status ml_cp_match(ml_context *context, const ml_cp_model *reference, const ml_cp_model *model,
                      ml_cp_matching *result)
{
    ml_work work = ml_work_open(context);
    *result = (ml_cp_matching){0};
    size_t most = ml_min(ML_MAX_RANK, ml_max(reference->rank, model->rank));
    terms wanted = terms_of(&work, reference, most), found = terms_of(&work, model, most);
    if (!ml_failed(&work)) {
        ml_tensor shape = ml_kruskal_shape(wanted.unit);
        ml_kruskal_require_shape(&work, found.unit, &shape);
    }
    if (!ml_failed(&work))
        measure(&work, &wanted, &found, result);
    return ml_work_close(&work, &result->memory);
}
