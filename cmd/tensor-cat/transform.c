/* --center, --scale and --permute. Missing cells stay missing and count for nothing. */
#include <math.h>
#include <string.h>

#include "io/walk.h"
#include "tensor-cat/parts.h"

mode_view view_from(const labelled_array *array, size_t mode, const char *option)
{
    const ml_tensor *tensor = &array->tensor;
    if (mode < 1 || mode > tensor->order)
        cli_fail(CLI_EXIT_USAGE, "--%s: %s is %s, and has no mode %zu; modes count from 1", option,
                 array->name, ml_shape_text(tensor).text, mode);
    size_t size = tensor->shape[mode - 1], inner = ml_stride(tensor, mode - 1);
    return (mode_view){ml_tensor_size(tensor) / (size * inner), size, inner};
}

double *renew(labelled_array *array)
{
    array->tensor.data = array->own = cli_alloc(ml_tensor_size(&array->tensor), sizeof(double));
    return array->own;
}

static double *changeable(labelled_array *array, const double *observed)
{
    const double *old = array->tensor.data;
    size_t size = ml_tensor_size(&array->tensor);
    for (size_t cell = 0; cell < size; cell++)
        if (isinf(observed[cell]))
            cli_fail(CLI_EXIT_INPUT, "the cell %s of %s is infinite; correct it, or write NaN",
                     ml_cell_text(&array->tensor, cell).text, array->name);
    return array->own ? array->own : memcpy(renew(array), old, size * sizeof *old);
}

/* Centring across a mode (Bro and Smilde, J. Chemom. 17, 2003): each of its fibres loses its mean.
 */
void centre(labelled_array *array, size_t mode)
{
    mode_view view = view_from(array, mode, "center");
    const double *observed = observed_values(array);
    double *values = changeable(array, observed);
    double *means = cli_alloc(view.outer * view.inner, sizeof *means);
    size_t partial = 0;
    enum { WIDTH = 256 }; /* fibres at a time, side by side in memory */
    for (size_t o = 0; o < view.outer; o++)
        for (size_t first = 0; first < view.inner; first += WIDTH) {
            double *block = values + o * view.size * view.inner + first;
            const double *seen = observed + (block - values);
            size_t width = ml_min(WIDTH, view.inner - first);
            double mean[WIDTH], count[WIDTH];
            for (size_t k = 0; k < width; k++)
                mean[k] = count[k] = 0;
            for (size_t i = 0; i < view.size; i++)
                for (size_t k = 0; k < width; k++)
                    if (!isnan(seen[i * view.inner + k]))
                        mean[k] += (seen[i * view.inner + k] - mean[k]) / ++count[k];
            for (size_t i = 0; i < view.size; i++)
                for (size_t k = 0; k < width; k++)
                    block[i * view.inner + k] -= mean[k];
            for (size_t k = 0; k < width; k++) {
                means[o * view.inner + first + k] = count[k] > 0 ? mean[k] : NAN;
                partial += count[k] > 0 && count[k] < (double)view.size;
            }
        }
    if (partial)
        cli_warn("%zu of the fibres to centre lack some cells, so their means are over different "
                 "indices; that biases a CP model and its scores",
                 partial);
    record_centring(array, mode, means);
}

/* Scaling within a mode (the same paper): each of its slices gets a root mean square of 1. */
void scale(labelled_array *array, size_t mode)
{
    mode_view view = view_from(array, mode, "scale");
    const double *observed = observed_values(array);
    double *values = changeable(array, observed);
    cell_summary *slices = cli_alloc(view.size, sizeof *slices);
    size_t runs = view.outer * view.size;
    for (size_t run = 0; run < runs; run++)
        summarise(&slices[run % view.size], observed + run * view.inner, view.inner);
    double *rms = cli_alloc(view.size, sizeof *rms);
    for (size_t i = 0; i < view.size; i++) {
        const cell_summary *s = &slices[i];
        rms[i] = s->unit > 0 ? s->unit * sqrt(s->squares / (double)s->observed) : 1;
    }
    for (size_t run = 0; run < runs; run++)
        for (size_t k = 0; k < view.inner; k++)
            values[run * view.inner + k] /= rms[run % view.size];
    scale_weights(array, mode, rms);
    record_scaling(array, mode, rms);
    for (size_t i = 0; i < view.size; i++)
        if (slices[i].unit == 0) {
            cli_warn("slice %zu of mode %zu has nothing but zeros to scale, and stays as it is",
                     i + 1, mode);
            break;
        }
}

static void check_permutation(const labelled_array *array, cli_counts order)
{
    unsigned seen = 0;
    for (size_t n = 0; n < order.count; n++)
        seen |= order.values[n] <= ML_MAX_ORDER ? 1U << (order.values[n] - 1) : 0;
    size_t modes = array->tensor.order;
    if (order.count > 0 && (order.count != modes || seen != (1U << modes) - 1))
        cli_fail(CLI_EXIT_USAGE, "--permute: %s is %s; list each mode from 1 to %zu once",
                 array->name, ml_shape_text(&array->tensor).text, modes);
}

static void arrange_alike(labelled_array *part, const labelled_array *whole, cli_counts order)
{
    if (!part)
        return;
    memcpy(part->picked, whole->picked, sizeof whole->picked);
    arrange(part, order);
}

void arrange(labelled_array *array, cli_counts order)
{
    check_permutation(array, order);
    const labelled_array old = *array;
    arrange_alike(old.weights, &old, order);
    arrange_alike(old.centring, &old, order);
    ml_walk walk = {0};
    *array = (labelled_array){.name = old.name,
                              .tensor.data = old.tensor.data,
                              .own = old.own,
                              .weights = old.weights,
                              .has_record = old.has_record,
                              .centring = old.centring,
                              .centring_count = old.centring_count};
    double picked_divisor = 1;
    for (size_t n = 0; n < old.tensor.order; n++) {
        size_t mode = order.count ? order.values[n] - 1 : n, place = walk.order;
        if (old.picked[mode]) {
            picked_divisor *= old.scale[mode] ? old.scale[mode][0] : 1;
            continue;
        }
        array->tensor.order = ++walk.order;
        array->tensor.shape[place] = walk.shape[place] = old.tensor.shape[mode];
        walk.stride[place] = ml_stride(&old.tensor, mode);
        array->labels[place] = old.labels[mode];
        array->numeric[place] = old.numeric[mode];
        array->mode_names[place] = old.mode_names[mode];
        array->scale[place] = old.scale[mode];
        array->column_mode = old.column_mode == mode + 1 ? place + 1 : array->column_mode;
    }
    record_common_divisor(array, picked_divisor);
    if (order.count == 0)
        return;
    double *values = renew(array);
    for (size_t cell = 0, size = ml_tensor_size(&old.tensor); cell < size; cell++)
        values[cell] = old.tensor.data[ml_next_offset(&walk)];
}
