/* Rows of a Khatri-Rao product, formed as they are needed. Consecutive rows differ only in the
 * index of the last mode, so they are taken in runs that share the product over the other modes. */
#include "core/simd.h"
#include "tensor/kruskal.h"

/* Stores the multi-index of a row, and returns how many rows its run has left. */
static size_t locate(const ml_kruskal *model, size_t first, size_t end, size_t row, size_t *index)
{
    for (size_t n = end; n-- > first; row /= model->U[n].size1)
        index[n] = row % model->U[n].size1;
    return model->U[end - 1].size1 - index[end - 1];
}

/* The product of entries r of the indexed rows in modes first, ..., end - 1, but for `skip`. */
static inline double product(const ml_kruskal *model, size_t first, size_t end, size_t skip,
                             const size_t *index, size_t r)
{
    double p = 1;
    for (size_t n = first; n < end; n++)
        if (n != skip)
            p *= ML_AT(&model->U[n], index[n], r);
    return p;
}

/* Row i of `out` becomes p * (row i of U). The first row comes last, because it holds p. */
ML_VECTORIZED static void spread(size_t rows, size_t R, const double *U, double *out)
{
    for (size_t i = rows; i-- > 0;)
#pragma omp simd
        for (size_t r = 0; r < R; r++)
            out[i * R + r] = out[r] * U[i * R + r];
}

void ml_khatri_rao_rows(const ml_kruskal *model, size_t first, size_t end, size_t row,
                        gsl_matrix *out)
{
    size_t last = end - 1, index[ML_MAX_ORDER] = {0};
    for (size_t done = 0, run = 0; done < out->size1; done += run) {
        run = ml_min(locate(model, first, end, row + done, index), out->size1 - done);
        for (size_t r = 0; r < model->rank; r++)
            ML_AT(out, done, r) = product(model, first, end, last, index, r);
        spread(run, model->rank, &ML_AT(&model->U[last], index[last], 0), &ML_AT(out, done, 0));
    }
}

/* Adds p * (row i of Y) to row i of G, and (row i of Y) * (row i of U) to q. */
ML_VECTORIZED static void gather(size_t rows, size_t R, const double *Y, const double *U,
                                 const double *p, double *G, double *q)
{
    for (size_t i = 0; i < rows; i++)
#pragma omp simd
        for (size_t r = 0; r < R; r++) {
            G[i * R + r] += p[r] * Y[i * R + r];
            q[r] += Y[i * R + r] * U[i * R + r];
        }
}

void ml_khatri_rao_adjoint(const ml_kruskal *model, size_t first, size_t end, size_t row,
                           const gsl_matrix *Y, ml_kruskal *G)
{
    size_t R = model->rank, last = end - 1, index[ML_MAX_ORDER] = {0};
    double p[R], q[R];
    for (size_t done = 0, run = 0; done < Y->size1; done += run) {
        run = ml_min(locate(model, first, end, row + done, index), Y->size1 - done);
        for (size_t r = 0; r < R; r++) {
            p[r] = product(model, first, end, last, index, r);
            q[r] = 0;
        }
        gather(run, R, &ML_AT(Y, done, 0), &ML_AT(&model->U[last], index[last], 0), p,
               &ML_AT(&G->U[last], index[last], 0), q);
        for (size_t n = first; n < last; n++)
            for (size_t r = 0; r < R; r++)
                ML_AT(&G->U[n], index[n], r) += q[r] * product(model, first, last, n, index, r);
    }
}
