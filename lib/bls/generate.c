#include "bls/generate.h"

#include "core/random.h"

enum { CHUNK = 1 << 20 }; /* cells drawn from one generator */

static void fill_chunk(ml_work *work, size_t chunk, void *shared)
{
    const ml_tensor *A = shared;
    gsl_rng *random = ml_random(work, "bls tensor", chunk);
    if (random)
        ml_fill_normal(random, (double *)A->data + chunk * CHUNK,
                       ml_min(CHUNK, ml_tensor_size(A) - chunk * CHUNK));
}

ml_bls_example ml_bls_random_example(ml_work *work, size_t l, size_t m, size_t n, double noise,
                                     bool normal)
{
    ml_bls_example e = {.A = {3, {l, m, n}, NULL}};
    size_t cells = ml_tensor_size(&e.A);
    e.A.data = ml_doubles(work, cells);
    e.b = ml_vector(work, l);
    e.x = ml_vector(work, m);
    e.y = ml_vector(work, n);
    gsl_rng *random = ml_random(work, "bls solution", 0);
    ml_bilinear A = ml_bilinear_of_tensor(work, &e.A);
    ml_work_each(work, (cells + CHUNK - 1) / CHUNK, fill_chunk, &e.A);
    if (ml_failed(work))
        return e;
    (normal ? ml_fill_normal : ml_fill_uniform)(random, e.x->data, m);
    (normal ? ml_fill_normal : ml_fill_uniform)(random, e.y->data, n);
    ml_bilinear_apply(work, &A, e.x->data, e.y->data, e.b->data);
    ml_bls_add_noise(work, e.b, noise);
    return e;
}

void ml_bls_add_noise(ml_work *work, gsl_vector *b, double level)
{
    if (ml_failed(work) || level == 0)
        return;
    ml_mark mark = ml_work_mark(work);
    gsl_rng *random = ml_random(work, "bls noise", 0);
    gsl_vector *d = ml_vector(work, b->size);
    if (ml_failed(work))
        return;
    ml_fill_normal(random, d->data, d->size);
    gsl_blas_daxpy(level * gsl_blas_dnrm2(b) / gsl_blas_dnrm2(d), d, b);
    ml_release(work, mark);
}
