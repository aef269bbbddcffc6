#include "cpd/part.h"

#include <math.h>

#include "core/cells.h"

/* A rank-1 model that is 1 for each slice with an observed cell in the part. */
static ml_kruskal *observed_slices(ml_work *work, const ml_tensor *A, const ml_cpd_options *options,
                                   size_t mode, const bool *wanted)
{
    ml_kruskal *seen = ml_kruskal_new(work, A->order, A->shape, 1);
    const ml_tensor *W = options->cell_weights;
    size_t at[ML_MAX_ORDER] = {0}, cells = seen ? ml_tensor_size(A) : 0;
    for (size_t cell = 0; cell < cells; cell++, ml_advance(A, at)) {
        if (!wanted[at[mode]] || isnan(A->data[cell]) || (W && ml_cell_at(W, at) == 0))
            continue;
        for (size_t n = 0; n < A->order; n++)
            seen->U[n].data[at[n]] = 1;
        if (options->symmetric)
            seen->U[0].data[at[1]] = seen->U[1].data[at[0]] = 1;
    }
    return seen;
}

static ml_tensor gather(ml_work *work, const ml_tensor *T, const ml_part *part)
{
    ml_tensor copy = *T;
    for (size_t n = 0; n < T->order; n++)
        copy.shape[n] = T->shape[n] > 1 ? part->A.shape[n] : 1;
    double *values = ml_doubles(work, ml_tensor_size(&copy));
    size_t at[ML_MAX_ORDER] = {0}, in_whole[ML_MAX_ORDER] = {0};
    size_t cells = values ? ml_tensor_size(&copy) : 0;
    for (size_t cell = 0; cell < cells; cell++, ml_advance(&copy, at)) {
        for (size_t n = 0; n < part->A.order; n++)
            in_whole[n] = part->index[n][at[n]];
        values[cell] = ml_cell_at(T, in_whole);
    }
    copy.data = values;
    return copy;
}

ml_part ml_take_part(ml_work *work, const ml_tensor *A, const ml_cpd_options *options, size_t mode,
                     const bool *wanted)
{
    ml_part part = {.A.order = A->order, .options = *options};
    const ml_kruskal *seen = observed_slices(work, A, options, mode, wanted);
    ml_tensor *weights = ml_alloc(work, 1, sizeof *weights);
    for (size_t n = 0; n < A->order; n++) {
        size_t *index = ml_alloc(work, A->shape[n], sizeof *index);
        if (!index)
            return part;
        for (size_t i = 0; i < A->shape[n]; i++)
            if (seen->U[n].data[i] > 0)
                index[part.A.shape[n]++] = i;
        part.index[n] = index;
    }
    part.A.data = gather(work, A, &part).data;
    if (weights && options->cell_weights) {
        *weights = gather(work, options->cell_weights, &part);
        part.options.cell_weights = weights;
    }
    /* A term of norm w shrinks by the share L w^(2/N - 2), and w^2 goes with the samples. */
    double share = (double)part.A.shape[mode] / (double)A->shape[mode];
    part.options.ridge *= pow(share, 1 - 1 / (double)A->order);
    return part;
}
