/* A coordinate file as FROSTT has them: on each line the indices, from 1, and the value. */
#include <math.h>

#include "io/formats/writers.h"
#include "io/walk.h"

/* Zeros are left out, but for the last cell, which states the shape. */
void ml_write_coordinates(ml_sink *sink, const ml_bundle *bundle)
{
    const ml_tensor *tensor = ml_sole_array(sink->work, bundle, "tns");
    if (!tensor)
        return;
    ml_put_text(sink, ML_COORDINATES_MARK);
    ml_walk walk = ml_walk_over(tensor, false);
    for (size_t left = ml_tensor_size(tensor); left > 0 && !ml_failed(sink->work); left--) {
        double row[ML_MAX_ORDER + 1];
        for (size_t n = 0; n < tensor->order; n++)
            row[n] = (double)walk.index[n] + 1;
        double value = row[tensor->order] = tensor->data[ml_next_offset(&walk)];
        if (value != 0 || signbit(value) || left == 1)
            ml_put_row(sink, row, tensor->order + 1, ' ');
    }
}
