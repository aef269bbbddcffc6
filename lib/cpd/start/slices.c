/* From a core of any order to third-order slices, and from their factors back. */
#include "cpd/start/algebraic.h"
#include "linalg/power.h"

/* Steps a multi-index of the slices on by one cell, and returns that cell's offset in the core. */
static size_t advance(const ml_slices *s, const size_t *strides, size_t *index)
{
    for (size_t m = s->order; m-- > 0 && ++index[m] == s->sizes[m];)
        index[m] = 0;
    size_t offset = 0;
    for (size_t m = 0; m < s->order; m++)
        offset += index[m] * strides[s->modes[m]];
    return offset;
}

ml_slices ml_take_slices(ml_work *work, const ml_tucker *tucker, size_t rank, ml_modes pencil)
{
    const ml_data *core = &tucker->core;
    ml_slices s = {.V = {3, {0, 0, 1}, NULL}, .order = core->order};
    size_t strides[ML_MAX_ORDER] = {0}, stride = core->cells;
    for (size_t n = 0, inside = 0, outside = 2; n < s.order; n++) {
        size_t size = core->shape[n], m = pencil & ml_mode(n) ? inside++ : outside++;
        strides[n] = stride /= size;
        s.modes[m] = n;
        /* Past the rank, the slices of a mode that was turned to its singular vectors are noise. */
        s.sizes[m] = m < 2 || tucker->sv[n] ? ml_min(size, rank) : size;
        s.V.shape[2] *= m < 2 ? 1 : s.sizes[m];
    }
    s.V.shape[0] = s.sizes[0];
    s.V.shape[1] = s.sizes[1];
    size_t count = ml_tensor_size(&s.V);
    double *V = ml_doubles(work, count);
    ml_mark mark = ml_work_mark(work);
    const double *cells = ml_data_array(work, core);
    size_t index[ML_MAX_ORDER] = {0};
    for (size_t i = 0, offset = 0; cells && i < count; i++, offset = advance(&s, strides, index))
        V[i] = cells[offset];
    ml_release(work, mark);
    s.V.data = V;
    return s;
}

/* Writes a column of the merged mode as an outer product, peeling off one mode at a time. */
static void split_column(ml_work *work, const ml_slices *s, const gsl_vector *merged, size_t r,
                         ml_kruskal *model)
{
    ml_mark mark = ml_work_mark(work);
    gsl_vector *rest = ml_vector_copy(work, merged);
    for (size_t m = 2; m < s->order && rest; m++) {
        gsl_vector column = ml_column(&model->U[s->modes[m]], r);
        gsl_vector u = ml_segment(&column, 0, s->sizes[m]);
        if (m + 1 == s->order) {
            gsl_blas_dcopy(rest, &u);
            break;
        }
        gsl_matrix M = ml_as_matrix(rest->data, u.size, rest->size / u.size);
        rest = ml_vector(work, M.size2);
        ml_leading_vector(work, &M, &u);
        if (rest)
            gsl_blas_dgemv(CblasTrans, 1, &M, &u, 0, rest);
    }
    ml_release(work, mark);
}

void ml_complete_factors(ml_work *work, const ml_slices *slices, const gsl_matrix *U1,
                         const gsl_matrix *U2, ml_kruskal *model)
{
    ml_mark mark = ml_work_mark(work);
    if (ml_failed(work))
        return;
    size_t R = model->rank, cells = slices->V.shape[0] * slices->V.shape[1], K = slices->V.shape[2];
    ml_kruskal *pair = ml_kruskal_new(work, 2, slices->V.shape, R);
    gsl_matrix *khatri_rao = ml_matrix(work, cells, R), *U3t = ml_matrix(work, R, K);
    gsl_vector *discarded = ml_vector(work, R);
    if (ml_failed(work))
        return;

    /* (8.1) */
    gsl_matrix_memcpy(&pair->U[0], U1);
    gsl_matrix_memcpy(&pair->U[1], U2);
    ml_kruskal_normalize(pair, discarded);
    ml_khatri_rao_rows(pair, 0, 2, 0, khatri_rao);
    gsl_matrix V = ml_as_matrix(slices->V.data, cells, K);
    ml_least_squares(work, khatri_rao, &V, U3t);

    gsl_vector_set_zero(&model->all);
    for (size_t m = 0; m < 2; m++) {
        gsl_matrix leading = ml_block(&model->U[slices->modes[m]], 0, 0, slices->sizes[m], R);
        gsl_matrix_memcpy(&leading, &pair->U[m]);
    }
    for (size_t r = 0; r < R; r++) {
        gsl_vector merged = ml_row(U3t, r);
        split_column(work, slices, &merged, r, model);
    }
    ml_release(work, mark);
}
