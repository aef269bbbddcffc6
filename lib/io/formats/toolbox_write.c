/* The text that import_data of Tensor Toolbox and of pyttb reads. */
#include "io/formats/writers.h"
#include "io/walk.h"

static void put_sizes(ml_sink *sink, const char *kind, const ml_tensor *tensor)
{
    ml_put_text(sink, kind);
    ml_put_text(sink, "\n");
    ml_put_count(sink, tensor->order, '\n');
    for (size_t n = 0; n < tensor->order; n++)
        ml_put_count(sink, tensor->shape[n], n + 1 < tensor->order ? ' ' : '\n');
}

/* A ktensor, if the bundle has weights and factors that fit them. */
static bool put_model(ml_sink *sink, const ml_bundle *bundle)
{
    const ml_entry *weights = ml_bundle_find(bundle, "weights"), *factors[ML_MAX_ORDER];
    size_t rank = weights && ml_has_values(weights) ? ml_tensor_size(&weights->values) : 0;
    ml_tensor whole = {0};
    for (; rank > 0 && whole.order < ML_MAX_ORDER; whole.order++) {
        const ml_entry *U = ml_bundle_find(bundle, ml_factor_name(whole.order));
        if (!U)
            break;
        if (U->values.order < 1 || ml_tensor_size(&U->values) != U->values.shape[0] * rank)
            return false;
        factors[whole.order] = U;
        whole.shape[whole.order] = U->values.shape[0];
    }
    if (whole.order == 0)
        return false;
    put_sizes(sink, "ktensor", &whole);
    ml_put_count(sink, rank, '\n');
    ml_put_row(sink, weights->values.data, rank, ' ');
    for (size_t n = 0; n < whole.order; n++) {
        put_sizes(sink, "matrix", &(ml_tensor){.order = 2, .shape = {whole.shape[n], rank}});
        for (size_t i = 0; i < whole.shape[n]; i++)
            ml_put_row(sink, factors[n]->values.data + i * rank, rank, ' ');
    }
    return true;
}

/* A matrix is written as a tensor too: the kind "matrix" is read in two different orders. */
void ml_write_toolbox(ml_sink *sink, const ml_bundle *bundle)
{
    if (put_model(sink, bundle))
        return;
    const ml_tensor *tensor = ml_sole_array(sink->work, bundle, "ttb");
    if (!tensor)
        return;
    put_sizes(sink, "tensor", tensor);
    ml_walk walk = ml_walk_over(tensor, true);
    for (size_t left = ml_tensor_size(tensor); left > 0 && !ml_failed(sink->work); left--)
        ml_put_row(sink, &tensor->data[ml_next_offset(&walk)], 1, ' ');
}
