/* Conjugate gradients for A x = b, where A is symmetric and known only by its products. */
#ifndef ML_LINALG_CG_H
#define ML_LINALG_CG_H

#include "linalg/linalg.h"

typedef struct {
    /* Sets Ap = A p. */
    void (*multiply)(void *shared, const gsl_vector *p, gsl_vector *Ap);
    /* Sets z = inv(M) r, for a preconditioner M; NULL for none. To keep the iterates in a subspace
     * it may project z onto that, and r too. */
    void (*precondition)(void *shared, gsl_vector *r, gsl_vector *z);
    void *shared;
    gsl_vector *p, *Ap, *z; /* room, which the callbacks are given; z only with a preconditioner */
    size_t most_steps;
    double flat; /* a direction with p' A p <= flat p' p ends the iteration */
} ml_cg;

typedef struct {
    size_t steps;  /* that changed x */
    bool definite; /* no direction was flat */
} ml_cg_outcome;

/* Improves x and updates its residual r = b - A x, until r has fallen by the factor `accuracy` in
 * the norm of inv(M). It allocates nothing. */
ml_cg_outcome ml_conjugate_gradients(const ml_cg *cg, double accuracy, gsl_vector *x,
                                     gsl_vector *r);

#endif
