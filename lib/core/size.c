#include "core/size.h"

#include <stdio.h>

size_t ml_tensor_size(const ml_tensor *tensor)
{
    size_t size = 1;
    for (size_t n = 0; n < tensor->order; n++)
        size = ml_size_product(size, tensor->shape[n]);
    return size;
}

static ml_short_text join(const size_t *numbers, size_t count, const char *open,
                          const char *separator, const char *close)
{
    ml_short_text out = {{0}};
    size_t used = 0;
    for (size_t n = 0; n < count; n++)
        used +=
            (size_t)snprintf(out.text + used, sizeof out.text - used, "%s%zu%s",
                             n == 0 ? open : separator, numbers[n], n + 1 == count ? close : "");
    return out;
}

ml_short_text ml_shape_text(const ml_tensor *tensor)
{
    return join(tensor->shape, tensor->order, "", "x", "");
}

ml_short_text ml_cell_text(const ml_tensor *tensor, size_t offset)
{
    size_t index[ML_MAX_ORDER] = {0};
    for (size_t n = tensor->order; n-- > 0; offset /= tensor->shape[n])
        index[n] = offset % tensor->shape[n] + 1;
    return join(index, tensor->order, "(", ",", ")");
}

ml_short_text ml_bytes_text(double bytes)
{
    static const char *const units[] = {"bytes", "kB", "MB", "GB", "TB", "PB", "EB"};
    size_t unit = 0;
    for (; bytes >= 999.5 && unit + 1 < sizeof units / sizeof *units; unit++)
        bytes /= 1000;
    ml_short_text out;
    snprintf(out.text, sizeof out.text, "%.3g %s", bytes, units[unit]);
    return out;
}
