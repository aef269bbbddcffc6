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

ML_INLINE void fill_rows(size_t R, const ml_kruskal *model, size_t first, size_t end, size_t row,
                         gsl_matrix *out)
{
    size_t last = end - 1, index[ML_MAX_ORDER] = {0};
    double p[ML_MAX_RANK];
    for (size_t done = 0, run = 0; done < out->size1; done += run) {
        run = ml_min(locate(model, first, end, row + done, index), out->size1 - done);
        for (size_t r = 0; r < R; r++)
            p[r] = product(model, first, end, last, index, r);
        for (size_t i = 0; i < run; i++) {
            const double *u = &ML_AT(&model->U[last], index[last] + i, 0);
            double *k = &ML_AT(out, done + i, 0);
            ML_EACH(r, R)
                k[r] = p[r] * u[r];
        }
    }
}

ML_VECTORIZED static void rows(const ml_kruskal *model, size_t first, size_t end, size_t row,
                               gsl_matrix *out)
{
    ML_WITH_CONSTANT(model->rank, fill_rows, model, first, end, row, out)
}

void ml_khatri_rao_rows(const ml_kruskal *model, size_t first, size_t end, size_t row,
                        gsl_matrix *out)
{
    rows(model, first, end, row, out);
}

/* A row is p * u, so a derivative y gives p * y to u, and u * y to p. */
ML_INLINE void add_adjoint(size_t R, const ml_kruskal *model, size_t first, size_t end, size_t row,
                           const gsl_matrix *Y, ml_kruskal *G)
{
    size_t last = end - 1, index[ML_MAX_ORDER] = {0};
    double p[ML_MAX_RANK], by_p[ML_MAX_RANK];
    for (size_t done = 0, run = 0; done < Y->size1; done += run) {
        run = ml_min(locate(model, first, end, row + done, index), Y->size1 - done);
        for (size_t r = 0; r < R; r++) {
            p[r] = product(model, first, end, last, index, r);
            by_p[r] = 0;
        }
        for (size_t i = 0; i < run; i++) {
            const double *u = &ML_AT(&model->U[last], index[last] + i, 0),
                         *y = &ML_AT(Y, done + i, 0);
            double *by_u = &ML_AT(&G->U[last], index[last] + i, 0);
            ML_EACH(r, R) {
                by_u[r] += p[r] * y[r];
                by_p[r] += u[r] * y[r];
            }
        }
        for (size_t n = first; n < last; n++)
            for (size_t r = 0; r < R; r++)
                ML_AT(&G->U[n], index[n], r) += by_p[r] * product(model, first, last, n, index, r);
    }
}

ML_VECTORIZED static void adjoint(const ml_kruskal *model, size_t first, size_t end, size_t row,
                                  const gsl_matrix *Y, ml_kruskal *G)
{
    ML_WITH_CONSTANT(model->rank, add_adjoint, model, first, end, row, Y, G)
}

void ml_khatri_rao_adjoint(const ml_kruskal *model, size_t first, size_t end, size_t row,
                           const gsl_matrix *Y, ml_kruskal *G)
{
    adjoint(model, first, end, row, Y, G);
}
