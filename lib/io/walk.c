#include "io/walk.h"

void ml_reorder_from_fortran(ml_work *work, const ml_tensor *tensor, double *values)
{
    size_t size = ml_tensor_size(tensor);
    ml_walk layout = ml_walk_over(tensor, false);
    ml_mark mark = ml_work_mark(work);
    uint64_t *placed = ml_bit_set(work, size);
    for (size_t start = 0; placed && start < size; start++) {
        double carried = values[start];
        for (size_t from = start; ml_add_bit(placed, from);) {
            size_t to = 0;
            for (size_t n = 0; n < tensor->order; from /= tensor->shape[n++])
                to += from % tensor->shape[n] * layout.stride[n];
            double displaced = values[to];
            values[to] = carried;
            carried = displaced;
            from = to;
        }
    }
    ml_release(work, mark);
}
