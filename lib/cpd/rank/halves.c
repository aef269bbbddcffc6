#include "cpd/rank/halves.h"

#include <math.h>

#include "cpd/tuning.h"

size_t ml_split_count(size_t samples)
{
    return samples < ML_SAMPLES_FOR_TRIPLES ? 2 : 3;
}

/* Every split deals from all parts of the list, so samples may be sorted. The first follows the
 * Thue-Morse sequence ABBA BAAB..., which no design that repeats can keep in step with. The others
 * deal runs of two and of three, so that replicates do not confirm each other. */
size_t ml_half_of(size_t split, size_t sample)
{
    return split == 0 ? (size_t)__builtin_parityl(sample) : sample / (split + 1) % 2;
}

/* Moves to the next cell in row-major order. */
static void advance(const ml_tensor *shape, size_t *at)
{
    for (size_t n = shape->order; n-- > 0 && ++at[n] == shape->shape[n];)
        at[n] = 0;
}

/* A mode of size 1 repeats. */
static double cell_at(const ml_tensor *T, const size_t *at)
{
    size_t offset = 0;
    for (size_t n = 0; n < T->order; n++)
        offset = offset * T->shape[n] + (T->shape[n] > 1 ? at[n] : 0);
    return T->data[offset];
}

/* A rank-1 model that is 1 for each slice with an observed cell in the half. */
static ml_kruskal *observed_slices(ml_work *work, const ml_tensor *A, const ml_cpd_options *options,
                                   size_t mode, size_t split, size_t half)
{
    ml_kruskal *seen = ml_kruskal_new(work, A->order, A->shape, 1);
    const ml_tensor *W = options->cell_weights;
    size_t at[ML_MAX_ORDER] = {0}, cells = seen ? ml_tensor_size(A) : 0;
    for (size_t cell = 0; cell < cells; cell++, advance(A, at)) {
        if (ml_half_of(split, at[mode]) != half || isnan(A->data[cell]) ||
            (W && cell_at(W, at) == 0))
            continue;
        for (size_t n = 0; n < A->order; n++)
            seen->U[n].data[at[n]] = 1;
        if (options->symmetric)
            seen->U[0].data[at[1]] = seen->U[1].data[at[0]] = 1;
    }
    return seen;
}

static ml_tensor gather(ml_work *work, const ml_tensor *T, const ml_half *half)
{
    ml_tensor part = *T;
    for (size_t n = 0; n < T->order; n++)
        part.shape[n] = T->shape[n] > 1 ? half->A.shape[n] : 1;
    double *values = ml_doubles(work, ml_tensor_size(&part));
    size_t at[ML_MAX_ORDER] = {0}, in_whole[ML_MAX_ORDER] = {0};
    size_t cells = values ? ml_tensor_size(&part) : 0;
    for (size_t cell = 0; cell < cells; cell++, advance(&part, at)) {
        for (size_t n = 0; n < T->order; n++)
            in_whole[n] = half->index[n][at[n]];
        values[cell] = cell_at(T, in_whole);
    }
    part.data = values;
    return part;
}

ml_half ml_take_half(ml_work *work, const ml_tensor *A, const ml_cpd_options *options, size_t mode,
                     size_t split, size_t half)
{
    ml_half taken = {.A.order = A->order, .options = *options};
    const ml_kruskal *seen = observed_slices(work, A, options, mode, split, half);
    ml_tensor *weights = ml_alloc(work, 1, sizeof *weights);
    for (size_t n = 0; n < A->order; n++) {
        size_t *index = ml_alloc(work, A->shape[n], sizeof *index);
        for (size_t i = 0; index && i < A->shape[n]; i++)
            if (seen->U[n].data[i] > 0)
                index[taken.A.shape[n]++] = i;
        taken.index[n] = index;
    }
    if (ml_failed(work))
        return taken;
    taken.A = gather(work, A, &taken);
    if (options->cell_weights) {
        *weights = gather(work, options->cell_weights, &taken);
        taken.options.cell_weights = weights;
    }
    /* A term of norm w shrinks by the share L w^(2/N - 2), and w^2 goes with the samples. */
    double share = (double)taken.A.shape[mode] / (double)A->shape[mode];
    taken.options.ridge *= pow(share, 1 - 1 / (double)A->order);
    return taken;
}
