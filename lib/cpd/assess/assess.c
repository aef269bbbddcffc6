#include "cpd/assess/assess.h"

#include <math.h>

/* The sign of the first entry that is as large as any, but for rounding. */
static double leading_sign(const gsl_vector *u)
{
    double largest = fabs(gsl_vector_get(u, gsl_blas_idamax(u)));
    size_t i = 0;
    while (fabs(gsl_vector_get(u, i)) < largest * (1 - 1e-6))
        i++;
    return gsl_vector_get(u, i) < 0 ? -1 : 1;
}

static void fix_signs(ml_work *work, const ml_constraints *constraints, ml_kruskal *model, size_t r)
{
    ml_modes carriers = ml_scalable_modes(constraints) & ~ml_modes_with(constraints, ML_BOUNDS);
    ml_modes tied = ml_modes_with(constraints, ML_TIES_MODES);
    size_t carrier = carriers ? (size_t)__builtin_ctz(carriers) : model->order;
    for (size_t n = 0; n < model->order; n++) {
        gsl_vector u = ml_column(&model->U[n], r);
        if (gsl_blas_dasum(&u) == 0)
            gsl_vector_set_all(&u, 1 / sqrt((double)u.size)); /* any direction serves a zero term */
        bool may_turn = ml_free_modes(constraints) & ml_mode(n) && (carriers || tied & ml_mode(n));
        if (n == carrier || !may_turn || leading_sign(&u) > 0 ||
            ml_infeasibility(work, constraints, n, -1, &u) > 0)
            continue;
        gsl_blas_dscal(-1, &u);
        if (carriers) {
            gsl_vector carried = ml_column(&model->U[carrier], r);
            gsl_blas_dscal(-1, &carried);
        }
    }
}

void ml_standard_form(ml_work *work, const ml_constraints *constraints, ml_kruskal *model,
                      gsl_vector *weights)
{
    ml_kruskal_normalize(model, weights);
    for (size_t r = 0; r < model->rank; r++) {
        gsl_vector rest = ml_segment(weights, r, model->rank - r);
        size_t heaviest = ml_modes_with(constraints, ML_HOLDS) ? r : r + gsl_blas_idamax(&rest);
        gsl_vector_swap_elements(weights, r, heaviest);
        gsl_matrix_swap_columns(&model->stacked, r, heaviest);
        fix_signs(work, constraints, model, r);
    }
}

ml_term_pair ml_least_congruent(const ml_kruskal *model)
{
    ml_term_pair least = {.congruence = 1};
    for (size_t r = 0; r < model->rank; r++)
        for (size_t s = r + 1; s < model->rank; s++) {
            if (ml_kruskal_weight(model, r) == 0 || ml_kruskal_weight(model, s) == 0)
                continue;
            double congruence = 1;
            for (size_t n = 0; n < model->order; n++)
                congruence *= ml_column_cosine(&model->U[n], r, &model->U[n], s);
            if (congruence < least.congruence)
                least = (ml_term_pair){congruence, r, s};
        }
    return least;
}

/* The least squares core for the factors is A times their pseudoinverses. The model says that it
 * is the identity. */
double ml_core_consistency(ml_work *work, const ml_data *A, const ml_kruskal *model)
{
    ml_mark mark = ml_work_mark(work);
    ml_kruskal *balanced = ml_kruskal_copy(work, model), *inverse = ml_kruskal_like(work, model);
    gsl_matrix *identity = ml_failed(work) ? NULL : ml_matrix(work, model->rank, model->rank);
    if (!identity)
        return NAN;
    size_t R = model->rank, diagonal_stride = 1;
    ml_kruskal_balance(balanced, ml_all_modes(model->order));
    gsl_matrix_set_identity(identity);

    const gsl_matrix *X[ML_MAX_ORDER] = {0};
    bool defined = true;
    for (size_t n = 0; n < model->order && defined; n++) {
        X[n] = &inverse->U[n];
        diagonal_stride = n ? diagonal_stride * R + 1 : 1;
        defined = ml_kruskal_weight(model, R - 1) > 0 &&
                  ml_least_squares(work, ml_transposed(work, &balanced->U[n]), identity,
                                   &inverse->U[n]) == R;
    }
    ml_data imputed = *A;
    imputed.imputation = model;
    ml_data core = defined ? ml_project(work, &imputed, X) : imputed;
    const double *cells = defined ? ml_data_array(work, &core) : NULL;
    double misfit = cells ? 0 : NAN;
    for (size_t i = 0; cells && i < core.cells; i++)
        misfit += pow(cells[i] - (i % diagonal_stride == 0), 2);
    ml_release(work, mark);
    return isfinite(misfit) ? 100 * (1 - misfit / (double)R) : NAN;
}
