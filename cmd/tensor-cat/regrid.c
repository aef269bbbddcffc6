/* --regrid: linear interpolation, a mode at a time. Nothing is extrapolated, and a cell beside a
 * missing one is missing. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "io/text/labels.h"
#include "io/walk.h"
#include "tensor-cat/stack.h"

typedef struct {
    size_t count;
    const double *points; /* NULL where all the parts have the same labels already */
    const char *const *labels;
} grid;

static bool is_shared(const stack_part *parts, size_t count, size_t mode)
{
    for (const stack_part *part = parts; part < parts + count; part++) {
        const char *const *ours = part->labels[mode], *const *theirs = parts->labels[mode];
        if (part->shape.shape[mode] != parts->shape.shape[mode] || !ours != !theirs)
            return false;
        for (size_t i = 0; ours && i < part->shape.shape[mode]; i++)
            if (!ml_same_label(ours[i], theirs[i]))
                return false;
    }
    return true;
}

/* The labels as numbers, which must only rise or only fall. */
static const double *axis_of(const stack_part *part, size_t mode)
{
    if (!part->labels[mode])
        cli_fail(CLI_EXIT_INPUT,
                 "%s: mode %zu has no labels for --regrid; check --header and --row-labels",
                 part->source, mode + 2);
    double *x = cli_alloc(part->shape.shape[mode], sizeof *x);
    for (size_t i = 0; i < part->shape.shape[mode]; i++) {
        x[i] = ml_label_value(part->labels[mode][i]);
        if (!isfinite(x[i]) || (i > 0 && !((x[i] - x[i - 1]) * (x[1] - x[0]) > 0)))
            cli_fail(CLI_EXIT_INPUT,
                     "%s: --regrid cannot place the label '%.60s' of mode %zu; it needs numbers "
                     "that only rise or only fall",
                     part->source, part->labels[mode][i], mode + 2);
    }
    return x;
}

static grid points_between(const stack_part *part, size_t mode, double low, double high,
                           bool rising)
{
    size_t size = part->shape.shape[mode], count = 0;
    const double *x = axis_of(part, mode);
    double *points = cli_alloc(size, sizeof *points);
    const char **labels = cli_alloc(size, sizeof *labels);
    for (size_t k = 0; k < size; k++) {
        size_t i = (x[0] <= x[size - 1]) == rising ? k : size - 1 - k;
        if (x[i] >= low && x[i] <= high) {
            points[count] = x[i];
            labels[count++] = part->labels[mode][i];
        }
    }
    return (grid){count, points, labels};
}

/* In the range that all the parts cover, the points of the first part that has fewest there. They
 * run the way that those of the first part do. */
static grid common_grid(const stack_part *parts, size_t count, size_t mode)
{
    if (is_shared(parts, count, mode))
        return (grid){parts->shape.shape[mode], NULL, parts->labels[mode]};
    double low = -INFINITY, high = INFINITY;
    bool rising = true;
    for (size_t p = 0; p < count; p++) {
        const double *x = axis_of(&parts[p], mode), last = x[parts[p].shape.shape[mode] - 1];
        rising = p == 0 ? x[0] <= last : rising;
        low = fmax(low, fmin(x[0], last));
        high = fmin(high, fmax(x[0], last));
        if (low > high)
            cli_fail(CLI_EXIT_INPUT,
                     "%s: mode %zu runs from %g to %g, outside what the files before it share; "
                     "leave it out, or check that its axes are not exchanged",
                     parts[p].source, mode + 2, x[0], last);
    }
    grid coarsest = {.count = SIZE_MAX};
    for (size_t p = 0; p < count; p++) {
        grid own = points_between(&parts[p], mode, low, high, rising);
        coarsest = own.count > 0 && own.count < coarsest.count ? own : coarsest;
    }
    return coarsest;
}

/* Weights are one over the noise, and it is the noise that lies between its neighbours'. */
static double between(double a, double b, double share, bool reciprocal)
{
    if (share == 0)
        return a;
    return reciprocal ? 1 / ((1 - share) / a + share / b) : (1 - share) * a + share * b;
}

static ml_tensor interpolate(ml_tensor from, size_t mode, const double *x, const grid *onto,
                             bool reciprocal)
{
    ml_tensor to = from;
    to.shape[mode] = onto->count;
    double *values = ml_doubles(cli_work(), ml_tensor_size(&to));
    cli_check(cli_work()->status);
    size_t size = from.shape[mode], inner = ml_stride(&from, mode);
    size_t outer = ml_tensor_size(&from) / (size * inner);
    for (size_t j = 0; j < onto->count; j++) {
        double point = onto->points[j];
        size_t i = 0;
        while (i + 1 < size && (x[1] > x[0] ? x[i + 1] <= point : x[i + 1] >= point))
            i++;
        size_t next = ml_min(i + 1, size - 1);
        double share = next == i ? 0 : (point - x[i]) / (x[next] - x[i]);
        for (size_t o = 0; o < outer; o++)
            for (size_t k = 0; k < inner; k++)
                values[(o * onto->count + j) * inner + k] =
                    between(from.data[(o * size + i) * inner + k],
                            from.data[(o * size + next) * inner + k], share, reciprocal);
    }
    to.data = values;
    return to;
}

static void regrid_values(labelled_array *stack, const stack_part *parts, const grid *grids,
                          bool reciprocal)
{
    const double *from = stack->tensor.data;
    for (size_t n = 1; n < stack->tensor.order; n++)
        stack->tensor.shape[n] = grids[n - 1].count;
    double *to = renew(stack);
    for (const stack_part *part = parts; part < parts + stack->tensor.shape[0]; part++) {
        const double *axes[ML_MAX_ORDER] = {0};
        ml_tensor slice = part->shape;
        slice.data = from;
        from += ml_tensor_size(&slice);
        for (size_t n = 0; n < slice.order; n++)
            axes[n] = grids[n].points ? axis_of(part, n) : NULL;
        ml_mark mark = ml_work_mark(cli_work());
        for (size_t n = 0; n < slice.order; n++)
            if (axes[n])
                slice = interpolate(slice, n, axes[n], &grids[n], reciprocal);
        to = mempcpy(to, slice.data, ml_tensor_size(&slice) * sizeof *to);
        ml_release(cli_work(), mark);
    }
}

void regrid(labelled_array *stack, const stack_part *parts)
{
    grid grids[ML_MAX_ORDER] = {0};
    for (size_t n = 0; n < parts->shape.order; n++) {
        grids[n] = common_grid(parts, stack->tensor.shape[0], n);
        stack->labels[n + 1] = grids[n].labels;
        if (grids[n].points)
            cli_warn("mode %zu is interpolated onto %zu points from %s to %s", n + 2,
                     grids[n].count, grids[n].labels[0], grids[n].labels[grids[n].count - 1]);
    }
    regrid_values(stack, parts, grids, false);
    if (stack->weights)
        regrid_values(stack->weights, parts, grids, true);
}
