/* What the driver and the methods share. Sections and equations are those of Elden and Ahmadi-Asl.
 *
 * The constraint holds one component of z at the value that it has. Every method takes the same
 * steps whatever that value is, so it is made 1 only where a result is reported. */
#ifndef ML_BLS_SOLVER_H
#define ML_BLS_SOLVER_H

#include "bls/problem.h"
#include "core/random.h"

#define ML_BLS_NONE SIZE_MAX

/* The problem linearized at z. */
typedef struct {
    gsl_vector *z;
    ml_lsq_sums sums;     /* of [Jx Jy r] */
    ml_lsq_factor factor; /* of the constrained Jacobian (5) */
    gsl_matrix *Ar;       /* if the solver is second_order */
    double residual;      /* |r|; infinite, with nothing else set, if z has run away */
    double rounding;      /* the error to expect in r */
} ml_bls_point;

typedef struct {
    ml_work *work;
    const ml_bls_problem *problem;
    const ml_bls_options *options;
    double accuracy; /* see ml_bls_solve_operator() */
    size_t m, n;
    ml_bls_point *point, *trial; /* a step goes from the first to the second */
    gsl_vector *p;               /* room for its direction */
    size_t fixed;                /* the place in z of the constraint, or ML_BLS_NONE */
    bool silent;                 /* the caller gives the warnings */
    bool orthogonal;             /* Gram matrices have proved too ill conditioned */
    bool second_order;           /* linearizing gives Ar too */
    bool newton_phase;           /* of VPxN */
    bool firm;                   /* at the last minimum, rho of (36) was below 1 */
    size_t iteration;
    double progress;     /* the last step multiplied the removable residual |Q'r| by this */
    gsl_matrix *history; /* a row for each iteration up to this one */
    ml_bls_operations operations;
} ml_bls_solver;

/* point.c */

ml_bls_solver ml_bls_new_solver(ml_work *work, const ml_bls_problem *problem,
                                const ml_bls_options *options);

/* The block that a place in z belongs to, the other block, and where in z a block lies. */
ml_bls_blocks ml_bls_block_of(const ml_bls_solver *s, size_t place);
ml_bls_blocks ml_bls_other(ml_bls_blocks block);
size_t ml_bls_begin(const ml_bls_solver *s, ml_bls_blocks block);
size_t ml_bls_end(const ml_bls_solver *s, ml_bls_blocks block);
gsl_vector ml_bls_part(const ml_bls_solver *s, const gsl_vector *z, ml_bls_blocks block);

/* Sets the rest of the point from its z, in one pass. The factor waits for a constraint. */
void ml_bls_linearize(ml_bls_solver *s, ml_bls_point *point);

/* Factors the point's Jacobian again, after a change of constraint. */
void ml_bls_refactor(ml_bls_solver *s, ml_bls_point *point);

/* Linearizes the trial in a cheaper pass, which finds its gradient and takes the point's Hessian
 * for its own. For a point that has a Gram matrix and Ar. */
void ml_bls_inherit_hessian(ml_bls_solver *s);

/* Sets trial->z to point->z + t p. */
void ml_bls_move(ml_bls_solver *s, double t);

/* Whether the trial is, within rounding, no worse than the point. */
bool ml_bls_trial_descends(const ml_bls_solver *s);

/* Whether z gives another x y' than the point does. */
bool ml_bls_differs(const ml_bls_solver *s, const gsl_vector *z);

/* constraint.c */

/* The place in z of a component, or ML_BLS_NONE. Fails if x or y has no such component. */
size_t ml_bls_place(const ml_bls_solver *s, ml_bls_component component);
ml_bls_component ml_bls_component_at(const ml_bls_solver *s, size_t place);

/* What a component adds to A.(x,y) at the point, over the most that any of its block adds. */
double ml_bls_share(const ml_bls_solver *s, size_t place);

/* Fails if the component is zero at the point, to working accuracy. */
void ml_bls_require_nonzero(const ml_bls_solver *s, size_t place);

/* Section 4.3: constrain the component that leaves the best conditioned Jacobian, or the best
 * conditioned block of it. Both leave the point factored. */
void ml_bls_constrain_whole(ml_bls_solver *s);
void ml_bls_constrain_by_block(ml_bls_solver *s);

/* start.c */

/* Sets point->z to start number `index`, from 0, and improves it. */
void ml_bls_start(ml_bls_solver *s, size_t index);

/* Draws point->z afresh if it is out of all proportion to the data. Where A is sparse, a start can
 * be all but zero in some components, and solving for their partners then divides by that. */
void ml_bls_replace_runaway(ml_bls_solver *s, size_t index);

/* Each sets point->z at random. */
void ml_bls_draw_normal(ml_bls_solver *s, gsl_rng *random);
void ml_bls_draw_uniform(ml_bls_solver *s, gsl_rng *random);

/* Sets point->z from x and y in the units of the data. Either may be NULL, and counts as zero. */
void ml_bls_start_at(ml_bls_solver *s, const gsl_vector *x, const gsl_vector *y);

/* spectral.c: each sets point->z. */

void ml_bls_two_stage(ml_bls_solver *s, gsl_rng *unused);
void ml_bls_spectral(ml_bls_solver *s, gsl_rng *unused);

/* The spectral start in the coordinates that make the diagonal blocks of the Gram matrix G the
 * identity, or unless `whole`, only their diagonals. G is spoilt. */
void ml_bls_whitened(ml_bls_solver *s, gsl_matrix *G, bool whole);

/* anneal.c */

/* The lower triangle of J'J at point->z, in the room of the point's sums. */
gsl_matrix ml_bls_gram(ml_bls_solver *s);

/* Improves point->z, whose Gram matrix is G, by regularized Gauss-Newton steps. */
void ml_bls_anneal(ml_bls_solver *s, gsl_matrix G, bool by_blocks);

/* The methods, a file each. A step leaves the trial linearized. */

/* Makes one block of z optimal for the other, leaving z[held] as it is. */
void ml_bls_fit_block(ml_bls_solver *s, gsl_vector *z, ml_bls_blocks block, size_t held);
void ml_bls_als_step(ml_bls_solver *s);

/* Steps to the lowest point on the line through the point along p. */
void ml_bls_search_line(ml_bls_solver *s);
void ml_bls_gauss_newton_step(ml_bls_solver *s);
void ml_bls_damped_step(ml_bls_solver *s);

void ml_bls_vpx_step(ml_bls_solver *s);
void ml_bls_vpy_step(ml_bls_solver *s);
void ml_bls_vpxn_step(ml_bls_solver *s);

/* K in scratch memory, where the Hessian at the point is L (I + K) L'. Its eigenvalues are, but
 * for the sign, those of the curvature matrix in (36). Only the lower triangle is set. */
gsl_matrix *ml_bls_curvature(ml_bls_solver *s);

/* The Cholesky factor of I + weight K in scratch memory, or NULL if that is not definite. */
gsl_matrix *ml_bls_definite(ml_work *work, const gsl_matrix *K, double weight);

/* Whether the default method is so near its end that nothing but the gradient needs renewing. */
bool ml_bls_hessian_has_settled(const ml_bls_solver *s);
void ml_bls_newton_step(ml_bls_solver *s);

/* If the point is a saddle, steps down from it and returns true. */
bool ml_bls_leave_saddle(ml_bls_solver *s);

/* driver.c */

/* Iterates from point->z until the point is a minimum, or says why it is not. */
ml_stop ml_bls_iterate(ml_bls_solver *s);

/* The point in the units of the data, scaled so that z[place] has the given value. */
void ml_bls_report(const ml_bls_solver *s, size_t place, double value, gsl_vector *x,
                   gsl_vector *y);

#endif
