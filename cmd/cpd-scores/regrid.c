/* --regrid: new samples from another grid, interpolated onto the model's. */
#include <math.h>

#include "cli/labels.h"
#include "cpd-scores/parts.h"
#include "io/walk.h"

/* A point that the data do not cover is missing, and so is one beside a missing cell. Returns the
 * number of those that they cover. */
static size_t interpolate(ml_tensor *A, size_t mode, const double *axis, const double *points,
                          size_t count)
{
    size_t size = A->shape[mode], inner = ml_stride(A, mode), covered = 0;
    size_t outer = ml_tensor_size(A) / (size * inner);
    double *values = cli_alloc(outer * inner, count * sizeof *values);
    for (size_t j = 0; j < count; j++) {
        cli_bracket at = {.share = NAN};
        covered += cli_find_bracket(axis, size, points[j], &at);
        for (size_t o = 0; o < outer; o++) {
            const double *below = A->data + (o * size + at.below) * inner;
            const double *above = A->data + (o * size + at.above) * inner;
            for (size_t k = 0; k < inner; k++)
                values[(o * count + j) * inner + k] = below[k] + at.share * (above[k] - below[k]);
        }
    }
    A->shape[mode] = count;
    A->data = values;
    return covered;
}

void regrid_samples(ml_cp_scores_options *options, size_t mode, const ml_entry *fitted,
                    const ml_entry *measured)
{
    const ml_preprocessing *record = &options->preprocessing_of_A;
    if (options->cell_weights || record->centring_count || record->scale[mode])
        cli_fail(CLI_EXIT_INPUT,
                 "%s: --regrid takes samples without cell_weights, and neither centred nor scaled "
                 "in mode %zu; give them as they were before",
                 measured->source, mode + 1);
    const double *points = cli_axis(fitted), *axis = cli_axis(measured);
    ml_tensor *A = cli_alloc(1, sizeof *A);
    *A = *options->A;
    size_t covered = interpolate(A, mode, axis, points, fitted->text_count);
    if (covered == 0)
        cli_fail(CLI_EXIT_INPUT,
                 "%s: its %s lie outside those of the model; check that its axes are not exchanged",
                 measured->source, measured->name);
    cli_warn("%s: mode %zu is interpolated, and covers %zu of the model's %zu points",
             measured->source, mode + 1, covered, fitted->text_count);
    options->A = A;
}
