/* Finding the sample, or the wavelength, that a model fits badly or leans on. */
#include <float.h>
#include <math.h>

#include "cpd/options.h"

/* Terms of zero weight have arbitrary columns, which must not count. */
static gsl_vector *leverage(ml_work *work, const ml_kruskal *model, size_t n)
{
    size_t rows = model->U[n].size1, k = ml_min(rows, model->rank);
    gsl_matrix *U = ml_matrix_copy(work, &model->U[n]), *basis = ml_matrix(work, rows, k);
    gsl_vector *s = ml_vector(work, k), *diagonal = ml_vector(work, rows);
    for (size_t r = 0; U && r < model->rank; r++) {
        gsl_vector u = ml_column(U, r);
        gsl_blas_dscal(ml_kruskal_weight(model, r) > 0 ? 1 / gsl_blas_dnrm2(&u) : 0, &u);
    }
    ml_svd(work, U, basis, s, NULL);
    for (size_t j = 0; !ml_failed(work) && j < k && s->data[j] > sqrt(DBL_EPSILON) * s->data[0];
         j++)
        for (size_t i = 0; i < rows; i++)
            diagonal->data[i] += ML_AT(basis, i, j) * ML_AT(basis, i, j);
    return diagonal;
}

ml_status ml_cpd_diagnose(ml_context *context, const ml_tensor *A, const ml_cp_model *model,
                          const ml_cpd_options *options, ml_cpd_diagnostics *result)
{
    ml_work work = ml_work_open(context);
    *result = (ml_cpd_diagnostics){0};
    ml_kruskal *scaled = NULL;
    ml_data data = ml_pose_for_model(&work, A, options, model, &scaled).A;
    ml_kruskal *squares = ml_slice_residuals(&work, &data, scaled);
    ml_mark mark = ml_work_mark(&work);
    for (size_t n = 0; n < A->order && !ml_failed(&work); n++) {
        size_t slice = data.cells / A->shape[n];
        gsl_vector *residual = ml_vector(&work, A->shape[n]);
        for (size_t i = 0; residual && i < A->shape[n]; i++) {
            double cells = data.observed ? data.observed->U[n].data[i] : (double)slice;
            residual->data[i] =
                sqrt(squares->U[n].data[i] / cells) / data.scale / data.weight_scale;
        }
        result->residual[n] = residual;
        result->leverage[n] = leverage(&work, scaled, n);
    }
    ml_keep(&work, mark);
    return ml_work_close(&work, &result->memory);
}
