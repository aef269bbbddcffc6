/* Usage: gsl_peer PROBLEM START TARGET
 * Prints the seconds that GSL's multifit_nlinear takes to bring |A.(x,y) - b| / |b| down to TARGET,
 * or inf. It has the exact Jacobian, a threaded OpenBLAS, and its fastest solver, Cholesky's. */
#include <gsl/gsl_multifit_nlinear.h>
#include <math.h>
#include <multilin/bundle.h>
#include <omp.h>
#include <stdlib.h>

#include "linalg/linalg.h"

typedef struct {
    const ml_tensor *A;
    gsl_vector b;
    gsl_matrix *Ay;
} problem;

static void contract_with_y(const problem *p, const gsl_vector *z)
{
    size_t m = p->A->shape[1], n = p->A->shape[2];
    gsl_matrix fibres = ml_as_matrix(p->A->data, p->b.size * m, n);
    gsl_vector y = ml_segment(z, m, n), all = ml_as_vector(p->Ay->data, fibres.size1);
    gsl_blas_dgemv(CblasNoTrans, 1, &fibres, &y, 0, &all);
}

static int residual(const gsl_vector *z, void *shared, gsl_vector *r)
{
    const problem *p = shared;
    gsl_vector x = ml_segment(z, 0, p->A->shape[1]);
    contract_with_y(p, z);
    gsl_vector_memcpy(r, &p->b);
    return gsl_blas_dgemv(CblasNoTrans, 1, p->Ay, &x, -1, r);
}

/* GSL asks for it where it has just asked for the residual, so A.y is at hand. */
static int jacobian(const gsl_vector *z, void *shared, gsl_matrix *J)
{
    const problem *p = shared;
    size_t m = p->A->shape[1], n = p->A->shape[2];
    gsl_vector x = ml_segment(z, 0, m);
#pragma omp parallel for
    for (size_t i = 0; i < J->size1; i++) {
        gsl_matrix slab = ml_as_matrix(p->A->data + i * m * n, m, n);
        gsl_vector by_y = ml_as_vector(&ML_AT(J, i, m), n);
        gsl_blas_dgemv(CblasTrans, 1, &slab, &x, 0, &by_y);
    }
    gsl_matrix by_x = ml_block(J, 0, 0, J->size1, m);
    return gsl_matrix_memcpy(&by_x, p->Ay);
}

int main(int argc, char **argv)
{
    ml_context context = ml_context_defaults();
    ml_bundle data, start;
    if (argc != 4 || ml_bundle_read(&context, argv[1], &data) != ML_OK ||
        ml_bundle_read(&context, argv[2], &start) != ML_OK)
        return EXIT_FAILURE;
    const ml_tensor *A = &ml_bundle_find(&data, "A")->values;
    problem p = {A, ml_as_vector(ml_bundle_find(&data, "b")->values.data, A->shape[0]),
                 gsl_matrix_alloc(A->shape[0], A->shape[1])};
    gsl_vector z = ml_as_vector(start.entries->values.data, A->shape[1] + A->shape[2]);
    double target = strtod(argv[3], NULL) * gsl_blas_dnrm2(&p.b), began = omp_get_wtime();

    gsl_multifit_nlinear_parameters parameters = gsl_multifit_nlinear_default_parameters();
    parameters.solver = gsl_multifit_nlinear_solver_cholesky;
    gsl_multifit_nlinear_fdf functions = {
        .f = residual, .df = jacobian, .n = p.b.size, .p = z.size, .params = &p};
    gsl_multifit_nlinear_workspace *w =
        gsl_multifit_nlinear_alloc(gsl_multifit_nlinear_trust, &parameters, p.b.size, z.size);
    int status = gsl_multifit_nlinear_init(&z, &functions, w);
    while (status == GSL_SUCCESS && gsl_blas_dnrm2(w->f) > target && w->niter < 500)
        status = gsl_multifit_nlinear_iterate(w);
    printf("%g\n", gsl_blas_dnrm2(w->f) <= target ? omp_get_wtime() - began : INFINITY);
    return EXIT_SUCCESS;
}
