#include "cpd/refine/factor.h"

#include <float.h>
#include <string.h>

#include "core/simd.h"
#include "linalg/small.h"

static bool blocks_differ(const ml_factor_problem *p)
{
    return ml_blocks_differ(p->H, p->n);
}

void ml_subtract_curvature(const ml_factor_problem *p, const gsl_matrix *X, gsl_matrix *g)
{
    size_t R = X->size2;
    gsl_matrix block = ml_as_matrix(ml_gramian_block(p->H, p->n, 0), R, R);
    if (blocks_differ(p))
        ml_add_rows_times_blocks(-1, X, block.data, g);
    else
        gsl_blas_dgemm(CblasNoTrans, CblasNoTrans, -1, X, &block, 1, g);
    for (size_t r = 0; r < R; r++) {
        gsl_vector x = ml_column(X, r), pull = ml_column(g, r);
        gsl_blas_daxpy(-p->curvature[r], &x, &pull);
    }
}

static void solve_rows(ml_work *work, const ml_factor_problem *p, gsl_matrix *g, gsl_matrix *U)
{
    size_t R = U->size2, count = blocks_differ(p) ? U->size1 : 1;
    double *inverses = ml_doubles(work, count * R * R);
    if (!inverses)
        return;
    memcpy(inverses, ml_gramian_block(p->H, p->n, 0), count * R * R * sizeof *inverses);
    for (size_t r = 0; r < R; r++)
        for (size_t i = 0; i < count; i++)
            inverses[(i * R + r) * R + r] += p->curvature[r];
    ml_invert_blocks(inverses, count, R, NULL);
    gsl_matrix shared = ml_as_matrix(inverses, R, R);
    if (blocks_differ(p))
        ml_add_rows_times_blocks(1, g, inverses, U);
    else
        gsl_blas_dgemm(CblasNoTrans, CblasNoTrans, 1, g, &shared, 1, U);
    ml_clear_factor(g);
}

/* A bounded factor is solved for a column at a time, so here everything is transposed: row r of U
 * is a column, and row r R + s of `blocks` holds that entry for every index, or one for all. */
typedef struct {
    gsl_matrix U, g, blocks;
    double *metric, *best;
} columns;

/* The unconstrained best for column r, and the curvature at each of its entries. */
ML_VECTORIZED static void aim(const columns *c, size_t r, double penalty)
{
    const double *diagonal = &ML_AT(&c->blocks, r * (c->U.size1 + 1), 0), *u = &ML_AT(&c->U, r, 0),
                 *g = &ML_AT(&c->g, r, 0);
    double *metric = c->metric, *best = c->best;
    size_t length = c->U.size2;
    if (c->blocks.size2 > 1)
        memcpy(metric, diagonal, length * sizeof *metric);
    else
        ML_EACH(i, length)
            metric[i] = *diagonal;
    ML_EACH(i, length) {
        double curvature = metric[i] + penalty, pull = g[i];
        metric[i] = curvature > DBL_MIN ? curvature : DBL_MIN;
        best[i] = u[i] + (curvature > DBL_MIN ? pull : 0) / metric[i];
    }
}

/* Makes `best` column r, and lets the descent direction follow. */
ML_VECTORIZED static void move(const columns *c, size_t r, double penalty)
{
    size_t R = c->U.size1, length = c->U.size2;
    double *u = &ML_AT(&c->U, r, 0), *own = &ML_AT(&c->g, r, 0), *step = c->best;
    ML_EACH(i, length) {
        double best = step[i];
        step[i] = best - u[i];
        u[i] = best;
        own[i] -= penalty * step[i];
    }
    for (size_t s = 0; s < R; s++) {
        const double *coupling = &ML_AT(&c->blocks, r * R + s, 0), shared = *coupling;
        double *g = &ML_AT(&c->g, s, 0);
        if (c->blocks.size2 > 1)
            ML_EACH(i, length)
                g[i] -= coupling[i] * step[i];
        else
            ML_EACH(i, length)
                g[i] -= shared * step[i];
    }
}

/* The best feasible column is the unconstrained one, projected in the metric of its curvature. */
static void solve_columns(ml_work *work, const ml_factor_problem *p, gsl_matrix *g, gsl_matrix *U)
{
    size_t R = U->size2, length = U->size1;
    gsl_matrix blocks =
        ml_as_matrix(ml_gramian_block(p->H, p->n, 0), blocks_differ(p) ? length : 1, R * R);
    double *room = ml_doubles(work, (2 * R + 2) * length + R * R * blocks.size1);
    if (!room)
        return;
    columns c = {ml_as_matrix(room + 2 * length, R, length),
                 ml_as_matrix(room + (R + 2) * length, R, length),
                 ml_as_matrix(room + (2 * R + 2) * length, R * R, blocks.size1), room,
                 room + length};
    ml_transpose_thin(U, &c.U);
    ml_transpose_thin(g, &c.g);
    ml_transpose_thin(&blocks, &c.blocks);
    gsl_vector best = ml_as_vector(c.best, length);
    for (size_t k = 0; k < p->column_sweeps * R; k++) {
        aim(&c, k % R, p->curvature[k % R]);
        ml_project_column(work, p->constraints, p->n, c.metric, &best);
        move(&c, k % R, p->curvature[k % R]);
    }
    ml_transpose_thin(&c.U, U);
    ml_transpose_thin(&c.g, g);
}

void ml_solve_factor(ml_work *work, const ml_factor_problem *p, gsl_matrix *g, gsl_matrix *U)
{
    ml_mark mark = ml_work_mark(work);
    if (ml_modes_with(p->constraints, ML_BOUNDS) & ml_mode(p->n))
        solve_columns(work, p, g, U);
    else
        solve_rows(work, p, g, U);
    ml_release(work, mark);
}
