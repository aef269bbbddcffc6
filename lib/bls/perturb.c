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

typedef struct {
    ml_work *work;
    ml_bls_solution at;
    ml_bls_perturb_result *result;
    ml_lsq_factor factor; /* of J, in the units of the data */
    gsl_matrix *W; /* inv(L): the transpose of the pseudoinverse of J, but for the factor Q */
    gsl_matrix *F; /* inv(H) = F'F; NULL unless H is positive definite */
    bool stationary;
    double r_norm, A_norm;
    double dA_xy; /* |dA.(x,y)|, or a bound on it */
} analysis;

ml_bls_perturb_options ml_bls_perturb_defaults(void)
{
    return (ml_bls_perturb_options){.eps_A = -1, .eps_b = -1};
}

static void note(analysis *a, const char *text)
{
    a->result->notes[a->result->note_count++] = text;
}

static double norm2(ml_work *work, const gsl_matrix *A)
{
    ml_mark mark = ml_work_mark(work);
    gsl_vector *s = ml_failed(work) ? NULL : ml_vector(work, ml_min(A->size1, A->size2));
    ml_svd(work, A, NULL, s, NULL);
    double norm = s && s->size > 0 ? s->data[0] : 0;
    ml_release(work, mark);
    return norm;
}

static double tensor_norm(const ml_bilinear *A)
{
    gsl_matrix slabs = ml_as_matrix(A->data, A->l, A->m * A->n);
    return ml_frobenius(&slabs);
}

/* Linearizes at the solution, and takes the factor back to the units of the data. Returns K. */
static gsl_matrix *linearize(analysis *a, ml_bls_solver *s)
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
        note(a, "the given solution is not stationary: no bound holds");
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

static void spectra(analysis *a, const gsl_matrix *K)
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
    out->sigma_min = 1 / norm2(work, a->W);
    out->eta = a->A_norm / out->sigma_min * (a->r_norm / out->sigma_min); /* (21) */
    out->rho = fabs(curvatures->data[gsl_blas_idamax(curvatures)]);       /* (36) */
    if (C) {
        gsl_blas_dtrsm(CblasLeft, CblasLower, CblasNoTrans, CblasNonUnit, 1, C, a->F);
        gsl_blas_dtrmm(CblasRight, CblasLower, CblasNoTrans, CblasNonUnit, 1, C, root);
        double inverse_norm = norm2(work, a->F);
        out->lambda_min = pow(inverse_norm, -2);
        out->cond_hessian = pow(norm2(work, root) * inverse_norm, 2);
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
    note(a, "the Hessian is not positive definite: no bound holds");
}

/* For the block of J = Q L' that starts at column `first`: its condition number (37), and the
 * factor |Q_x' P_x| / sigma_min(R_x) of (34). By Proposition 1, the block's rows of the
 * pseudoinverse are inv(R_x) Q_x' P_x. */
static double separate(analysis *a, size_t first, size_t size, double *kappa)
{
    ml_work *work = a->work;
    *kappa = 0;
    if (size == 0)
        return 0;
    gsl_matrix L_rows = ml_block(&a->factor.L, first, 0, size, a->factor.count);
    gsl_matrix pseudoinverse = ml_block(a->W, 0, first, a->factor.count, size);
    gsl_matrix *R = ml_matrix(work, size, size), *oblique = ml_matrix(work, a->factor.count, size);
    ml_qr_append(work, R, ml_transposed(work, &L_rows));
    gsl_matrix *Rt = ml_transposed(work, R);
    if (ml_failed(work))
        return 0;
    ml_multiply(&pseudoinverse, Rt, oblique);
    *kappa = norm2(work, R) * norm2(work, &pseudoinverse);
    return norm2(work, oblique) *
           norm2(work, ml_lsq_inverse(work, &(ml_lsq_factor){.count = size, .L = *Rt}));
}

/* (34) is for r = 0. By (17), the block also moves by its rows of inv(H) times dJ'r, whose norm is
 * at most `through_r`, and its rows of inv(H) J' take the place of the pseudoinverse's. */
static double block_bound(analysis *a, size_t first, size_t size, double factor, double through_r)
{
    size_t count = a->factor.count;
    gsl_matrix F_block = ml_block(a->F, 0, first, count, size);
    gsl_matrix *columns = ml_matrix(a->work, count, size);
    if (!columns || size == 0)
        return 0;
    double f = norm2(a->work, a->F);
    gsl_blas_dgemm(CblasTrans, CblasNoTrans, 1 / f, a->F, &F_block, 0, columns);
    double by_residual = norm2(a->work, columns) * (f * through_r);
    gsl_blas_dtrmm(CblasLeft, CblasLower, CblasTrans, CblasNonUnit, f, &a->factor.L, columns);
    return fmax(factor, norm2(a->work, columns)) * (a->result->eps_b + a->dA_xy) + by_residual;
}

static void bounds(analysis *a)
{
    ml_bls_perturb_result *out = a->result;
    size_t nx = a->at.A.m - (a->at.fixed.vector == 'x');
    double x_factor = separate(a, 0, nx, &out->kappa_x);
    double y_factor = separate(a, nx, a->factor.count - nx, &out->kappa_y);
    if (!a->F || !a->stationary)
        return;
    double direct = out->eps_b + a->dA_xy;
    double z_norm = hypot(gsl_blas_dnrm2(a->at.x), gsl_blas_dnrm2(a->at.y));
    double f = norm2(a->work, a->F), sigma = out->sigma_min, eta = out->eta; /* f^2 = |inv(H)| */
    double through_r = (a->r_norm * f) * (out->eps_A * f) * z_norm;
    out->bound.dz = (out->sigma_max * f) * (direct * f) + through_r; /* (19) */
    out->bound.dr = direct + out->sigma_max * out->bound.dz;         /* (18) */
    if (!(eta < 1)) {
        note(a, "eta is not below 1: the small-residual bounds and those on dx and dy do not hold");
        return;
    }
    through_r = a->r_norm / sigma * out->eps_A * z_norm;
    out->dr_small_residual = ((2 - eta) * direct + through_r) / (1 - eta); /* (25) */
    out->dz_small_residual = (direct + through_r) / sigma / (1 - eta);     /* (26) */
    through_r = a->r_norm * out->eps_A * z_norm;
    out->bound.dx = block_bound(a, 0, nx, x_factor, through_r);
    out->bound.dy = block_bound(a, nx, a->factor.count - nx, y_factor, through_r);
    if (eta > NEGLIGIBLE_ETA)
        note(a, "the residual is not negligible: the bounds on dx and dy add terms for it");
}

static void set_unknown(const analysis *a, size_t i, gsl_vector *x, gsl_vector *y, double value)
{
    size_t place = a->factor.columns[i];
    gsl_vector_set(place < x->size ? x : y, place < x->size ? place : place - x->size, value);
}

/* Whether noise of this standard deviation leaves the range where x and y are linear in it. */
static void judge_linearity(analysis *a, const ml_bls_solver *s, double noise)
{
    gsl_vector *errors = ml_bls_scale_errors(a->work, &a->at, &a->factor, a->W);
    if (!errors || s->m == 1 || s->n == 1)
        return;
    size_t best = gsl_vector_min_index(errors);
    ml_bls_component held = a->at.fixed, better = ml_bls_component_at(s, best);
    if (noise * errors->data[best] > LINEAR_SCALE_ERROR)
        ml_raise_doubt(
            a->work, ML_DOUBT_NONLINEAR,
            "there is too much noise for standard errors of first order, whichever "
            "component is held; add equations, or solve simulated data to see the spread");
    else if (noise * errors->data[s->fixed] > LINEAR_SCALE_ERROR)
        ml_raise_doubt(
            a->work, ML_DOUBT_NONLINEAR,
            "%c%zu is too uncertain to fix the scale, so the standard errors will not "
            "cover the truth; hold a better component, with {--constraint|fixed at} %c%zu",
            held.vector, held.index + 1, better.vector, better.index + 1);
}

/* For independent errors of equal variance in b, the covariance is s^2 inv(J'J). */
static void standard_errors(analysis *a, const ml_bls_solver *solver)
{
    size_t spare = a->at.A.l - a->factor.count;
    bool minimum = a->stationary && a->F;
    double s = spare > 0 && minimum ? a->r_norm / sqrt((double)spare) : NAN;
    if (spare == 0)
        note(a, "no equation is left over to estimate the noise from: no standard errors");
    for (size_t i = 0; i < a->factor.count; i++) {
        gsl_vector w = ml_column(a->W, i);
        set_unknown(a, i, a->result->x_stderr, a->result->y_stderr, s * gsl_blas_dnrm2(&w));
    }
    if (spare > 0 && minimum)
        judge_linearity(a, solver, s);
}

/* Adds sign J'v to the gradient g, with J the whole Jacobian of the operator B at the solution. */
static void add_gradient(analysis *a, double sign, const ml_bilinear *B, const gsl_vector *v,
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

/* (17), with c = db - dA.(x,y): H dz = J'c - dJ'r, and dr = J dz - c. */
static void first_order(analysis *a, const ml_bilinear *dA, const gsl_vector *c)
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
        set_unknown(a, i, out->dx, out->dy, dz.data[i]);
    ml_bilinear_apply(work, A, out->dx->data, a->at.y->data, out->dr->data);
    ml_bilinear_apply(work, A, a->at.x->data, out->dy->data, values->data);
    gsl_vector_add(out->dr, values);
    gsl_vector_sub(out->dr, c);
}

/* Settles the sizes of the perturbations. Returns db - dA.(x,y) if either is given. */
static gsl_vector *perturbations(analysis *a, const ml_bls_perturb_options *o,
                                 const ml_bilinear *dA)
{
    ml_bls_perturb_result *out = a->result;
    bool actual = dA || o->db;
    gsl_vector *c = actual ? ml_vector(a->work, a->at.A.l) : NULL;
    if (ml_failed(a->work))
        return NULL;
    double rounding = actual ? 0 : DBL_EPSILON;
    out->eps_A = o->eps_A >= 0 ? o->eps_A : dA ? tensor_norm(dA) : rounding * a->A_norm;
    out->eps_b = o->eps_b >= 0 ? o->eps_b
                 : o->db       ? gsl_blas_dnrm2(o->db)
                               : rounding * gsl_blas_dnrm2(a->at.b);
    a->dA_xy = out->eps_A * gsl_blas_dnrm2(a->at.x) * gsl_blas_dnrm2(a->at.y);
    if (dA) {
        ml_bilinear_apply(a->work, dA, a->at.x->data, a->at.y->data, c->data);
        gsl_blas_dscal(-1, c);
        if (o->eps_A < 0)
            a->dA_xy = gsl_blas_dnrm2(c);
    }
    if (o->db)
        gsl_vector_add(c, o->db);
    if (dA && tensor_norm(dA) > out->eps_A)
        note(a, "dA is larger than eps_A: the bounds do not cover its dx, dy and dr");
    if (o->db && gsl_blas_dnrm2(o->db) > out->eps_b)
        note(a, "db is larger than eps_b: the bounds do not cover its dx, dy and dr");
    return c;
}

/* `dA` is the change in A that the bounds are for, or NULL if they are for any. */
static void verify(analysis *a, const ml_bilinear *dA, size_t trials)
{
    ml_bls_perturb_result *out = a->result;
    ml_bls_changes seen = ml_bls_verify(a->work, &a->at, dA, out->eps_A, out->eps_b, trials);
    out->observed = seen;
    bool exceeded = seen.dr > out->bound.dr || seen.dz > out->bound.dz || seen.dx > out->bound.dx ||
                    seen.dy > out->bound.dy || seen.dr > out->dr_small_residual ||
                    seen.dz > out->dz_small_residual;
    if (!exceeded)
        return;
    note(a, "a change exceeds its bound: terms of second order or rounding errors matter here");
    double size =
        gsl_blas_dnrm2(a->at.b) + a->A_norm * gsl_blas_dnrm2(a->at.x) * gsl_blas_dnrm2(a->at.y);
    if (out->eps_b + a->dA_xy > VERIFIABLE_ROUNDINGS * DBL_EPSILON * size)
        ml_raise_doubt(a->work, ML_DOUBT_NONLINEAR,
                       "a change exceeds its first-order bound; go by the observed changes, or try "
                       "another {--constraint|fixed component}");
}

static void analyse(analysis *a, const ml_bls_problem *problem, const ml_bls_perturb_options *o)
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
    out->sigma_max = norm2(work, &a->factor.L);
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
        note(a, "the Jacobian is rank deficient: no bound holds");
        return;
    }
    spectra(a, K);
    if (ml_failed(work))
        return;
    bounds(a);
    standard_errors(a, &s);
    ml_bls_judge_uniqueness(&s, ML_CONVERGED, false);
    if (c && a->F)
        first_order(a, o->dA ? &dA : NULL, c);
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
    analysis a = {
        .work = &work,
        .at = {stored, b, ml_vector_copy(&work, x), ml_vector_copy(&work, y), options->fixed},
        .result = result};
    analyse(&a, &problem, options);
    result->doubts = work.doubts;
    return ml_work_close(&work, &result->memory);
}
