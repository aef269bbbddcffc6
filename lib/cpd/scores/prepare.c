/* New samples go back to their original units, and then through the steps that the model's data
 * went through. */
#include <math.h>

#include "core/cells.h"
#include "cpd/scores/scores.h"
#include "tensor/data.h"
#include "tensor/preprocessing.h"

static void check_axes(ml_work *work, const ml_kruskal *model, const ml_cp_scores_options *o)
{
    const ml_tensor *A = o->A, shape = ml_kruskal_shape(model);
    bool fits = A->order == shape.order && ml_tensor_size(A) > 0;
    for (size_t n = 0; fits && n < A->order; n++) {
        fits = n == o->mode || o->index[n] || A->shape[n] == shape.shape[n];
        for (size_t i = 0; n != o->mode && o->index[n] && i < shape.shape[n]; i++)
            fits &= o->index[n][i] < A->shape[n];
    }
    if (!fits)
        ml_fail(work, ML_ERROR_INPUT,
                "the new samples are %s and the model is %s; they may differ in mode %zu alone{, "
                "unless both have labels|}",
                ml_shape_text(A).text, ml_shape_text(&shape).text, o->mode + 1);
    else if (A->order < 3)
        ml_fail(work, ML_ERROR_INPUT, "new samples need a model of order 3 or more");
}

double ml_share_of_means(const ml_centring *step)
{
    size_t count = step->scale.data ? ml_tensor_size(&step->scale) : 1;
    double mean = 0;
    for (size_t i = 0; i < count; i++)
        mean += ml_scale_at_centring(step, i) / (double)count;
    return mean;
}

static void locate(const ml_cp_scores_options *o, const size_t *at, size_t *in_A)
{
    for (size_t n = 0; n < o->A->order; n++)
        in_A[n] = o->index[n] && n != o->mode ? o->index[n][at[n]] : at[n];
}

/* The original cells, on the axes of the model. A cell of weight 0 is NaN. */
static void restore(const ml_cp_scores_options *o, const ml_tensor *shape, double *cells)
{
    size_t at[ML_MAX_ORDER] = {0}, in_A[ML_MAX_ORDER] = {0}, count = ml_tensor_size(shape);
    for (size_t cell = 0; cell < count; cell++, ml_advance(shape, at)) {
        locate(o, at, in_A);
        bool counts = !o->cell_weights || ml_cell_at(o->cell_weights, in_A) > 0;
        cells[cell] = counts ? ml_original_cell(&o->preprocessing_of_A, o->A, in_A) : NAN;
    }
}

/* A weight is one over the noise of its cell, and so follows the cell into the model's units. */
static const ml_tensor *convert_weights(ml_work *work, const ml_cp_scores_options *o,
                                        const ml_preprocessing *steps, const ml_tensor *shape)
{
    size_t at[ML_MAX_ORDER] = {0}, in_A[ML_MAX_ORDER] = {0}, count = ml_tensor_size(shape);
    ml_tensor *W = ml_alloc(work, 1, sizeof *W);
    double *weights = ml_doubles(work, count);
    if (!weights)
        return NULL;
    for (size_t cell = 0; cell < count; cell++, ml_advance(shape, at)) {
        locate(o, at, in_A);
        weights[cell] = ml_cell_at(o->cell_weights, in_A) * ml_divisor_at(steps, shape->order, at) /
                        ml_divisor_at(&o->preprocessing_of_A, shape->order, in_A);
    }
    *W = *shape;
    W->data = weights;
    return W;
}

static void subtract_means(const ml_centring *step, const ml_tensor *shape, double *cells)
{
    size_t at[ML_MAX_ORDER] = {0}, count = ml_tensor_size(shape);
    double share = ml_share_of_means(step);
    for (size_t cell = 0; cell < count; cell++, ml_advance(shape, at))
        cells[cell] -= share * ml_cell_at(&step->means, at);
}

static void divide(const ml_preprocessing *steps, const ml_tensor *shape, double *cells)
{
    size_t at[ML_MAX_ORDER] = {0}, count = ml_tensor_size(shape);
    for (size_t cell = 0; cell < count; cell++, ml_advance(shape, at))
        cells[cell] /= ml_divisor_at(steps, shape->order, at);
}

/* Takes the mean of its observed entries from a fibre, in the units that it had at the time of the
 * step. It has since been divided by `scale`, or by ones if that is NULL. */
static void centre_fibre(const ml_centring *step, const gsl_vector *scale, gsl_vector fibre)
{
    double mean = 0, count = 0;
    for (size_t i = 0; i < fibre.size; i++) {
        double unit = ml_scale_at_centring(step, i) / (scale ? gsl_vector_get(scale, i) : 1);
        if (!isnan(gsl_vector_get(&fibre, i)))
            mean += (gsl_vector_get(&fibre, i) / unit - mean) / ++count;
    }
    for (size_t i = 0; i < fibre.size; i++) {
        double unit = ml_scale_at_centring(step, i) / (scale ? gsl_vector_get(scale, i) : 1);
        *gsl_vector_ptr(&fibre, i) -= mean * unit;
    }
}

/* Within a sample the means are its own. The factor is centred with it, so that the two match even
 * if indices of that mode were left out after the step. */
static void centre_within(const ml_centring *step, const gsl_vector *scale, size_t n,
                          const ml_new_samples *samples)
{
    const ml_tensor *A = &samples->A;
    size_t length = A->shape[n], stride = ml_stride(A, n), count = ml_tensor_size(A);
    for (size_t block = 0; block < count; block += length * stride)
        for (size_t k = 0; k < stride; k++)
            centre_fibre(step, scale,
                         (gsl_vector){length, stride, .data = (double *)A->data + block + k});
    for (size_t r = 0; r < samples->model->rank; r++)
        centre_fibre(step, scale, ml_column(&samples->model->U[n], r));
}

static void preprocess(const ml_preprocessing *steps, const ml_tensor *fitted,
                       const ml_new_samples *samples)
{
    const ml_centring *first = steps->centrings;
    double *cells = (double *)samples->A.data;
    for (size_t k = 0; k < steps->centring_count; k++)
        if (ml_centred_mode(&first[k], fitted) == samples->mode)
            subtract_means(&first[k], &samples->A, cells);
    divide(steps, &samples->A, cells);
    for (size_t k = 0; k < steps->centring_count; k++) {
        size_t n = ml_centred_mode(&first[k], fitted);
        if (n != samples->mode)
            centre_within(&first[k], steps->scale[n], n, samples);
    }
}

ml_new_samples ml_prepare_samples(ml_work *work, const ml_kruskal *model,
                                  const ml_cp_scores_options *options)
{
    ml_tensor fitted = ml_kruskal_shape(model);
    ml_new_samples samples = {options->mode, .A = fitted};
    check_axes(work, model, options);
    if (ml_failed(work))
        return samples;
    ml_check_preprocessing(work, &options->preprocessing_of_A, options->A, "the new tensor");
    ml_mark mark = ml_work_mark(work);
    ml_data_of(work, options->A, options->cell_weights); /* refuses bad cells and weights */
    ml_release(work, mark);

    samples.A.shape[samples.mode] = options->A->shape[samples.mode];
    samples.model = ml_kruskal_new(work, model->order, samples.A.shape, model->rank);
    double *cells = ml_doubles(work, ml_tensor_size(&samples.A));
    if (!cells)
        return samples;
    for (size_t n = 0; n < model->order; n++)
        if (n != samples.mode)
            ml_copy_factor(&model->U[n], &samples.model->U[n]);
    samples.A.data = cells;
    restore(options, &samples.A, cells);
    ml_preprocessing steps = options->preprocessing;
    steps.scale[samples.mode] = NULL;
    preprocess(&steps, &fitted, &samples);
    if (options->cell_weights && !ml_only_marks_missing(options->cell_weights))
        samples.weights = convert_weights(work, options, &steps, &samples.A);
    return samples;
}
