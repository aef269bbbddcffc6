#include "cpd/match.h"

#include <math.h>

#include "linalg/assignment.h"

/* Normalizes the model, moves its terms of nonzero weight to the front, and counts them. */
static size_t live_terms(ml_kruskal *model, gsl_vector *weights)
{
    gsl_vector own = ml_segment(weights, 0, model->rank);
    ml_kruskal_normalize(model, &own);
    size_t live = 0;
    for (size_t r = 0; r < model->rank; r++)
        if (weights->data[r] > 0) {
            gsl_vector_swap_elements(weights, live, r);
            gsl_matrix_swap_columns(&model->stacked, live++, r);
        }
    return live;
}

/* From the part of u at right angles to v, because 1 - cos^2 would lose a sine below 1e-8. */
static double squared_sine(const gsl_matrix *U, size_t r, const gsl_matrix *V, size_t s)
{
    double cosine = ml_column_cosine(U, r, V, s), sum = 0;
    for (size_t i = 0; i < U->size1; i++)
        sum += pow(ML_AT(U, i, r) - cosine * ML_AT(V, i, s), 2);
    return sum;
}

ml_cp_distance ml_cp_match(ml_work *work, ml_kruskal *reference, ml_kruskal *model)
{
    ml_cp_distance distance = {0};
    if (ml_failed(work))
        return distance;
    size_t most = ml_max(reference->rank, model->rank);
    gsl_vector *w = ml_vector(work, most), *v = ml_vector(work, most), *gap = ml_vector(work, most);
    if (ml_failed(work))
        return distance;
    size_t wanted = live_terms(reference, w), found = live_terms(model, v);
    size_t terms = ml_max(wanted, found);
    gsl_matrix *cost = ml_matrix(work, terms, terms);
    if (!cost)
        return distance;
    for (size_t r = 0; r < wanted; r++)
        for (size_t s = 0; s < found; s++)
            for (size_t n = 0; n < model->order; n++)
                ML_AT(cost, r, s) += squared_sine(&reference->U[n], r, &model->U[n], s);
    const size_t *partner = ml_best_assignment(work, cost);

    distance.factor_match = terms == 0;
    for (size_t r = 0; partner && r < terms; r++) {
        size_t s = partner[r];
        bool paired = r < wanted && s < found;
        double congruence = paired;
        for (size_t n = 0; n < model->order; n++) {
            const gsl_matrix *U = &reference->U[n], *V = &model->U[n];
            distance.factor_error[n] += (paired ? squared_sine(U, r, V, s) : 1) / (double)terms;
            congruence *= paired ? ml_column_cosine(U, r, V, s) : 1;
        }
        distance.factor_match += fabs(congruence) / (double)terms;
        gap->data[r] = w->data[r] - copysign(v->data[s], congruence);
    }
    for (size_t n = 0; n < model->order; n++)
        distance.factor_error[n] = sqrt(distance.factor_error[n]);
    distance.weights_error = gsl_blas_dnrm2(gap) / (wanted ? gsl_blas_dnrm2(w) : 1);
    return distance;
}
