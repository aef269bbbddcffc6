#include "cpd/refine/secant.h"

ml_secants ml_secants_new(ml_work *work, const ml_kruskal *model)
{
    ml_secants secants = {.room = ml_kruskal_like(work, model)};
    for (size_t k = 0; k < ML_SECANT_PAIRS; k++) {
        secants.p[k] = ml_kruskal_like(work, model);
        secants.y[k] = ml_kruskal_like(work, model);
    }
    return secants;
}

static void subtract(const ml_kruskal *a, const ml_kruskal *b, ml_kruskal *difference)
{
    gsl_blas_dcopy(&a->all, &difference->all);
    gsl_blas_daxpy(-1, &b->all, &difference->all);
}

void ml_secants_add(ml_secants *secants, ml_step_solver *solver, const ml_kruskal *before,
                    const ml_kruskal *descent_before, const ml_kruskal *descent)
{
    ml_kruskal *p = secants->p[ML_SECANT_PAIRS - 1], *y = secants->y[ML_SECANT_PAIRS - 1];
    for (size_t k = ML_SECANT_PAIRS - 1; k > 0; k--) {
        secants->p[k] = secants->p[k - 1];
        secants->y[k] = secants->y[k - 1];
    }
    secants->p[0] = p;
    secants->y[0] = y;
    subtract(solver->H->model, before, p);
    subtract(descent_before, descent, y);

    /* The formula needs positive curvature. Where there is next to none, Powell's damping mixes in
     * that of Gauss-Newton, which also limits how much longer the next step can be. */
    ml_apply_step_matrix(solver, p, secants->room);
    double assumed = ml_dot(&p->all, &secants->room->all), seen = ml_dot(&p->all, &y->all);
    if (seen < ML_LEAST_CURVATURE * assumed) {
        double share = (1 - ML_LEAST_CURVATURE) * assumed / (assumed - seen);
        gsl_blas_dscal(share, &y->all);
        gsl_blas_daxpy(1 - share, &secants->room->all, &y->all);
    }
    secants->count = ml_dot(&p->all, &y->all) > 0 ? ml_min(secants->count + 1, ML_SECANT_PAIRS) : 0;
}

double ml_secant_step(const ml_secants *secants, ml_step_solver *solver, const ml_kruskal *g,
                      double mu, ml_kruskal *X)
{
    if (secants->count == 0)
        return ml_solve_step(solver, g, mu, X);
    double along[ML_SECANT_PAIRS], curvature[ML_SECANT_PAIRS];
    gsl_vector *rest = &secants->room->all;
    gsl_blas_dcopy(&g->all, rest);
    for (size_t k = 0; k < secants->count; k++) {
        curvature[k] = ml_dot(&secants->p[k]->all, &secants->y[k]->all);
        along[k] = ml_dot(&secants->p[k]->all, rest) / curvature[k];
        gsl_blas_daxpy(-along[k], &secants->y[k]->all, rest);
    }
    ml_solve_step(solver, secants->room, mu, X);
    for (size_t k = secants->count; k-- > 0;)
        gsl_blas_daxpy(along[k] - ml_dot(&secants->y[k]->all, &X->all) / curvature[k],
                       &secants->p[k]->all, &X->all);
    return ml_dot(&g->all, &X->all);
}
