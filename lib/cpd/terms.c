#include "cpd/terms.h"

#include "linalg/small.h"

gsl_matrix *ml_term_products(const ml_gramian *H)
{
    size_t R = H->model->rank;
    gsl_matrix *products = ml_matrix(H->work, R, R);
    const gsl_matrix *U = &H->model->U[0];
    if (!products)
        return NULL;
    if (!ml_blocks_differ(H, 0)) {
        gsl_matrix block = ml_as_matrix(ml_gramian_block(H, 0, 0), R, R);
        gsl_matrix_memcpy(products, &H->G[0]);
        gsl_matrix_mul_elements(products, &block);
        return products;
    }
    for (size_t i = 0; i < U->size1; i++) {
        const double *block = ml_gramian_block(H, 0, i);
        for (size_t r = 0; r < R; r++)
            for (size_t s = 0; s < R; s++)
                ML_AT(products, r, s) += ML_AT(U, i, r) * ML_AT(U, i, s) * block[r * R + s];
    }
    return products;
}

gsl_matrix *ml_term_products_in(ml_work *work, const ml_data *A, const ml_kruskal *model)
{
    ml_gramian *H = ml_gramian_room(work, A, model);
    if (!H)
        return NULL;
    H->approximate = ml_is_well_sampled(A, model);
    ml_gramian_update_mode(H, ml_all_modes(A->order), 0);
    return ml_term_products(H);
}

size_t ml_least_needed_term(ml_work *work, const ml_data *A, const ml_kruskal *model, double *loss)
{
    ml_mark mark = ml_work_mark(work);
    gsl_matrix *inverse = ml_term_products_in(work, A, model);
    if (!inverse)
        return 0;
    ml_invert_submatrix(inverse->data, model->rank, NULL);
    size_t least = 0;
    for (size_t r = 1; r < model->rank && ML_AT(inverse, least, least) > 0; r++)
        if (ML_AT(inverse, r, r) <= 0 || ML_AT(inverse, r, r) > ML_AT(inverse, least, least))
            least = r;
    if (loss)
        *loss = ML_AT(inverse, least, least) > 0 ? 1 / ML_AT(inverse, least, least) : 0;
    ml_release(work, mark);
    return least;
}

void ml_copy_terms(const ml_kruskal *from, ml_kruskal *to)
{
    size_t rows = from->stacked.size1, count = ml_min(from->rank, to->rank);
    gsl_matrix source = ml_block(&from->stacked, 0, 0, rows, count),
               target = ml_block(&to->stacked, 0, 0, rows, count);
    gsl_matrix_memcpy(&target, &source);
}

ml_kruskal *ml_without_term(ml_work *work, const ml_kruskal *model, size_t r)
{
    if (ml_failed(work))
        return NULL;
    ml_kruskal *fewer =
        ml_kruskal_new(work, model->order, ml_kruskal_shape(model).shape, model->rank - 1);
    if (!fewer)
        return NULL;
    ml_copy_terms(model, fewer);
    gsl_vector last = ml_column(&model->stacked, fewer->rank);
    if (r < fewer->rank)
        gsl_matrix_set_col(&fewer->stacked, r, &last);
    return fewer;
}
