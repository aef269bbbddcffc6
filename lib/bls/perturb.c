/* Perturbation theory (section 4).
 *
 * With J = Q L' and H = L (I + K) L', everything comes from small triangular matrices. A smallest
 * singular value is found as the reciprocal of the inverse's largest, which is accurate however
 * differently the columns of J are scaled. */
#include "bls/perturb.h"

#include <float.h>
#include <math.h>

#include "bls/search.h"
#include "bls/tuning.h"

enum { MOST_NOTES = 8 };

ml_bls_perturb_options ml_bls_perturb_defaults(void)
{
    return (ml_bls_perturb_options){.eps_A = -1, .eps_b = -1};
}

static double tensor_norm(const ml_bilinear *A)
{
    gsl_matrix slabs = ml_as_matrix(A->data, A->l, A->m * A->n);
    return ml_frobenius(&slabs);
}

/* Linearizes at the solution, and takes the factor back to the units of the data. Returns K. */
static gsl_matrix *linearize(ml_bls_analysis *a, ml_bls_solver *s)
{
    s->orthogonal = s->second_order = true;
    s->fixed = ml_bls_place(s, a->at.fixed);
    ml_bls_start_at(s, a->at.x, a->at.y);
    ml_bls_linearize(s, s->point);
    if (!isfinite(s->point->residual))
        ml_fail(a->work, ML_ERROR_INPUT, "x and y are out of all proportion to A and b");
    if (ml_failed(a->work))
        return NULL;
    if (s->fixed == ML_BLS_NONE)
        ml_bls_constrain_by_block(s);
    ml_bls_require_nonzero(s, s->fixed);
    a->at.fixed = a->result->fixed = ml_bls_component_at(s, s->fixed);
    a->stationary = gsl_blas_dnrm2(&s->point->factor.c) <= STATIONARY * s->problem->b_norm;
    if (!a->stationary) {
        ml_raise_doubt(a->work, ML_DOUBT_UNCONFIRMED,
                       "x and y are not a stationary point, which the theory assumes; solve to "
                       "full accuracy first");
        ml_bls_note(a, "the given solution is not stationary: no bound holds");
    }
    gsl_matrix *K = ml_bls_curvature(s);

    gsl_vector x = ml_bls_part(s, s->point->z, ML_BLS_X), y = ml_bls_part(s, s->point->z, ML_BLS_Y);
    double x_units = gsl_blas_dnrm2(&x) / gsl_blas_dnrm2(a->at.x) / s->problem->b_scale;
    double y_units = gsl_blas_dnrm2(&y) / gsl_blas_dnrm2(a->at.y) / s->problem->b_scale;
    a->factor = s->point->factor;
    for (size_t i = 0; i < a->factor.count; i++)
        for (size_t j = 0; j < a->factor.count; j++) {
            double *entry = &ML_AT(&a->factor.L, i, j);
            *entry = j > i ? 0 : *entry * (a->factor.columns[i] < s->m ? x_units : y_units);
        }
    a->r_norm = s->point->residual / s->problem->b_scale;
    return K;
}

static void spectra(ml_bls_analysis *a, const gsl_matrix *K)
{
    ml_work *work = a->work;
    ml_bls_perturb_result *out = a->result;
    size_t size = a->factor.count;
    gsl_vector *curvatures = ml_vector(work, size);
    ml_symmetric_eigen(work, K, curvatures, NULL);
    gsl_matrix *C = ml_bls_definite(work, K, 1), *root = ml_matrix_copy(work, &a->factor.L);
    a->W = ml_lsq_inverse(work, &a->factor);
    a->F = C ? ml_matrix_copy(work, a->W) : NULL;
    if (ml_failed(work))
        return;
    out->sigma_min = 1 / ml_spectral_norm(work, a->W);
    out->eta = a->A_norm / out->sigma_min * (a->r_norm / out->sigma_min); /* (21) */
    out->rho = fabs(curvatures->data[gsl_blas_idamax(curvatures)]);       /* (36) */
    if (C) {
        gsl_blas_dtrsm(CblasLeft, CblasLower, CblasNoTrans, CblasNonUnit, 1, C, a->F);
        gsl_blas_dtrmm(CblasRight, CblasLower, CblasNoTrans, CblasNonUnit, 1, C, root);
        a->F_norm = ml_spectral_norm(work, a->F);
        out->lambda_min = pow(a->F_norm, -2);
        out->cond_hessian = pow(ml_spectral_norm(work, root) * a->F_norm, 2);
        return;
    }
    /* inv(H) has no real root, so H itself is formed: L (I + K) L'. */
    gsl_matrix *H = ml_matrix_copy(work, root);
    if (!H)
        return;
    gsl_blas_dsymm(CblasRight, CblasLower, 1, K, root, 1, H);
    gsl_blas_dtrmm(CblasRight, CblasLower, CblasTrans, CblasNonUnit, 1, root, H);
    ml_symmetric_eigen(work, H, curvatures, NULL);
    out->lambda_min = curvatures->data[0];
    ml_raise_doubt(work, ML_DOUBT_UNCONFIRMED,
                   "the Hessian is not positive definite, so x and y are not a minimum; solve "
                   "again, with them as the start");
    ml_bls_note(a, "the Hessian is not positive definite: no bound holds");
}

/* Settles the sizes of the perturbations. Returns db - dA.(x,y) if either is given. */
static gsl_vector *perturbations(ml_bls_analysis *a, const ml_bls_perturb_options *o,
                                 const ml_bilinear *dA)
{
    ml_bls_perturb_result *out = a->result;
    bool actual = dA || o->db;
    gsl_vector *c = actual ? ml_vector(a->work, a->at.A.l) : NULL;
    if (ml_failed(a->work))
        return NULL;
    double rounding = actual ? 0 : DBL_EPSILON;
    double dA_norm = dA ? tensor_norm(dA) : rounding * a->A_norm;
    double db_norm = o->db ? gsl_blas_dnrm2(o->db) : rounding * gsl_blas_dnrm2(a->at.b);
    out->eps_A = o->eps_A >= 0 ? o->eps_A : dA_norm;
    out->eps_b = o->eps_b >= 0 ? o->eps_b : db_norm;
    a->dA_xy = out->eps_A * gsl_blas_dnrm2(a->at.x) * gsl_blas_dnrm2(a->at.y);
    if (dA) {
        ml_bilinear_apply(a->work, dA, a->at.x->data, a->at.y->data, c->data);
        gsl_blas_dscal(-1, c);
        if (o->eps_A < 0)
            a->dA_xy = gsl_blas_dnrm2(c);
    }
    if (o->db)
        gsl_vector_add(c, o->db);
    if (dA && dA_norm > out->eps_A)
        ml_bls_note(a, "dA is larger than eps_A: the bounds do not cover its dx, dy and dr");
    if (o->db && db_norm > out->eps_b)
        ml_bls_note(a, "db is larger than eps_b: the bounds do not cover its dx, dy and dr");
    return c;
}

/* `dA` is the change in A that the bounds are for, or NULL if they are for any. */
static void verify(ml_bls_analysis *a, const ml_bilinear *dA, size_t trials)
{
    ml_bls_perturb_result *out = a->result;
    ml_bls_changes seen = ml_bls_verify(a->work, &a->at, dA, out->eps_A, out->eps_b, trials);
    out->observed = seen;
    bool exceeded = seen.dr > out->bound.dr || seen.dz > out->bound.dz || seen.dx > out->bound.dx ||
                    seen.dy > out->bound.dy || seen.dr > out->dr_small_residual ||
                    seen.dz > out->dz_small_residual;
    if (!exceeded)
        return;
    ml_bls_note(a,
                "a change exceeds its bound: terms of second order or rounding errors matter here");
    double size =
        gsl_blas_dnrm2(a->at.b) + a->A_norm * gsl_blas_dnrm2(a->at.x) * gsl_blas_dnrm2(a->at.y);
    if (out->eps_b + a->dA_xy > VERIFIABLE_ROUNDINGS * DBL_EPSILON * size)
        ml_raise_doubt(a->work, ML_DOUBT_NONLINEAR,
                       "a change exceeds its first-order bound; go by the observed changes, or try "
                       "another {--constraint|fixed component}");
}

static void analyse(ml_bls_analysis *a, const ml_bls_problem *problem,
                    const ml_bls_perturb_options *o)
{
    ml_work *work = a->work;
    ml_bls_perturb_result *out = a->result;
    ml_bls_options defaults = ml_bls_defaults();
    ml_bls_solver s = ml_bls_new_solver(work, problem, &defaults);
    ml_bilinear dA = o->dA ? ml_bilinear_of_tensor(work, o->dA) : (ml_bilinear){0};
    if (ml_failed(work))
        return;
    a->A_norm = tensor_norm(&a->at.A);
    gsl_vector *c = perturbations(a, o, o->dA ? &dA : NULL);
    gsl_matrix *K = linearize(a, &s);
    out->sigma_max = ml_spectral_norm(work, &a->factor.L);
    out->full_rank = a->factor.count + 1 == s.m + s.n;
    if (ml_failed(work))
        return;
    if (!out->full_rank) {
        out->sigma_min = 0;
        gsl_vector_set_all(out->x_stderr, NAN);
        gsl_vector_set_all(out->y_stderr, NAN);
        ml_raise_doubt(work, ML_DOUBT_NOT_UNIQUE,
                       "the Jacobian is rank deficient, so the data do not determine x and y; look "
                       "for slices of A that are zero or depend on the others");
        ml_bls_note(a, "the Jacobian is rank deficient: no bound holds");
        return;
    }
    spectra(a, K);
    if (ml_failed(work))
        return;
    ml_bls_bounds(a);
    ml_bls_standard_errors(a, &s);
    ml_bls_judge_uniqueness(&s, ML_CONVERGED, false);
    if (c && a->F)
        ml_bls_first_order(a, o->dA ? &dA : NULL, c);
    if (o->verify > 0 && a->F)
        verify(a, o->dA && o->eps_A < 0 ? &dA : NULL, o->verify);
}

static gsl_vector *undefined_vector(ml_work *work, size_t size)
{
    gsl_vector *v = ml_vector(work, size);
    if (v)
        gsl_vector_set_all(v, NAN);
    return v;
}

static ml_bls_perturb_result undefined_result(ml_work *work, const ml_bilinear *A, bool actual)
{
    ml_mark mark = ml_work_mark(work);
    ml_bls_perturb_result out = {.x_stderr = ml_vector(work, A->m),
                                 .y_stderr = ml_vector(work, A->n),
                                 .dx = actual ? undefined_vector(work, A->m) : NULL,
                                 .dy = actual ? undefined_vector(work, A->n) : NULL,
                                 .dr = actual ? undefined_vector(work, A->l) : NULL,
                                 .notes = ml_alloc(work, MOST_NOTES, sizeof(const char *))};
    ml_keep(work, mark);
    out.lambda_min = out.cond_hessian = out.eta = out.rho = out.kappa_x = out.kappa_y = NAN;
    out.dr_small_residual = out.dz_small_residual = NAN;
    out.bound = out.observed = (ml_bls_changes){NAN, NAN, NAN, NAN};
    return out;
}

ml_status ml_bls_perturb(ml_context *context, const ml_tensor *A, const gsl_vector *b,
                         const gsl_vector *x, const gsl_vector *y,
                         const ml_bls_perturb_options *options, ml_bls_perturb_result *result)
{
    ml_work work = ml_work_open(context);
    ml_bilinear stored = ml_bilinear_of_tensor(&work, A);
    ml_bls_check_perturb_input(&work, A, x, y, options);
    ml_bls_problem problem = ml_bls_pose(&work, &stored, A, b);
    *result = undefined_result(&work, &stored, options->dA || options->db);
    ml_bls_analysis a = {
        .work = &work,
        .at = {stored, b, ml_vector_copy(&work, x), ml_vector_copy(&work, y), options->fixed},
        .result = result};
    analyse(&a, &problem, options);
    result->doubts = work.doubts;
    return ml_work_close(&work, &result->memory);
}
