/* The scale of a model, its standard errors, and the bands around its two blocks.
 *
 * With J = Q L', the rows of sigma inv(L) are independent errors of the parameters, of which the
 * covariance is made. Each is carried to first order into every quantity reported. */
#include <math.h>

#include "hammerstein/identify.h"

enum { GRID = 101 };
static const double NORMAL_975 = 1.959963984540054;

/* Scales the branch, and its columns of the errors, so that the impulse response has norm 1 and
 * its largest entry positive. Returns that response. */
static const gsl_vector *normalize(ml_work *work, ml_hammerstein_branch *branch, gsl_matrix *errors,
                                   size_t column)
{
    gsl_vector *h = ml_impulse_response(work, branch);
    if (!h || gsl_vector_isnull(h))
        return h;
    double size = copysign(gsl_blas_dnrm2(h), h->data[gsl_blas_idamax(h)]);
    gsl_matrix dx = ml_block(errors, 0, column, errors->size1, branch->coefficients.size);
    gsl_matrix dB = ml_block(errors, 0, column + dx.size2, errors->size1, branch->numerator.size);
    gsl_blas_dscal(size, &branch->coefficients);
    gsl_matrix_scale(&dx, size);
    gsl_blas_dscal(1 / size, &branch->numerator);
    gsl_matrix_scale(&dB, 1 / size);
    gsl_blas_dscal(1 / size, h);
    return h;
}

static void add_squares(gsl_vector *sum, const gsl_vector *v)
{
    for (size_t i = 0; i < v->size; i++)
        gsl_vector_set(sum, i, hypot(gsl_vector_get(sum, i), v->data[i]));
}

/* One branch's rows of the two tables. Their last columns gather the standard errors. */
typedef struct {
    const ml_hammerstein_branch *branch;
    ml_hammerstein_branch *errors;
    size_t column; /* where its parameters start in the matrix of errors */
    const gsl_vector *h;
    gsl_matrix f_rows, h_rows;
    gsl_matrix *Phi;
    gsl_vector *df, *dh;
} report;

/* Adds one error of the branch's parameters, which is spoilt. From F h = B it moves the impulse
 * response by dh = (dB - dF h) / F; the part of dh along h is a change of scale, and goes to f. */
static void add_error(const report *r, double *d)
{
    const ml_hammerstein_branch *branch = r->branch;
    gsl_vector dx = ml_as_vector(d, branch->coefficients.size);
    gsl_vector dB = ml_as_vector(d + dx.size, branch->numerator.size);
    gsl_vector dF = ml_as_vector(d + dx.size + dB.size, ml_poles(branch));
    for (size_t k = 0; k < r->h->size; k++) {
        bool in_window = k >= branch->delay && k - branch->delay < dB.size;
        r->dh->data[k] = in_window ? dB.data[k - branch->delay] : 0;
        for (size_t i = 1; i <= ml_min(dF.size, k); i++)
            r->dh->data[k] -= dF.data[i - 1] * r->h->data[k - i];
    }
    ml_divide(&branch->denominator, 0, r->dh->data, r->dh->size);
    double growth = ml_dot(r->h, r->dh);
    gsl_blas_daxpy(-growth, r->h, r->dh);
    gsl_blas_daxpy(-growth, &branch->numerator, &dB);
    gsl_blas_daxpy(growth, &branch->coefficients, &dx);
    gsl_blas_dgemv(CblasTrans, 1, r->Phi, &dx, 0, r->df);

    gsl_vector f_errors = ml_column(&r->f_rows, 4), h_errors = ml_column(&r->h_rows, 4);
    gsl_vector F_errors = ml_segment(&r->errors->denominator, 1, dF.size);
    add_squares(&r->errors->coefficients, &dx);
    add_squares(&r->errors->numerator, &dB);
    add_squares(&F_errors, &dF);
    add_squares(&f_errors, r->df);
    add_squares(&h_errors, r->dh);
}

static void finish_rows(gsl_matrix *rows, size_t input, const gsl_vector *values)
{
    for (size_t i = 0; i < rows->size1; i++) {
        double value = values->data[i], half_width = NORMAL_975 * ML_AT(rows, i, 4);
        ML_AT(rows, i, 0) = (double)(input + 1);
        ML_AT(rows, i, 2) = value;
        ML_AT(rows, i, 3) = value - half_width;
        ML_AT(rows, i, 4) = value + half_width;
    }
}

static void report_branch(ml_work *work, report *r, size_t input, gsl_matrix *errors)
{
    const ml_hammerstein_branch *branch = r->branch;
    r->Phi = ml_matrix(work, branch->coefficients.size, GRID);
    r->df = ml_vector(work, GRID);
    r->dh = ml_vector(work, r->h->size);
    if (ml_failed(work))
        return;
    for (size_t i = 0; i < GRID; i++) {
        double t = (double)i / (GRID - 1);
        ML_AT(&r->f_rows, i, 1) = (1 - t) * branch->low + t * branch->high;
    }
    for (size_t k = 0; k < r->h->size; k++)
        ML_AT(&r->h_rows, k, 1) = (double)k;
    gsl_vector grid = ml_column(&r->f_rows, 1);
    ml_basis_values(branch, &grid, r->Phi);
    gsl_vector_set_zero(&r->errors->coefficients);
    gsl_vector_set_zero(&r->errors->numerator);
    gsl_vector_set_zero(&r->errors->denominator);
    for (size_t i = 0; i < errors->size1; i++)
        add_error(r, &ML_AT(errors, i, r->column));
    gsl_blas_dgemv(CblasTrans, 1, r->Phi, &branch->coefficients, 0, r->df);
    finish_rows(&r->f_rows, input, r->df);
    finish_rows(&r->h_rows, input, r->h);
}

/* A row for each independent error, and a column for each parameter up to the offset. */
static gsl_matrix *independent_errors(ml_work *work, const ml_output_error_fit *refined,
                                      double sigma)
{
    const ml_lsq_factor *factor = &refined->factor;
    const gsl_matrix *W = ml_lsq_inverse(work, factor);
    gsl_matrix *errors = ml_matrix(work, factor->count, refined->offset_column + 1);
    for (size_t i = 0; errors && i < factor->count; i++)
        for (size_t j = 0; j <= i && factor->columns[j] < errors->size2; j++)
            ML_AT(errors, i, factor->columns[j]) = sigma * ML_AT(W, i, j);
    return errors;
}

void ml_report_uncertainty(ml_work *work, const ml_output_error_fit *refined,
                           ml_hammerstein_result *result)
{
    const ml_hammerstein_model *model = &result->model;
    double spare = (double)refined->samples - (double)refined->factor.count;
    result->noise_deviation = spare > 0 ? sqrt(refined->squares / spare) : NAN;
    gsl_matrix *errors = independent_errors(
        work, refined, refined->stop == ML_RANK_DEFICIENT ? NAN : result->noise_deviation);
    report *reports = ml_alloc(work, model->inputs, sizeof *reports);
    size_t lags = 0;
    for (size_t p = 0, column = 0; p < model->inputs && !ml_failed(work); p++) {
        reports[p].column = column;
        reports[p].h = normalize(work, &model->branches[p], errors, column);
        column += ml_branch_size(&model->branches[p]);
        lags += reports[p].h ? reports[p].h->size : 0;
    }
    ml_mark mark = ml_work_mark(work);
    result->errors = ml_copy_model(work, model);
    result->nonlinearity = ml_matrix(work, GRID * model->inputs, 5);
    result->impulse_response = ml_matrix(work, lags, 5);
    ml_keep(work, mark);
    if (ml_failed(work))
        return;
    gsl_vector offset_errors = ml_column(errors, refined->offset_column);
    result->errors.offset = gsl_blas_dnrm2(&offset_errors);
    for (size_t p = 0, row = 0; p < model->inputs && !ml_failed(work); p++) {
        report *r = &reports[p];
        r->branch = &model->branches[p];
        r->errors = &result->errors.branches[p];
        r->f_rows = ml_block(result->nonlinearity, p * GRID, 0, GRID, 5);
        r->h_rows = ml_block(result->impulse_response, row, 0, r->h->size, 5);
        report_branch(work, r, p, errors);
        row += r->h->size;
    }
}
