#include "tensor/preprocessing.h"

#include <math.h>

#include "core/cells.h"

static void check_scale(ml_work *work, const gsl_vector *scale, size_t n, const ml_tensor *shape,
                        const char *owner)
{
    if (n >= shape->order || scale->size != shape->shape[n])
        ml_fail(work, ML_ERROR_INPUT,
                "the scale of mode %zu {(sample_scale or slice_scaleN) |}has %zu values, and %s is "
                "%s, so it belongs to other data; scale the original data again",
                n + 1, scale->size, owner, ml_shape_text(shape).text);
    for (size_t i = 0; i < scale->size; i++)
        if (!(gsl_vector_get(scale, i) > 0) || isinf(gsl_vector_get(scale, i)))
            ml_fail(
                work, ML_ERROR_INPUT,
                "value %zu in the scale of mode %zu of %s is %g; a scale is positive and finite",
                i + 1, n + 1, owner, gsl_vector_get(scale, i));
}

static bool fits(const ml_centring *step, const ml_tensor *shape)
{
    if (!ml_repeats_to(&step->means, shape))
        return false;
    size_t n = ml_centred_mode(step, shape), length = n < shape->order ? shape->shape[n] : 1;
    return ml_tensor_size(&step->means) * length == ml_tensor_size(shape) &&
           (!step->scale.data ||
            (ml_repeats_to(&step->scale, shape) && ml_tensor_size(&step->scale) == length &&
             (length == 1 || step->scale.shape[n] == length)));
}

void ml_check_preprocessing(ml_work *work, const ml_preprocessing *record, const ml_tensor *shape,
                            const char *owner)
{
    for (size_t n = 0; n < ML_MAX_ORDER; n++)
        if (record->scale[n])
            check_scale(work, record->scale[n], n, shape, owner);
    for (size_t k = 0; k < record->centring_count; k++)
        if (!fits(&record->centrings[k], shape))
            ml_fail(work, ML_ERROR_INPUT,
                    "the means of centring%zu are %s, and %s is %s, so they belong to other data; "
                    "centre the original data again",
                    k + 1, ml_shape_text(&record->centrings[k].means).text, owner,
                    ml_shape_text(shape).text);
}

size_t ml_centred_mode(const ml_centring *step, const ml_tensor *shape)
{
    size_t found = shape->order;
    for (size_t n = shape->order; n-- > 0;)
        if (step->means.shape[n] == 1 && (found == shape->order || shape->shape[found] == 1))
            found = n;
    return found;
}

double ml_divisor_at(const ml_preprocessing *record, size_t order, const size_t *at)
{
    double divisor = 1;
    for (size_t n = 0; n < order; n++)
        divisor *= record->scale[n] ? gsl_vector_get(record->scale[n], at[n]) : 1;
    return divisor;
}

double ml_original_cell(const ml_preprocessing *record, const ml_tensor *A, const size_t *at)
{
    double value = ml_cell_at(A, at) * ml_divisor_at(record, A->order, at);
    for (size_t k = 0; k < record->centring_count; k++) {
        const ml_centring *step = &record->centrings[k];
        value +=
            ml_cell_at(&step->means, at) * (step->scale.data ? ml_cell_at(&step->scale, at) : 1);
    }
    return value;
}

/* The fit is in the units of the scaled data, as the model's was. */
static void fit_means(ml_work *work, const ml_preprocessing *record, const ml_tensor *means,
                      const ml_kruskal *model, size_t mode, double *fitted)
{
    ml_mark mark = ml_work_mark(work);
    size_t cells = ml_tensor_size(means), R = model->rank, at[ML_MAX_ORDER] = {0};
    gsl_matrix *terms = ml_matrix(work, cells, R), *wanted = ml_matrix(work, cells, 1);
    gsl_vector *norms = ml_vector(work, R);
    if (!norms)
        return;
    ml_preprocessing others = *record;
    others.scale[mode] = NULL;
    for (size_t cell = 0; cell < cells; cell++, ml_advance(means, at)) {
        if (isnan(means->data[cell]))
            continue;
        wanted->data[cell] = means->data[cell] / ml_divisor_at(&others, means->order, at);
        for (size_t r = 0; r < R; r++) {
            ML_AT(terms, cell, r) = 1;
            for (size_t n = 0; n < model->order; n++)
                ML_AT(terms, cell, r) *= n == mode ? 1 : ML_AT(&model->U[n], at[n], r);
        }
    }
    /* Unit columns, so that a small term is not taken for a dependent one. */
    for (size_t r = 0; r < R; r++) {
        gsl_vector term = ml_column(terms, r);
        double norm = gsl_blas_dnrm2(&term);
        norms->data[r] = norm > 0 ? 1 / norm : 0;
    }
    gsl_matrix_scale_columns(terms, norms);
    gsl_matrix solution = ml_as_matrix(fitted, R, 1);
    ml_least_squares(work, terms, wanted, &solution);
    gsl_matrix_scale_rows(&solution, norms);
    ml_release(work, mark);
}

gsl_matrix *ml_undo_centring(ml_work *work, const ml_preprocessing *record, ml_kruskal *model)
{
    gsl_matrix *means = ml_matrix(work, record->centring_count, model->rank);
    ml_tensor shape = ml_kruskal_shape(model);
    for (size_t k = record->centring_count; k-- > 0 && !ml_failed(work);) {
        const ml_centring *step = &record->centrings[k];
        size_t n = ml_centred_mode(step, &shape);
        if (n == shape.order) {
            ml_fail(work, ML_ERROR_INPUT,
                    "the data were centred across a mode that the model does not have, which no "
                    "factor can undo; take the slice first, and then centre");
            break;
        }
        fit_means(work, record, &step->means, model, n, &ML_AT(means, k, 0));
        for (size_t i = 0; i < shape.shape[n]; i++) {
            double now = record->scale[n] ? gsl_vector_get(record->scale[n], i) : 1;
            for (size_t r = 0; r < model->rank; r++)
                ML_AT(&model->U[n], i, r) +=
                    ML_AT(means, k, r) * ml_scale_at_centring(step, i) / now;
        }
    }
    return means;
}
