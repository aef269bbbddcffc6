#include "cpd/search/level.h"

#include <math.h>

#include "core/pass.h"
#include "cpd/refine/sweeps.h"
#include "cpd/tuning.h"
#include "tensor/subspace.h"

size_t ml_affordable_spare(size_t order, size_t rank, size_t spare)
{
    while (spare > 1 && order > 3 &&
           pow((double)(rank + spare), (double)order) > ML_MOST_CORE_CELLS)
        spare--;
    return spare;
}

static ml_level *new_level(ml_work *work, const ml_cp_problem *problem)
{
    ml_level *level = ml_alloc(work, 1, sizeof *level);
    if (level)
        *level = (ml_level){.bases.core = problem->A, .problem = *problem};
    return level;
}

static void add_sketch(ml_work *work, ml_level *level, size_t size)
{
    const ml_cp_problem *problem = &level->problem;
    /* With scattered gaps a step costs less than a sweep, unless few cells are left to visit. */
    bool steps_are_cheaper = problem->A.scattered && 2 * problem->A.missing < problem->A.cells;
    if (!ml_modes_with(&problem->constraints, ML_TIES_MODES) && !steps_are_cheaper &&
        ml_sketch_cells(&problem->A, size) <= ML_MOST_SKETCH_CELLS)
        level->sketch = ml_sketch_of(work, &problem->A, size);
}

ml_level *ml_fine_level(ml_work *work, const ml_cp_problem *problem)
{
    ml_level *level = new_level(work, problem);
    if (level)
        add_sketch(work, level, SIZE_MAX);
    return level;
}

/* The modes in which any orthonormal basis leaves the problem what it is. */
static ml_modes rotatable_modes(const ml_cp_problem *problem)
{
    return problem->A.uniform & ~ml_modes_without(&problem->constraints, ML_SURVIVES_COMPRESSION);
}

static void reduce(ml_work *work, ml_level *level)
{
    ml_derivation how = {ML_PROJECTED, .bases = level->bases.X};
    level->bases.core = level->problem.A = ml_derive(work, &level->problem.A, &how);
    level->reduced = true;
}

ml_level *ml_lossless_level(ml_work *work, const ml_cp_problem *problem, size_t rank)
{
    const ml_data *A = &problem->A;
    for (size_t n = 0; n < A->order; n++) {
        size_t size = ml_max(A->cells / A->shape[n], rank);
        if (!(rotatable_modes(problem) & ml_mode(n)) || size > ML_MOST_LOSSLESS_FIBRES ||
            2 * size > A->shape[n])
            continue;
        ml_level *level = new_level(work, problem);
        ml_data linear = ml_derive(work, A, &(ml_derivation){.kind = ML_TIMES_SQUARED_WEIGHTS});
        /* With a column for every fibre, the first step finds the whole subspace. */
        const gsl_matrix *basis = ml_rough_subspace(work, &linear, n, size, 1);
        if (ml_failed(work))
            return NULL;
        level->bases.X[n] = basis;
        reduce(work, level);
        return level;
    }
    return NULL;
}

/* The least share of the energy of a leading column of X that pools of this width keep. */
static double share_kept(const gsl_matrix *X, size_t rank, size_t width)
{
    double least = 1;
    for (size_t r = 0; r < ml_min(rank, X->size2); r++) {
        gsl_vector x = ml_column(X, r);
        double kept = 0;
        for (size_t i = 0; i < x.size; i += width) {
            gsl_vector pool = ml_segment(&x, i, ml_min(width, x.size - i));
            kept += pow(gsl_vector_sum(&pool), 2) / (double)pool.size;
        }
        least = fmin(least, kept);
    }
    return least;
}

/* Orthonormal columns that are constant on runs of neighbours, or NULL. */
static const gsl_matrix *pools_for(ml_work *work, const gsl_matrix *X, size_t rank)
{
    size_t width = X ? X->size1 / ml_max(ML_LEAST_POOLS, ML_POOLS_PER_TERM * rank) : 0;
    while (width > 1 && share_kept(X, rank, width) < ML_SMOOTH_SHARE)
        width--;
    gsl_matrix *pools = width > 1 ? ml_matrix(work, X->size1, ml_blocks(X->size1, width)) : NULL;
    for (size_t i = 0; pools && i < X->size1; i++)
        ML_AT(pools, i, i / width) = 1 / sqrt((double)ml_min(width, X->size1 - i / width * width));
    return pools;
}

ml_level *ml_coarse_level(ml_work *work, const ml_cp_problem *problem, size_t rank,
                          const ml_tucker *core)
{
    const ml_data *A = &problem->A;
    ml_mark mark = ml_work_mark(work);
    ml_level *level =
        ml_modes_with(&problem->constraints, ML_HOLDS) ? NULL : new_level(work, problem);
    if (!level)
        return NULL;
    /* A tie between modes is restored on the way back. */
    level->problem.constraints =
        ml_constraints_with(&problem->constraints, ML_BOUNDS | ML_PENALIZES);
    size_t sizes[ML_MAX_ORDER] = {0},
           size = rank + ml_affordable_spare(A->order, rank, rank + ML_FIRST_SPARE);
    bool patterned = ml_is_patterned(A), shrinks = false;
    for (size_t n = 0; n < A->order; n++)
        sizes[n] = patterned && rotatable_modes(&level->problem) & ml_mode(n)
                       ? ml_min(size, A->shape[n])
                       : A->shape[n];
    ml_data linear = ml_derive(work, A, &(ml_derivation){.kind = ML_TIMES_SQUARED_WEIGHTS});
    level->bases = ml_truncate_quickly(work, &linear, sizes, rank);
    for (size_t n = 0; n < A->order; n++) {
        if (core && patterned && !(A->uniform & ml_mode(n))) {
            level->bases.X[n] = pools_for(work, core->X[n], rank);
            level->pooled |= level->bases.X[n] != NULL;
        }
        shrinks |= level->bases.X[n] != NULL;
    }
    if (shrinks && ml_is_uniform(A))
        level->problem.A = level->bases.core;
    else if (shrinks)
        reduce(work, level);
    level->reduced = shrinks;

    /* A sweep costs in proportion to the sketch, which is large if only one mode shrinks. */
    size_t sketched = ml_is_uniform(A) ? size : ml_min(size, rank + ML_FIRST_SPARE + 1);
    if (!ml_failed(work) && ml_sketch_cells(&level->problem.A, sketched) <= A->cells / 2) {
        add_sketch(work, level, sketched);
        if (level->reduced || level->sketch.A)
            return level;
    }
    ml_release(work, mark);
    return NULL;
}

double ml_objective_on_level(ml_work *work, const ml_level *level, const ml_kruskal *model)
{
    ml_mark mark = ml_work_mark(work);
    const ml_cp_problem *problem = &level->problem;
    ml_kruskal *small = ml_kruskal_new(work, model->order, problem->A.shape, model->rank);
    if (!small)
        return 0;
    ml_tucker_project(&level->bases, model, small);
    double f = ml_objective(work, problem, small, 0, NULL);
    ml_sweep_plan once = {.most_sweeps = 1};
    if (level->sketch.A)
        f = fmax(f, ml_cp_sweeps(work, &level->sketch, &problem->constraints, &once, small).f);
    ml_release(work, mark);
    return f;
}

/* The part of the unit vector x that a level holds in mode n, in its coordinates. */
static gsl_vector *part_held(ml_work *work, const ml_level *level, size_t n, const gsl_vector *x)
{
    const gsl_matrix *bases[] = {level->bases.X[n], level->sketch.tucker.X[n]};
    gsl_vector *part = ml_vector_copy(work, x);
    for (size_t k = 0; k < 2; k++) {
        gsl_vector *next = bases[k] ? ml_vector(work, bases[k]->size2) : part;
        if (bases[k] && next)
            gsl_blas_dgemv(CblasTrans, 1, bases[k], part, 0, next);
        part = next;
    }
    return part;
}

/* A term gains at most the square of the singular value of its direction in any mode. So the bound
 * is that of the first direction which the level mostly loses. */
double ml_hidden_gain(ml_work *work, const ml_level *coarse, const ml_data *A,
                      const ml_kruskal *model)
{
    ml_mark mark = ml_work_mark(work);
    ml_data completed = *A;
    completed.imputation = model;
    size_t sizes[ML_MAX_ORDER] = {0}, R = model->rank,
           size = R + ml_affordable_spare(A->order, R, R + ML_FIRST_SPARE) + 1;
    for (size_t n = 0; n < A->order; n++)
        sizes[n] = ml_min(size, A->shape[n]);
    ml_tucker core = ml_compress_quickly(work, &completed, sizes, size);
    double most = 0;
    for (size_t n = 0; n < A->order && !ml_failed(work); n++)
        for (size_t r = 0; r < sizes[n] && (coarse->bases.X[n] || coarse->sketch.tucker.X[n]);
             r++) {
            gsl_vector x = ml_column(core.X[n], r), *part = part_held(work, coarse, n, &x);
            if (part && (r + 1 == sizes[n] || ml_dot(part, part) < 0.5))
                most = fmax(most, pow(core.sv[n]->data[r], 2));
        }
    ml_release(work, mark);
    return most;
}
