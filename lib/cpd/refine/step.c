/* Conjugate gradients, preconditioned by the diagonal blocks, which is to say by one step of ALS.
 * The preconditioner projects onto the face of the constraints, so the iterates never leave it. */
#include "cpd/refine/step.h"

#include <math.h>
#include <string.h>

#include "core/simd.h"
#include "cpd/tuning.h"
#include "linalg/cg.h"
#include "linalg/small.h"

static bool rows_differ(const ml_step_solver *s, size_t n)
{
    return ml_blocks_differ(s->H, n) ||
           ml_modes_with(&s->problem->constraints, ML_BOUNDS) & ml_mode(n);
}

ml_step_solver ml_step_solver_new(ml_work *work, const ml_cp_problem *problem, ml_gramian *H)
{
    ml_step_solver s = {.problem = problem, .H = H};
    if (ml_failed(work))
        return s;
    const ml_kruskal *model = H->model;
    for (size_t n = 0; n < model->order; n++)
        s.inverses[n] = ml_doubles(work, (rows_differ(&s, n) ? model->U[n].size1 : 1) *
                                             model->rank * model->rank);
    s.face = ml_face_new(work, model);
    s.r = ml_kruskal_like(work, model);
    s.z = ml_kruskal_like(work, model);
    s.p = ml_kruskal_like(work, model);
    s.Hp = ml_kruskal_like(work, model);
    return s;
}

/* The entry of mu D for row i of mode n. */
static double damping_of(const ml_step_solver *s, size_t n, size_t i)
{
    const ml_kruskal *model = s->H->model;
    size_t row = (size_t)(model->U[n].data - model->all.data) / model->rank + i;
    return s->H->row_damping ? s->mu * s->H->row_damping[row] : s->mu;
}

static void invert_blocks(ml_step_solver *s)
{
    const ml_kruskal *free = s->face.free;
    size_t R = free->rank;
    for (size_t n = 0; n < free->order; n++) {
        double penalty = ml_penalty_curvature(&s->problem->constraints, n);
        size_t rows = rows_differ(s, n) ? free->U[n].size1 : 1;
        for (size_t i = 0; i < rows; i++) {
            double *block = s->inverses[n] + i * R * R, added = penalty + damping_of(s, n, i);
            memcpy(block, ml_gramian_block(s->H, n, i), R * R * sizeof *block);
            for (size_t r = 0; r < R; r++)
                block[r * R + r] += added;
        }
        ml_invert_blocks(s->inverses[n], rows, R, free->U[n].data);
    }
}

static double inversion_effort(const ml_step_solver *s)
{
    double R = (double)s->r->rank, blocks = 0;
    for (size_t n = 0; n < s->r->order; n++)
        blocks += rows_differ(s, n) ? (double)s->r->U[n].size1 : 1;
    return blocks * R * R * (2 * R + 30);
}

static void precondition(void *shared, gsl_vector *r, gsl_vector *z)
{
    (void)r, (void)z; /* they are those of s */
    const ml_step_solver *s = shared;
    size_t R = s->r->rank;
    ml_confine(&s->problem->constraints, &s->face, s->r);
    ml_clear_factor(&s->z->stacked);
    for (size_t n = 0; n < s->r->order; n++) {
        gsl_matrix inverse = ml_as_matrix(s->inverses[n], R, R);
        if (rows_differ(s, n))
            ml_add_rows_times_blocks(1, &s->r->U[n], s->inverses[n], &s->z->U[n]);
        else
            ml_multiply(&s->r->U[n], &inverse, &s->z->U[n]);
    }
    ml_confine(&s->problem->constraints, &s->face, s->z);
}

ML_INLINE void add_scaled_rows_of(size_t R, const gsl_matrix *X, double scale, const double *of_row,
                                  gsl_matrix *out)
{
    for (size_t i = 0; i < X->size1; i++) {
        const double *x = &ML_AT(X, i, 0), factor = scale * of_row[i];
        double *sum = &ML_AT(out, i, 0);
        ML_EACH(r, R)
            sum[r] += factor * x[r];
    }
}

ML_VECTORIZED static void add_scaled_rows(const gsl_matrix *X, double scale, const double *of_row,
                                          gsl_matrix *out)
{
    ML_WITH_CONSTANT(X->size2, add_scaled_rows_of, X, scale, of_row, out)
}

/* out += mu D X */
static void add_damping(const ml_step_solver *s, const ml_kruskal *X, ml_kruskal *out)
{
    if (s->H->row_damping)
        add_scaled_rows(&X->stacked, s->mu, s->H->row_damping, &out->stacked);
    else
        gsl_blas_daxpy(s->mu, &X->all, &out->all);
}

void ml_apply_step_matrix(const ml_step_solver *s, const ml_kruskal *X, ml_kruskal *out)
{
    ml_gramian_apply(s->H, X, out);
    add_damping(s, X, out);
    for (size_t n = 0; n < X->order; n++) {
        size_t size = X->U[n].size1 * X->rank;
        gsl_vector x = ml_as_vector(X->U[n].data, size), y = ml_as_vector(out->U[n].data, size);
        gsl_blas_daxpy(ml_penalty_curvature(&s->problem->constraints, n), &x, &y);
    }
}

static void multiply(void *shared, const gsl_vector *p, gsl_vector *Hp)
{
    (void)Hp; /* it is that of s */
    ml_step_solver *s = shared;
    ml_kruskal X = ml_kruskal_on(p->data, s->p);
    ml_apply_step_matrix(s, &X, s->Hp);
    s->effort += ml_gramian_effort(s->H);
}

static size_t most_steps(const ml_step_solver *s)
{
    if (!s->briefly)
        return ML_MOST_CG_STEPS;
    return ml_modes_with(&s->problem->constraints, ML_BOUNDS) ? ML_BRIEF_BOUNDED_CG_STEPS
                                                              : ML_BRIEF_CG_STEPS;
}

double ml_solve_step(ml_step_solver *s, const ml_kruskal *g, double mu, ml_kruskal *X)
{
    ml_work *work = s->H->work;
    const ml_constraints *constraints = &s->problem->constraints;
    ml_cg cg = {multiply,
                precondition,
                s,
                &s->p->all,
                &s->Hp->all,
                &s->z->all,
                .most_steps = most_steps(s)};
    s->mu = mu;
    gsl_blas_dcopy(&g->all, &s->r->all);
    ml_find_face(work, constraints, s->H->model, s->r, &s->face);
    ml_clear_factor(&X->stacked);
    gsl_blas_dcopy(&g->all, &s->r->all);
    bool clipped = true;
    for (size_t round = 0; round < (s->briefly ? ML_BRIEF_CLIPPINGS : ML_MOST_CLIPPINGS) && clipped;
         round++) {
        invert_blocks(s);
        s->effort += inversion_effort(s);
        ml_conjugate_gradients(&cg, ML_STEP_ACCURACY, &X->all, &s->r->all);
        clipped = ml_clip(work, constraints, s->H->model, X, &s->face);
        multiply(s, &X->all, &s->Hp->all);
        gsl_blas_dcopy(&g->all, &s->r->all);
        gsl_blas_daxpy(-1, &s->Hp->all, &s->r->all);
    }
    /* 2 g'X - X' (J'J + P) X */
    add_damping(s, X, s->r);
    return ml_dot(&g->all, &X->all) + ml_dot(&s->r->all, &X->all);
}
