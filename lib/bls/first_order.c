/* The changes that a given perturbation makes, to first order. */
#include "bls/perturb.h"

/* Adds sign J'v to the gradient g, with J the whole Jacobian of the operator B at the solution. */
static void add_gradient(ml_bls_analysis *a, double sign, const ml_bilinear *B, const gsl_vector *v,
                         gsl_vector *g)
{
    gsl_matrix *Bv = ml_matrix(a->work, B->m, B->n);
    if (!Bv)
        return;
    B->weigh(a->work, B, 0, v->data, B->l, Bv);
    gsl_vector gx = ml_segment(g, 0, B->m), gy = ml_segment(g, B->m, B->n);
    gsl_blas_dgemv(CblasNoTrans, sign, Bv, a->at.y, 1, &gx);
    gsl_blas_dgemv(CblasTrans, sign, Bv, a->at.x, 1, &gy);
}

/* (17): H dz = J'c - dJ'r, and dr = J dz - c. */
void ml_bls_first_order(ml_bls_analysis *a, const ml_bilinear *dA, const gsl_vector *c)
{
    ml_work *work = a->work;
    ml_bls_perturb_result *out = a->result;
    const ml_bilinear *A = &a->at.A;
    gsl_vector *values = ml_vector(work, A->l), *g = ml_vector(work, A->m + A->n);
    if (ml_failed(work))
        return;
    add_gradient(a, 1, A, c, g);
    if (dA) {
        ml_bilinear_apply(work, A, a->at.x->data, a->at.y->data, values->data);
        gsl_vector_sub(values, a->at.b);
        add_gradient(a, -1, dA, values, g);
    }
    gsl_vector dz = ml_segment(g, 0, a->factor.count);
    for (size_t i = 0; i < dz.size; i++)
        dz.data[i] = g->data[a->factor.columns[i]];
    gsl_blas_dtrmv(CblasLower, CblasNoTrans, CblasNonUnit, a->F, &dz);
    gsl_blas_dtrmv(CblasLower, CblasTrans, CblasNonUnit, a->F, &dz);
    gsl_vector_set_zero(out->dx);
    gsl_vector_set_zero(out->dy);
    for (size_t i = 0; i < dz.size; i++)
        ml_bls_set_unknown(a, i, out->dx, out->dy, dz.data[i]);
    ml_bilinear_apply(work, A, out->dx->data, a->at.y->data, out->dr->data);
    ml_bilinear_apply(work, A, a->at.x->data, out->dy->data, values->data);
    gsl_vector_add(out->dr, values);
    gsl_vector_sub(out->dr, c);
}
