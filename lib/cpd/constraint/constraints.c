/* The table of constraints, and the calls on all those of a problem. */
#include <math.h>

#include "cpd/constraint/constraint.h"

/* They apply in this order: those that tie entries together come before the bounds, which must
 * see the pull on a whole tied group. */
static ml_constraint_maker *const makers[] = {ml_fixed, ml_symmetric, ml_unimodal, ml_nonnegative,
                                              ml_ridge};

_Static_assert(sizeof makers / sizeof *makers <= ML_MOST_CONSTRAINTS, "a set must hold them all");

ml_constraints ml_constraints_of(const ml_cpd_options *options, const ml_data *A)
{
    ml_constraints set = {.order = A->order};
    for (size_t k = 0; k < sizeof makers / sizeof *makers; k++) {
        ml_constraint c = makers[k](options, A);
        if (c.kind->traits & ML_BOUNDS)
            c.modes &= ~ml_modes_with(&set, ML_HOLDS);
        if (c.modes)
            set.list[set.count++] = c;
    }
    return set;
}

ml_constraints ml_constraints_with(const ml_constraints *set, unsigned traits)
{
    ml_constraints chosen = {.order = set->order};
    for (const ml_constraint *c = set->list; c < set->list + set->count; c++)
        if (c->kind->traits & traits)
            chosen.list[chosen.count++] = *c;
    return chosen;
}

ml_modes ml_modes_with(const ml_constraints *set, unsigned traits)
{
    ml_modes modes = 0;
    for (const ml_constraint *c = set->list; c < set->list + set->count; c++)
        modes |= c->kind->traits & traits ? c->modes : 0;
    return modes;
}

ml_modes ml_modes_without(const ml_constraints *set, unsigned traits)
{
    ml_modes modes = 0;
    for (const ml_constraint *c = set->list; c < set->list + set->count; c++)
        modes |= c->kind->traits & traits ? 0 : c->modes;
    return modes;
}

void ml_balance(const ml_constraints *set, ml_kruskal *model)
{
    ml_kruskal_balance(model, ml_free_modes(set) | ml_modes_with(set, ML_PENALIZES));
}

void ml_draw_factor(const ml_constraints *set, size_t n, gsl_rng *random, gsl_matrix *U)
{
    for (const ml_constraint *c = set->list; c < set->list + set->count; c++)
        if (c->kind->draw && c->modes & ml_mode(n)) {
            c->kind->draw(random, U);
            return;
        }
    ml_fill_normal(random, U->data, U->size1 * U->size2);
}

void ml_project_column(ml_work *work, const ml_constraints *set, size_t n, const double *metric,
                       gsl_vector *u)
{
    for (const ml_constraint *c = set->list; c < set->list + set->count; c++)
        if (c->kind->project && c->modes & ml_mode(n))
            c->kind->project(work, c, n, metric, u);
}

double ml_infeasibility(ml_work *work, const ml_constraints *set, size_t n, double sign,
                        const gsl_vector *u)
{
    ml_mark mark = ml_work_mark(work);
    gsl_vector *nearest = ml_vector_copy(work, u);
    if (!nearest)
        return 0;
    gsl_blas_dscal(sign, nearest);
    ml_project_column(work, set, n, NULL, nearest);
    gsl_blas_daxpy(-sign, u, nearest);
    double squares = ml_dot(nearest, nearest);
    ml_release(work, mark);
    return squares;
}

/* Turns the columns of term r to the sign that is nearer to feasible. Signs change in pairs; an
 * odd one falls to the mode where it does least harm. */
static void choose_signs(ml_work *work, const ml_constraints *set, ml_kruskal *model, size_t r)
{
    gsl_vector victim = {0};
    double sign = 1, least = INFINITY;
    for (size_t n = 0; n < model->order; n++) {
        if (!(ml_free_modes(set) & ml_mode(n)))
            continue;
        gsl_vector u = ml_column(&model->U[n], r);
        double preference =
            ml_infeasibility(work, set, n, -1, &u) - ml_infeasibility(work, set, n, 1, &u);
        preference = preference != 0 ? preference / ml_dot(&u, &u) : 0;
        if (preference < 0) {
            gsl_blas_dscal(-1, &u);
            sign = -sign;
        }
        if (fabs(preference) < least) {
            least = fabs(preference);
            victim = u;
        }
    }
    gsl_blas_dscal(sign, &victim);
}

static void project_term(ml_work *work, const ml_constraints *set, ml_kruskal *model, size_t r)
{
    for (size_t n = 0; n < model->order; n++) {
        gsl_vector u = ml_column(&model->U[n], r);
        ml_project_column(work, set, n, NULL, &u);
    }
}

void ml_make_feasible(ml_work *work, const ml_constraints *set, ml_kruskal *model)
{
    ml_modes bounded = ml_modes_with(set, ML_BOUNDS);
    ml_balance(set, model);
    for (size_t r = 0; r < model->rank; r++) {
        if (bounded)
            choose_signs(work, set, model, r);
        project_term(work, set, model, r);
        for (const ml_constraint *c = set->list; c < set->list + set->count; c++)
            if (c->kind->join) {
                c->kind->join(model, r, ml_scalable_modes(set) & ~bounded);
                project_term(work, set, model, r);
            }
    }
}

ml_face ml_face_new(ml_work *work, const ml_kruskal *model)
{
    return (ml_face){ml_kruskal_like(work, model), ml_kruskal_like(work, model)};
}

void ml_find_face(ml_work *work, const ml_constraints *set, const ml_kruskal *model,
                  ml_kruskal *pull, ml_face *face)
{
    gsl_vector_set_all(&face->free->all, 1);
    gsl_vector_set_zero(&face->tied->all);
    for (const ml_constraint *c = set->list; c < set->list + set->count; c++) {
        for (size_t n = 0; c->kind->find_face && n < set->order; n++)
            if (c->modes & ml_mode(n))
                c->kind->find_face(work, c, n, model, pull, face);
        if (c->kind->confine)
            c->kind->confine(c, face, pull);
    }
}

void ml_confine(const ml_constraints *set, const ml_face *face, ml_kruskal *X)
{
    for (const ml_constraint *c = set->list; c < set->list + set->count; c++)
        if (c->kind->confine)
            c->kind->confine(c, face, X);
}

bool ml_clip(ml_work *work, const ml_constraints *set, const ml_kruskal *model, ml_kruskal *X,
             ml_face *face)
{
    bool clipped = false;
    for (const ml_constraint *c = set->list; c < set->list + set->count; c++)
        for (size_t n = 0; c->kind->clip && n < set->order; n++)
            if (c->modes & ml_mode(n))
                clipped |= c->kind->clip(work, c, n, model, X, face);
    return clipped;
}

void ml_land(ml_work *work, const ml_constraints *set, const ml_face *face, ml_kruskal *model)
{
    for (const ml_constraint *c = set->list; c < set->list + set->count; c++)
        for (size_t n = 0; c->kind->land && n < set->order; n++)
            if (c->modes & ml_mode(n))
                c->kind->land(work, c, n, face, model);
}

double ml_penalty(const ml_constraints *set, const ml_kruskal *model, ml_kruskal *descent)
{
    double penalty = 0;
    for (const ml_constraint *c = set->list; c < set->list + set->count; c++)
        for (size_t n = 0; c->kind->penalty && n < set->order; n++)
            if (c->modes & ml_mode(n))
                penalty += c->kind->penalty(c, &model->U[n], descent ? &descent->U[n] : NULL);
    return penalty;
}

double ml_penalty_curvature(const ml_constraints *set, size_t n)
{
    double curvature = 0;
    for (const ml_constraint *c = set->list; c < set->list + set->count; c++)
        curvature += c->modes & ml_mode(n) ? c->curvature : 0;
    return curvature;
}
