#include "bilinear.h"

#include "hammerstein/generate.h"

ml_bls_example test1(ml_work *work, uint64_t seed, double low, double high, double noise)
{
    static const double x[] = {1, 2, 5, 7, 1}, y[] = {0.4472, -0.8944, 0.6};
    ml_hammerstein_branch branch = {.basis = ML_MONOMIAL,
                                    .anchor = NAN,
                                    .coefficients = ml_as_vector(x, 5),
                                    .delay = 1,
                                    .numerator = ml_as_vector(y, 3)};
    work->context->seed = seed;
    gsl_vector *u = ml_random_input(work, 103, low, high, 0.5);
    ml_fir_equations equations = ml_write_out_fir(work, &branch, u, ml_vector(work, u->size));
    ml_bls_example e = {equations.A, equations.b, ml_vector_copy(work, &branch.coefficients),
                        ml_vector_copy(work, &branch.numerator)};
    e.b = residual_of(work, &e, e.x->data, e.y->data);
    ml_bls_add_noise(work, e.b, noise);
    return e;
}

ml_bls_example test2(ml_work *work, uint64_t seed, size_t l, size_t m, size_t n, double noise)
{
    work->context->seed = seed;
    return ml_bls_random_example(work, l, m, n, noise, seed % 2 == 0);
}

gsl_vector *residual_of(ml_work *work, const ml_bls_example *e, const double *x, const double *y)
{
    gsl_vector *r = ml_vector(work, e->A.shape[0]);
    const double *cell = e->A.data;
    for (size_t i = 0; i < r->size; i++) {
        for (size_t j = 0; j < e->A.shape[1]; j++)
            for (size_t k = 0; k < e->A.shape[2]; k++)
                r->data[i] += *cell++ * x[j] * y[k];
        r->data[i] -= e->b->data[i];
    }
    return r;
}

ml_bls_result solved(ml_work *work, const ml_bls_example *e, ml_bls_options options)
{
    ml_context context = {.threads = 1, .seed = work->context->seed};
    ml_bls_result result;
    if (ml_bls_solve(&context, &e->A, e->b, &options, &result) != ML_OK)
        fail_msg("%s", context.message);
    result.x = ml_vector_copy(work, result.x);
    result.y = ml_vector_copy(work, result.y);
    result.history = ml_matrix_copy(work, result.history);
    ml_free(result.memory);
    return result;
}

ml_bls_options from_truth(const ml_bls_example *e)
{
    ml_bls_options options = ml_bls_defaults();
    options.x0 = e->x;
    options.y0 = e->y;
    return options;
}

double vector_distance(const gsl_vector *u, const gsl_vector *v)
{
    gsl_matrix row = ml_as_matrix(u->data, 1, u->size), other = ml_as_matrix(v->data, 1, v->size);
    return matrix_distance(&row, &other);
}
