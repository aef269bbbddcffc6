/* The scale of a model, its standard errors, and the bands around its two blocks.
 *
 * With J = Q L', the rows of sigma inv(L) are independent errors of the parameters, of which the
 * covariance is made. Each is carried to first order into every quantity reported. */
#include <math.h>

#include "hammerstein/estimate/rows.h"

enum { GRID = 101 };
static const double NORMAL_975 = 1.959963984540054;

static void scale_columns(gsl_matrix *errors, ml_span span, double factor)
{
    gsl_matrix columns = ml_block(errors, 0, span.first, errors->size1, span.count);
    gsl_matrix_scale(&columns, factor);
}

/* Scales the branch, and its columns of the errors, so that the impulse response has norm 1 and
 * its largest entry positive. Returns that response. */
static const gsl_vector *normalize(ml_work *work, ml_hammerstein_branch *branch, gsl_matrix *errors,
                                   const ml_branch_layout *columns)
{
    gsl_vector *h = ml_impulse_response(work, branch);
    if (!h || gsl_vector_isnull(h))
        return h;
    double size = copysign(gsl_blas_dnrm2(h), h->data[gsl_blas_idamax(h)]);
    gsl_blas_dscal(size, &branch->coefficients);
    scale_columns(errors, columns->coefficients, size);
    branch->bias = branch->integrator ? size * branch->bias : 0;
    scale_columns(errors, columns->bias, size);
    gsl_blas_dscal(1 / size, &branch->numerator);
    scale_columns(errors, columns->numerator, 1 / size);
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
    const ml_branch_layout *columns;
    const gsl_vector *h;
    gsl_matrix f_rows, h_rows;
    gsl_matrix *Phi;
    gsl_vector *df, *dh;
} report;

/* Adds one error d of the parameters to the bands. From F h = B it moves the impulse
 * response by dh = (dB - dF h) / F; the part of dh along h is a change of scale, and goes to f, in
 * d too. */
static void add_error(const report *r, double *d)
{
    const ml_hammerstein_branch *branch = r->branch;
    gsl_vector dx = ml_values_in(d, r->columns->coefficients);
    gsl_vector dB = ml_values_in(d, r->columns->numerator);
    gsl_vector dF = ml_values_in(d, r->columns->denominator);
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
    if (branch->integrator) {
        d[r->columns->bias.first] += growth * branch->bias;
        gsl_vector_add_constant(r->df, d[r->columns->bias.first]);
    }
    gsl_vector f_errors = ml_column(&r->f_rows, 4), h_errors = ml_column(&r->h_rows, 4);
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
    for (size_t i = 0; i < errors->size1; i++)
        add_error(r, &ML_AT(errors, i, 0));
    ml_nonlinearity(work, branch, &grid, r->df->data);
    finish_rows(&r->f_rows, input, r->df);
    finish_rows(&r->h_rows, input, r->h);
}

/* If the noise e / D was not whitened, the covariance is inv(J'J) J'VJ inv(J'J), where V is that of
 * the noise. Then J'VJ is close to the Gram matrix of J / D, which is R'R. Replaces W = inv(L) by
 * R W'W. */
static const gsl_matrix *allow_for_colour(const ml_data_set *data,
                                          const ml_hammerstein_model *model,
                                          const ml_layout *layout, const ml_estimate *fit,
                                          const gsl_matrix *W)
{
    const ml_lsq_factor *factor = &fit->factor;
    size_t size = layout->count + 1, count = factor->count;
    ml_lsq_sums sums = {ml_matrix(data->work, size, size), .orthogonal = true};
    gsl_matrix *R = ml_matrix(data->work, size, count),
               *product = ml_matrix(data->work, size, count);
    if (ml_failed(data->work))
        return NULL;
    ml_sum_coloured_rows(data, model, layout, &sums);
    for (size_t i = 0; i < size; i++)
        for (size_t j = 0; j < count; j++)
            ML_AT(R, i, j) = ML_AT(sums.S, i, factor->columns[j]);
    ml_multiply_nt(R, W, product);
    ml_multiply(product, W, R);
    return R;
}

/* A row for each independent error, and a column for each of the model's parameters. */
static gsl_matrix *spread_errors(ml_work *work, const ml_lsq_factor *factor, const gsl_matrix *W,
                                 size_t parameters, double sigma)
{
    gsl_matrix *errors = W ? ml_matrix(work, W->size1, parameters) : NULL;
    size_t count = ml_columns_below(factor, parameters);
    for (size_t i = 0; errors && i < W->size1; i++)
        for (size_t j = 0; j < count; j++)
            ML_AT(errors, i, factor->columns[j]) = sigma * ML_AT(W, i, j);
    return errors;
}

static gsl_matrix *independent_errors(const ml_data_set *data, ml_hammerstein_model *plant,
                                      const ml_estimate *fit, const ml_hammerstein_result *result)
{
    ml_layout layout = ml_lay_out_parameters(data, plant);
    const gsl_matrix *W = ml_lsq_inverse(data->work, &fit->factor);
    if (ml_failed(data->work))
        return NULL;
    gsl_vector_memcpy(&layout.state_values, &fit->states);
    if (ml_noise_order(&result->model) > ml_noise_order(plant))
        W = allow_for_colour(data, &result->model, &layout, fit, W);
    return spread_errors(data->work, &fit->factor, W, layout.states.first,
                         fit->stop == ML_RANK_DEFICIENT ? NAN : result->noise_deviation);
}

/* Sets each parameter of a copy of the model to its standard error. */
static void set_errors(const ml_data_set *data, const gsl_matrix *errors,
                       ml_hammerstein_model *copy)
{
    ml_layout layout = ml_lay_out_parameters(data, copy);
    if (ml_failed(data->work))
        return;
    for (size_t j = 0; j < errors->size2; j++) {
        gsl_vector column = ml_column(errors, j);
        *layout.cells[j] = gsl_blas_dnrm2(&column);
    }
    for (size_t p = 0; p < copy->inputs; p++)
        copy->branches[p].denominator.data[0] = 0;
    if (copy->noise.size > 0)
        copy->noise.data[0] = 0;
}

void ml_report_uncertainty(const ml_data_set *data, ml_hammerstein_model *plant,
                           const ml_estimate *fit, ml_hammerstein_result *result)
{
    ml_work *work = data->work;
    const ml_hammerstein_model *model = &result->model;
    gsl_matrix *errors = independent_errors(data, plant, fit, result);
    ml_layout layout = ml_lay_out_parameters(data, plant);
    report *reports = ml_alloc(work, model->inputs, sizeof *reports);
    size_t lags = 0;
    for (size_t p = 0; p < model->inputs && !ml_failed(work); p++) {
        reports[p] = (report){.branch = &model->branches[p], .columns = &layout.branches[p]};
        reports[p].h = normalize(work, &model->branches[p], errors, &layout.branches[p]);
        lags += reports[p].h ? reports[p].h->size : 0;
    }
    ml_mark mark = ml_work_mark(work);
    result->errors = ml_copy_model(work, plant);
    result->nonlinearity = ml_matrix(work, GRID * model->inputs, 5);
    result->impulse_response = ml_matrix(work, lags, 5);
    ml_keep(work, mark);
    for (size_t p = 0, row = 0; p < model->inputs && !ml_failed(work); p++) {
        report *r = &reports[p];
        r->f_rows = ml_block(result->nonlinearity, p * GRID, 0, GRID, 5);
        r->h_rows = ml_block(result->impulse_response, row, 0, r->h->size, 5);
        report_branch(work, r, p, errors);
        row += r->h->size;
    }
    set_errors(data, errors, &result->errors);
}
