/* Columns that rise and then fall. On the boundary of that set neighbouring entries are equal, and
 * a face ties them together. */
#include <math.h>

#include "cpd/constraint/constraint.h"
#include "linalg/isotonic.h"

/* Bells of random place and width. Projected noise would be nearly flat, and all alike. */
static void draw(gsl_rng *random, gsl_matrix *U)
{
    for (size_t r = 0; r < U->size2; r++) {
        double centre = gsl_rng_uniform(random), width = gsl_ran_flat(random, 0.1, 0.5);
        for (size_t i = 0; i < U->size1; i++)
            ML_AT(U, i, r) = exp(-pow((((double)i + 0.5) / (double)U->size1 - centre) / width, 2));
    }
}

static double floor_of(const ml_constraint *c, size_t n)
{
    return c->floored & ml_mode(n) ? 0 : -INFINITY;
}

static void project(ml_work *work, const ml_constraint *c, size_t n, const double *metric,
                    gsl_vector *u)
{
    ml_isotonic_regression(work, ML_PEAKED, floor_of(c, n), metric, u);
}

/* A plateau may come apart only into steps that keep the column's shape. The nearest such change to
 * the pull shows which of its entries stay together. */
static void find_face(ml_work *work, const ml_constraint *c, size_t n, const ml_kruskal *model,
                      const ml_kruskal *pull, ml_face *face)
{
    const gsl_matrix *U = &model->U[n];
    ml_mark mark = ml_work_mark(work);
    gsl_vector *change = ml_vector(work, U->size1);
    for (size_t r = 0; change && r < model->rank; r++) {
        gsl_vector u = ml_column(U, r);
        size_t peak = gsl_vector_max_index(&u);
        gsl_matrix_get_col(change, &pull->U[n], r);
        for (size_t first = 0, end = 1; first < u.size; first = end++) {
            while (end < u.size && ML_AT(U, end, r) == ML_AT(U, first, r))
                end++;
            gsl_vector plateau = ml_segment(change, first, end - first);
            ml_trend trend = first < peak ? ML_RISING : first == peak ? ML_PEAKED : ML_FALLING;
            double floor = ML_AT(U, first, r) == floor_of(c, n) ? 0 : -INFINITY;
            if (plateau.size > 1)
                ml_isotonic_regression(work, trend, floor, NULL, &plateau);
            for (size_t i = first + 1; i < end; i++)
                ML_AT(&face->tied->U[n], i, r) = change->data[i] == change->data[i - 1];
        }
    }
    ml_release(work, mark);
}

/* Each tied group moves by its mean, or not at all if one of its entries may not. */
static void confine_column(const gsl_vector *tied, const gsl_vector *free, gsl_vector *x)
{
    for (size_t first = 0, end = 1; first < x->size; first = end++) {
        while (end < x->size && gsl_vector_get(tied, end) != 0)
            end++;
        if (end == first + 1)
            continue;
        gsl_vector group = ml_segment(x, first, end - first),
                   may = ml_segment(free, first, group.size);
        gsl_vector_set_all(&group,
                           gsl_vector_min(&may) * gsl_vector_sum(&group) / (double)group.size);
    }
}

static void confine(const ml_constraint *c, const ml_face *face, ml_kruskal *X)
{
    for (size_t n = 0; n < X->order; n++)
        for (size_t r = 0; c->modes & ml_mode(n) && r < X->rank; r++) {
            gsl_vector tied = ml_column(&face->tied->U[n], r),
                       free = ml_column(&face->free->U[n], r);
            gsl_vector x = ml_column(&X->U[n], r);
            confine_column(&tied, &free, &x);
        }
}

/* Makes the tied entries of column r equal again, where rounding has parted them. */
static void level(const gsl_matrix *tied, size_t r, gsl_vector *u)
{
    for (size_t i = 1; i < u->size; i++)
        if (ML_AT(tied, i, r) != 0)
            gsl_vector_set(u, i, gsl_vector_get(u, i - 1));
}

static bool clip(ml_work *work, const ml_constraint *c, size_t n, const ml_kruskal *model,
                 ml_kruskal *X, ml_face *face)
{
    const gsl_matrix *U = &model->U[n];
    ml_mark mark = ml_work_mark(work);
    gsl_vector *end = ml_vector(work, U->size1), *nearest = ml_vector(work, U->size1);
    bool clipped = false;
    for (size_t r = 0; nearest && r < model->rank; r++) {
        for (size_t i = 0; i < U->size1; i++)
            end->data[i] = ML_AT(U, i, r) + ML_AT(&X->U[n], i, r);
        level(&face->tied->U[n], r, end);
        gsl_vector_memcpy(nearest, end);
        project(work, c, n, NULL, nearest);
        if (gsl_vector_equal(nearest, end))
            continue;
        clipped = true;
        const double *v = nearest->data;
        for (size_t i = 0; i < U->size1; i++) {
            ML_AT(&X->U[n], i, r) = v[i] - ML_AT(U, i, r);
            ML_AT(&face->tied->U[n], i, r) = i > 0 && v[i] == v[i - 1];
            ML_AT(&face->free->U[n], i, r) = v[i] > floor_of(c, n);
        }
    }
    ml_release(work, mark);
    return clipped;
}

static void land(ml_work *work, const ml_constraint *c, size_t n, const ml_face *face,
                 ml_kruskal *model)
{
    for (size_t r = 0; r < model->rank; r++) {
        gsl_vector u = ml_column(&model->U[n], r);
        level(&face->tied->U[n], r, &u);
        project(work, c, n, NULL, &u);
    }
}

ml_constraint ml_unimodal(const ml_cpd_options *options, const ml_data *A)
{
    (void)A;
    static const ml_constraint_kind kind = {
        ML_BOUNDS | ML_NONCONVEX, draw,         project,     .find_face = find_face,
        .confine = confine,       .clip = clip, .land = land};
    return (ml_constraint){&kind, options->unimodal, .floored = options->nonnegative};
}
