/* Bilinear least squares: min |A.(x,y) - b| for an l x m x n tensor A, where entry i of A.(x,y)
 * is x' A(i,:,:) y. Equation numbers are those of L. Elden and S. Ahmadi-Asl, Numer. Linear
 * Algebra Appl., 2018, e2226. */
#ifndef MULTILIN_BLS_H
#define MULTILIN_BLS_H

#include <gsl/gsl_matrix_double.h>
#include <multilin/core.h>
#include <stdbool.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Leaves a count to the solver. */
#define ML_BLS_AUTO SIZE_MAX

typedef enum {
    ML_BLS_VPXN, /* variable projection, then safeguarded Newton */
    ML_BLS_VPX,  /* variable projection that iterates on the constrained vector */
    ML_BLS_VPY,  /* variable projection that eliminates the constrained vector */
    ML_BLS_GN,
    ML_BLS_DGN, /* Gauss-Newton with an exact line search */
    ML_BLS_NEWTON,
    ML_BLS_ALS
} ml_bls_method;

typedef enum {
    ML_BLS_INIT_AUTO,
    ML_BLS_INIT_SPECTRAL,  /* the leading singular vectors of the m x n matrix A.b */
    ML_BLS_INIT_TWO_STAGE, /* those of the least squares solution for x y'; needs l >= m n */
    ML_BLS_INIT_RANDOM,    /* N(0,1) */
    ML_BLS_INIT_UNIFORM    /* U(0,1) */
} ml_bls_init;

/* One component of the solution, such as {'y', 1} for y[1]. All zero names none. */
typedef struct {
    char vector;
    size_t index;
} ml_bls_component;

typedef struct {
    ml_bls_method method;
    ml_bls_component constraint; /* held at 1 while iterating; by default chosen (section 4.3) */
    ml_bls_component normalize;  /* 1 in the result; by default the constraint */
    bool unit;                   /* instead, |y| = 1 with its largest entry positive */
    ml_bls_init init;
    const gsl_vector *x0, *y0; /* the first start, if either is given */
    size_t starts, als_steps, max_iterations;
    double tolerance;       /* on |gradient| / |b|; 0 iterates to full accuracy */
    bool switch_on_settled; /* VPXN turns to Newton when its rate has settled (section 5.2) */
} ml_bls_options;

ml_bls_options ml_bls_defaults(void);

/* Work, counted as in Table 1: an operation on one block of the Jacobian is half of one. */
typedef struct {
    double passes, contractions, factorizations, products;
} ml_bls_operations;

typedef struct {
    gsl_vector *x, *y;
    ml_stop stop;
    ml_bls_component fixed;
    double rel_residual, rel_gradient; /* the norms, over |b| */
    size_t starts, starts_at_best;
    size_t iterations;            /* this and what follows are of the start that won */
    gsl_matrix *history;          /* iteration (from 0), rel_gradient, rel_residual */
    ml_bls_operations operations; /* of all its steps together */
    ml_memory *memory;
    ml_doubts doubts;
} ml_bls_result;

ML_MUST_CHECK ml_status ml_bls_solve(ml_context *context, const ml_tensor *A, const gsl_vector *b,
                                     const ml_bls_options *options, ml_bls_result *result);

typedef struct {
    ml_bls_component fixed; /* keeps the value that it has in (x, y); by default chosen */
    double eps_A, eps_b;    /* bounds on |dA| and |db|; negative for the default */
    const ml_tensor *dA;    /* actual perturbations, or NULL. With either, the default bounds */
    const gsl_vector *db;   /* are their norms; with neither, one rounding error of the data */
    size_t verify;          /* the number of perturbed problems to solve */
} ml_bls_perturb_options;

ml_bls_perturb_options ml_bls_perturb_defaults(void);

/* Norms of the changes in the residual, in (x, y), in x and in y. */
typedef struct {
    double dr, dz, dx, dy;
} ml_bls_changes;

/* A quantity whose hypothesis fails is NaN, and a note says why. */
typedef struct {
    bool full_rank; /* of the constrained Jacobian; every bound needs it */
    ml_bls_component fixed;
    double eps_A, eps_b;
    double sigma_min, sigma_max;                 /* of the constrained Jacobian */
    double lambda_min, cond_hessian;             /* of the Hessian (6) */
    double eta, rho;                             /* (21), (36) */
    double kappa_x, kappa_y;                     /* (37) */
    ml_bls_changes bound;                        /* (18), (19), (34), (35) */
    double dr_small_residual, dz_small_residual; /* (25), (26) */
    ml_bls_changes observed;                     /* the largest in `verify` problems */
    gsl_vector *x_stderr, *y_stderr;
    gsl_vector *dx, *dy, *dr; /* (17); NULL without dA and db */
    const char **notes;
    size_t note_count;
    ml_memory *memory;
    ml_doubts doubts;
} ml_bls_perturb_result;

/* How far the solution (x, y) moves when A and b do, to first order (section 4). */
ML_MUST_CHECK ml_status ml_bls_perturb(ml_context *context, const ml_tensor *A, const gsl_vector *b,
                                       const gsl_vector *x, const gsl_vector *y,
                                       const ml_bls_perturb_options *options,
                                       ml_bls_perturb_result *result);

#ifdef __cplusplus
}
#endif

#endif
