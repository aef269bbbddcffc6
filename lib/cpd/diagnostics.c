#include "cpd/diagnostics.h"

#include <float.h>
#include <math.h>

#include "cpd/mask.h"
#include "tensor/residual.h"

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

ml_cp_diagnostics ml_diagnose(ml_work *work, const ml_tensor *A, const ml_cp_model *model)
{
    ml_cp_diagnostics found = {0};
    ml_data data = ml_survey(work, A);
    ml_kruskal *scaled = ml_kruskal_from(work, model, data.scale);
    ml_kruskal_require_shape(work, scaled, A);
    ml_mask *mask = ml_mask_new(work, &data);
    ml_kruskal *squares = ml_slice_residuals(work, &data, scaled);
    for (size_t n = 0; n < A->order && !ml_failed(work); n++) {
        size_t slice = data.cells / A->shape[n];
        found.leverage[n] = leverage(work, scaled, n);
        found.residual[n] = ml_vector(work, A->shape[n]);
        for (size_t i = 0; found.residual[n] && i < A->shape[n]; i++) {
            double cells = mask ? mask->observed->U[n].data[i] : (double)slice;
            found.residual[n]->data[i] = sqrt(squares->U[n].data[i] / cells) / data.scale;
        }
    }
    return found;
}
