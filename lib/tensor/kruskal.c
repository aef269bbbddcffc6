#include "tensor/kruskal.h"

#include <math.h>

ml_kruskal *ml_kruskal_new(ml_work *work, size_t order, const size_t *shape, size_t rank)
{
    if (rank > ML_MAX_RANK)
        ml_fail(work, ML_ERROR_INPUT, "rank %zu is past the limit of %d", rank, ML_MAX_RANK);
    size_t rows = 0;
    for (size_t n = 0; n < order; n++)
        rows = ml_size_sum(rows, shape[n]);
    ml_kruskal *model = ml_alloc(work, 1, sizeof *model);
    gsl_matrix *stacked = ml_matrix(work, rows, rank);
    if (ml_failed(work))
        return NULL;
    model->order = order;
    model->rank = rank;
    model->stacked = *stacked;
    model->all = ml_as_vector(stacked->data, rows * rank);
    for (size_t n = 0, row = 0; n < order; row += shape[n++])
        model->U[n] = ml_block(stacked, row, 0, shape[n], rank);
    return model;
}

ml_tensor ml_kruskal_shape(const ml_kruskal *model)
{
    ml_tensor tensor = {.order = model->order};
    for (size_t n = 0; n < model->order; n++)
        tensor.shape[n] = model->U[n].size1;
    return tensor;
}

ml_kruskal *ml_kruskal_like(ml_work *work, const ml_kruskal *model)
{
    if (ml_failed(work))
        return NULL;
    ml_tensor tensor = ml_kruskal_shape(model);
    return ml_kruskal_new(work, model->order, tensor.shape, model->rank);
}

ml_kruskal *ml_kruskal_copy(ml_work *work, const ml_kruskal *model)
{
    ml_kruskal *copy = ml_kruskal_like(work, model);
    if (copy)
        gsl_blas_dcopy(&model->all, &copy->all);
    return copy;
}

ml_kruskal ml_kruskal_on(const double *values, const ml_kruskal *like)
{
    ml_kruskal model = *like;
    model.stacked.data = model.all.data = (double *)values;
    for (size_t n = 0; n < like->order; n++)
        model.U[n].data = model.all.data + (like->U[n].data - like->all.data);
    return model;
}

ml_kruskal *ml_kruskal_from(ml_work *work, const ml_cp_model *model, double scale)
{
    size_t shape[ML_MAX_ORDER] = {0};
    if (model->order == 0 || model->order > ML_MAX_ORDER || model->rank == 0)
        ml_fail(work, ML_ERROR_INPUT, "a CP model needs 1 to %d factors and at least one term",
                ML_MAX_ORDER);
    if (model->weights && model->weights->size != model->rank)
        ml_fail(work, ML_ERROR_INPUT, "there are %zu weights for %zu terms", model->weights->size,
                model->rank);
    for (size_t n = 0; n < model->order && !ml_failed(work); n++) {
        shape[n] = model->U[n] ? model->U[n]->size1 : 0;
        if (!model->U[n])
            ml_fail(work, ML_ERROR_INPUT, "the CP model lacks U%zu", n + 1);
        else if (model->U[n]->size2 != model->rank)
            ml_fail(work, ML_ERROR_INPUT, "U%zu has %zu columns, but the model has %zu terms",
                    n + 1, model->U[n]->size2, model->rank);
    }
    if (ml_failed(work))
        return NULL;
    ml_kruskal *result = ml_kruskal_new(work, model->order, shape, model->rank);
    if (!result)
        return NULL;

    for (size_t n = 0; n < model->order; n++)
        gsl_matrix_memcpy(&result->U[n], model->U[n]);
    for (size_t r = 0; r < model->rank; r++) {
        gsl_vector u = ml_column(&result->U[0], r);
        gsl_blas_dscal(scale * (model->weights ? gsl_vector_get(model->weights, r) : 1), &u);
    }
    if (!isfinite(gsl_blas_dasum(&result->all)))
        ml_fail(work, ML_ERROR_INPUT, "the CP model holds a missing or infinite value");
    return result;
}

ml_cp_model ml_kruskal_view(const ml_kruskal *model, const gsl_vector *weights)
{
    ml_cp_model view = {model->order, model->rank, weights, {0}};
    for (size_t n = 0; n < model->order; n++)
        view.U[n] = &model->U[n];
    return view;
}

void ml_kruskal_require_shape(ml_work *work, const ml_kruskal *model, const ml_tensor *A)
{
    if (ml_failed(work))
        return;
    ml_tensor own = ml_kruskal_shape(model);
    bool same = own.order == A->order;
    for (size_t n = 0; same && n < A->order; n++)
        same = own.shape[n] == A->shape[n];
    if (!same)
        ml_fail(work, ML_ERROR_INPUT, "the CP model is of a %s tensor, but A is %s",
                ml_shape_text(&own).text, ml_shape_text(A).text);
}

static double column_norm(const gsl_matrix *U, size_t r)
{
    gsl_vector u = ml_column(U, r);
    return gsl_blas_dnrm2(&u);
}

static void scale_column(gsl_matrix *U, size_t r, double factor)
{
    gsl_vector u = ml_column(U, r);
    gsl_blas_dscal(factor, &u);
}

double ml_column_cosine(const gsl_matrix *U, size_t r, const gsl_matrix *V, size_t s)
{
    gsl_vector u = ml_column(U, r), v = ml_column(V, s);
    double u_norm = column_norm(U, r), v_norm = column_norm(V, s);
    if (u_norm == 0 || v_norm == 0)
        return 0;
    return fmax(-1, fmin(1, ml_dot(&u, &v) / u_norm / v_norm));
}

double ml_kruskal_weight(const ml_kruskal *model, size_t r)
{
    double weight = 1;
    for (size_t n = 0; n < model->order; n++)
        weight *= column_norm(&model->U[n], r);
    return weight;
}

void ml_kruskal_balance(ml_kruskal *model, ml_modes modes)
{
    for (size_t r = 0; r < model->rank && modes; r++) {
        double norms[ML_MAX_ORDER], product = 1;
        for (size_t n = 0; n < model->order; n++) {
            norms[n] = modes & ml_mode(n) ? column_norm(&model->U[n], r) : 1;
            product *= norms[n];
        }
        /* A term with one zero column keeps its others, through which it may yet come back. */
        if (!isnormal(product))
            continue;
        double common = pow(product, 1.0 / __builtin_popcount(modes));
        for (size_t n = 0; n < model->order; n++)
            if (modes & ml_mode(n))
                scale_column(&model->U[n], r, common / norms[n]);
    }
}

void ml_kruskal_normalize(ml_kruskal *model, gsl_vector *weights)
{
    for (size_t r = 0; r < model->rank; r++) {
        gsl_vector_set(weights, r, ml_kruskal_weight(model, r));
        for (size_t n = 0; n < model->order; n++) {
            double norm = column_norm(&model->U[n], r);
            for (size_t i = 0; norm > 0 && i < model->U[n].size1; i++)
                ML_AT(&model->U[n], i, r) /= norm;
        }
    }
}

ml_tensor ml_kruskal_expand(ml_work *work, const ml_kruskal *model)
{
    enum { ROWS_AT_ONCE = 256 };
    if (ml_failed(work))
        return (ml_tensor){0};
    ml_tensor tensor = ml_kruskal_shape(model);
    double *data = ml_doubles(work, ml_tensor_size(&tensor));
    gsl_matrix *rows = ml_matrix(work, ROWS_AT_ONCE, model->rank);
    if (ml_failed(work))
        return (ml_tensor){0};

    size_t last = model->order - 1, length = tensor.shape[last];
    size_t fibres = ml_tensor_size(&tensor) / length;
    for (size_t row = 0; row < fibres; row += ROWS_AT_ONCE) {
        gsl_matrix C = ml_block(rows, 0, 0, ml_min(ROWS_AT_ONCE, fibres - row), model->rank);
        gsl_matrix part = ml_as_matrix(data + row * length, C.size1, length);
        ml_khatri_rao_rows(model, 0, last, row, &C);
        ml_multiply_nt(&C, &model->U[last], &part);
    }
    tensor.data = data;
    return tensor;
}

ml_status ml_cp_expand(ml_context *context, const ml_cp_model *model, ml_tensor *tensor,
                       ml_memory **memory)
{
    ml_work work = ml_work_open(context);
    const ml_kruskal *terms = ml_kruskal_from(&work, model, 1);
    if (model->order < 2)
        ml_fail(&work, ML_ERROR_INPUT, "a model of a tensor needs two factors or more");
    ml_mark mark = ml_work_mark(&work);
    *tensor = ml_kruskal_expand(&work, terms);
    ml_keep(&work, mark);
    return ml_work_close(&work, memory);
}
