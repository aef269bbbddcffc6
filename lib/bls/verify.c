/* The bounds put to the test: perturbed problems, solved afresh. */
#include <math.h>

#include "bls/perturb.h"
#include "core/random.h"

/* A + dA, where dA(i,j,k) = u_i v_j w_k. It needs no copy of A, and for its norm such a tensor
 * moves the solution far more than one with independent cells. */
typedef struct {
    const ml_bilinear *A;
    gsl_vector *u, *v, *w;
} perturbed;

static void contract_perturbed(ml_work *work, const ml_bilinear *A, size_t first, const double *x,
                               const double *y, gsl_matrix *Jx, gsl_matrix *Jy)
{
    const perturbed *d = A->data;
    gsl_vector u = ml_segment(d->u, first, Jx->size1);
    gsl_vector x_view = ml_as_vector(x, A->m), y_view = ml_as_vector(y, A->n);
    d->A->contract(work, d->A, first, x, y, Jx, Jy);
    if (y)
        gsl_blas_dger(ml_dot(d->w, &y_view), &u, d->v, Jx);
    if (x)
        gsl_blas_dger(ml_dot(d->v, &x_view), &u, d->w, Jy);
}

static void weigh_perturbed(ml_work *work, const ml_bilinear *A, size_t first,
                            const double *weights, size_t count, gsl_matrix *sum)
{
    const perturbed *d = A->data;
    gsl_vector u = ml_segment(d->u, first, count), weight_view = ml_as_vector(weights, count);
    d->A->weigh(work, d->A, first, weights, count, sum);
    gsl_blas_dger(ml_dot(&u, &weight_view), d->v, d->w, sum);
}

/* A vector of the given norm: along `direction`, or at random if that is NULL. */
static gsl_vector *with_norm(ml_work *work, gsl_rng *random, size_t size,
                             const gsl_vector *direction, double norm)
{
    gsl_vector *v = direction ? ml_vector_copy(work, direction) : ml_vector(work, size);
    if (ml_failed(work))
        return NULL;
    if (!direction)
        ml_fill_normal(random, v->data, size);
    gsl_blas_dscal(norm / gsl_blas_dnrm2(v), v);
    return v;
}

/* Solves from the unperturbed solution, and returns the residual. */
static gsl_vector *solve_near(ml_work *work, const ml_bls_solution *near, const ml_bilinear *A,
                              const gsl_vector *b, ml_bls_result *result)
{
    ml_bls_options options = ml_bls_defaults();
    options.x0 = near->x;
    options.y0 = near->y;
    options.constraint = near->fixed;
    ml_bls_solve_operator(work, A, b, &options, ML_BLS_FULL_ACCURACY, result);
    gsl_vector *r = ml_vector(work, A->l);
    if (ml_failed(work))
        return NULL;
    bool in_x = near->fixed.vector == 'x';
    double value = gsl_vector_get(in_x ? near->x : near->y, near->fixed.index);
    gsl_blas_dscal(value, in_x ? result->x : result->y);
    gsl_blas_dscal(1 / value, in_x ? result->y : result->x);
    ml_bilinear_apply(work, A, result->x->data, result->y->data, r->data);
    gsl_vector_sub(r, b);
    return r;
}

typedef struct {
    ml_bls_solution base;
    const gsl_vector *r;
    ml_bilinear A; /* to which the random changes are added */
    double eps_A, eps_b;
    ml_bls_changes *changes; /* one for each trial */
} experiment;

static double distance(gsl_vector *changed, const gsl_vector *base)
{
    gsl_vector_sub(changed, base);
    return gsl_blas_dnrm2(changed);
}

/* Every other dA is aligned with x and y, which makes dA.(x,y) as large as it can be. */
static void run_trial(ml_work *work, size_t trial, void *shared)
{
    const experiment *e = shared;
    const ml_bls_solution *base = &e->base;
    gsl_rng *random = ml_random(work, "bls verify", trial);
    bool aligned = trial % 2 == 0;
    perturbed dA = {.A = &e->A};
    dA.u = with_norm(work, random, base->A.l, NULL, e->eps_A);
    dA.v = with_norm(work, random, base->A.m, aligned ? base->x : NULL, 1);
    dA.w = with_norm(work, random, base->A.n, aligned ? base->y : NULL, 1);
    gsl_vector *b = with_norm(work, random, base->A.l, NULL, e->eps_b);
    if (ml_failed(work))
        return;
    gsl_vector_add(b, base->b);
    ml_bilinear A = base->A;
    A.data = &dA;
    A.contract = contract_perturbed;
    A.weigh = weigh_perturbed;
    ml_bls_result moved;
    gsl_vector *r = solve_near(work, base, &A, b, &moved);
    if (ml_failed(work))
        return;
    double dx = distance(moved.x, base->x), dy = distance(moved.y, base->y);
    e->changes[trial] = (ml_bls_changes){distance(r, e->r), hypot(dx, dy), dx, dy};
}

/* A + dA, for two stored tensors. */
static ml_bilinear stored_sum(ml_work *work, const ml_bilinear *A, const ml_bilinear *dA)
{
    size_t count = A->l * A->m * A->n;
    const double *cells = A->data, *changes = dA->data;
    double *sums = ml_doubles(work, count);
    for (size_t i = 0; sums && i < count; i++)
        sums[i] = cells[i] + changes[i];
    ml_bilinear sum = *A;
    sum.data = sums;
    return sum;
}

ml_bls_changes ml_bls_verify(ml_work *work, const ml_bls_solution *solution, const ml_bilinear *dA,
                             double eps_A, double eps_b, size_t trials)
{
    /* Changes are measured from the exact minimum, of which the solution may fall short. */
    ml_mark mark = ml_work_mark(work);
    ml_bls_result exact;
    experiment e = {.base = *solution, .eps_A = dA ? 0 : eps_A, .eps_b = eps_b};
    e.A = dA ? stored_sum(work, &solution->A, dA) : solution->A;
    e.r = solve_near(work, solution, &solution->A, solution->b, &exact);
    e.base.x = exact.x;
    e.base.y = exact.y;
    e.changes = ml_alloc(work, trials, sizeof *e.changes);
    ml_work_each(work, trials, run_trial, &e);
    ml_bls_changes most = {0};
    for (size_t i = 0; i < trials && !ml_failed(work); i++)
        most = (ml_bls_changes){fmax(most.dr, e.changes[i].dr), fmax(most.dz, e.changes[i].dz),
                                fmax(most.dx, e.changes[i].dx), fmax(most.dy, e.changes[i].dy)};
    ml_release(work, mark);
    return most;
}
