/* The condition numbers and the bounds of section 4. */
#include <math.h>

#include "bls/perturb.h"
#include "bls/tuning.h"

/* For the block of J = Q L' that starts at column `first`: its condition number (37), and the
 * factor |Q_x' P_x| / sigma_min(R_x) of (34). By Proposition 1, the block's rows of the
 * pseudoinverse are inv(R_x) Q_x' P_x. */
static double separate(ml_bls_analysis *a, size_t first, size_t size, double *kappa)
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
    *kappa = ml_spectral_norm(work, R) * ml_spectral_norm(work, &pseudoinverse);
    return ml_spectral_norm(work, oblique) *
           ml_spectral_norm(work, ml_lsq_inverse(work, &(ml_lsq_factor){.count = size, .L = *Rt}));
}

/* (34) is for r = 0. By (17), the block also moves by its rows of inv(H) times dJ'r, whose norm is
 * at most `through_r`, and its rows of inv(H) J' take the place of the pseudoinverse's. */
static double block_bound(ml_bls_analysis *a, size_t first, size_t size, double factor,
                          double through_r)
{
    size_t count = a->factor.count;
    gsl_matrix F_block = ml_block(a->F, 0, first, count, size);
    gsl_matrix *columns = ml_matrix(a->work, count, size);
    if (!columns || size == 0)
        return 0;
    double f = a->F_norm;
    gsl_blas_dgemm(CblasTrans, CblasNoTrans, 1 / f, a->F, &F_block, 0, columns);
    double by_residual = ml_spectral_norm(a->work, columns) * (f * through_r);
    gsl_blas_dtrmm(CblasLeft, CblasLower, CblasTrans, CblasNonUnit, f, &a->factor.L, columns);
    return fmax(factor, ml_spectral_norm(a->work, columns)) * (a->result->eps_b + a->dA_xy) +
           by_residual;
}

void ml_bls_bounds(ml_bls_analysis *a)
{
    ml_bls_perturb_result *out = a->result;
    size_t nx = a->at.A.m - (a->at.fixed.vector == 'x');
    double x_factor = separate(a, 0, nx, &out->kappa_x);
    double y_factor = separate(a, nx, a->factor.count - nx, &out->kappa_y);
    if (!a->F || !a->stationary)
        return;
    double direct = out->eps_b + a->dA_xy;
    double z_norm = hypot(gsl_blas_dnrm2(a->at.x), gsl_blas_dnrm2(a->at.y));
    double f = a->F_norm, sigma = out->sigma_min, eta = out->eta; /* f^2 = |inv(H)| */
    double through_r = (a->r_norm * f) * (out->eps_A * f) * z_norm;
    out->bound.dz = (out->sigma_max * f) * (direct * f) + through_r; /* (19) */
    out->bound.dr = direct + out->sigma_max * out->bound.dz;         /* (18) */
    if (!(eta < 1)) {
        ml_bls_note(
            a, "eta is not below 1: the small-residual bounds and those on dx and dy do not hold");
        return;
    }
    through_r = a->r_norm / sigma * out->eps_A * z_norm;
    out->dr_small_residual = ((2 - eta) * direct + through_r) / (1 - eta); /* (25) */
    out->dz_small_residual = (direct + through_r) / sigma / (1 - eta);     /* (26) */
    through_r = a->r_norm * out->eps_A * z_norm;
    out->bound.dx = block_bound(a, 0, nx, x_factor, through_r);
    out->bound.dy = block_bound(a, nx, a->factor.count - nx, y_factor, through_r);
    if (eta > NEGLIGIBLE_ETA)
        ml_bls_note(a, "the residual is not negligible: the bounds on dx and dy add terms for it");
}
