/* ml_tucker_fit(): the compression as a result of its own, in the units of the data. */
#include <math.h>
#include <multilin/tucker.h>

#include "tensor/tucker.h"

ml_tucker_options ml_tucker_defaults(void)
{
    return (ml_tucker_options){0};
}

static void settle_sizes(ml_work *work, const ml_tensor *A, const ml_tucker_options *options,
                         size_t *sizes)
{
    if (options->method > ML_TUCKER_HOOI)
        ml_fail(work, ML_ERROR_OPTION,
                "the method is out of range; start from ml_tucker_defaults()");
    if (A->order < 2 || A->order > ML_MAX_ORDER || ml_tensor_size(A) == 0)
        ml_fail(work, ML_ERROR_INPUT, "compression needs a tensor of order 2 to %d that has cells",
                ML_MAX_ORDER);
    for (size_t n = 0; n < A->order && !ml_failed(work); n++) {
        sizes[n] = options->sizes[n] ? options->sizes[n] : A->shape[n];
        if (sizes[n] > A->shape[n])
            ml_fail(work, ML_ERROR_INPUT,
                    "mode %zu of the core cannot have size %zu, as the tensor is %s", n + 1,
                    sizes[n], ml_shape_text(A).text);
    }
}

static gsl_vector *unscaled(ml_work *work, const double *values, size_t count, double scale)
{
    gsl_vector *copy = ml_vector(work, count);
    for (size_t i = 0; copy && i < count; i++)
        copy->data[i] = values[i] / scale;
    return copy;
}

static void report(ml_work *work, const ml_data *A, const ml_tucker *tucker,
                   ml_tucker_result *result)
{
    const double *cells = ml_data_array(work, &tucker->core);
    ml_mark mark = ml_work_mark(work);
    gsl_vector *core = unscaled(work, cells, tucker->core.cells, A->scale);
    if (!core)
        return;
    result->core = ml_data_shape(&tucker->core);
    result->core.data = core->data;
    for (size_t n = 0; n < A->order; n++) {
        result->U[n] = ml_matrix_copy(work, tucker->X[n]);
        result->sv[n] = unscaled(work, tucker->sv[n]->data, tucker->sv[n]->size, A->scale);
    }
    result->rel_error = A->norm > 0 ? sqrt(fmax(0, 1 - pow(tucker->core.norm / A->norm, 2))) : 0;
    ml_keep(work, mark);
}

ml_status ml_tucker_fit(ml_context *context, const ml_tensor *A, const ml_tucker_options *options,
                        ml_tucker_result *result)
{
    ml_work work = ml_work_open(context);
    *result = (ml_tucker_result){0};
    size_t sizes[ML_MAX_ORDER] = {0};
    settle_sizes(&work, A, options, sizes);
    ml_data data = ml_failed(&work) ? (ml_data){0} : ml_data_of(&work, A, NULL);
    if (data.missing)
        ml_fail(
            &work, ML_ERROR_INPUT,
            "%zu cells are missing, and compression needs them all; fill them in from a CP model",
            data.missing);
    if (ml_failed(&work))
        return ml_work_close(&work, NULL);
    ml_tucker tucker =
        (options->method == ML_TUCKER_HOOI ? ml_hooi : ml_hosvd)(&work, &data, sizes);
    report(&work, &data, &tucker, result);
    return ml_work_close(&work, &result->memory);
}
