/* Constraints and penalties on the factors of a CP model. Each kind is a file in this directory and
 * a row of the table in constraints.c. Starts and refiners see them only through the functions at
 * the end of this header. */
#ifndef ML_CPD_CONSTRAINT_CONSTRAINT_H
#define ML_CPD_CONSTRAINT_CONSTRAINT_H

#include <multilin/cpd.h>

#include "tensor/data.h"

/* What a solver may ask about a constraint. */
typedef enum {
    ML_HOLDS = 1 << 0,                /* the factor does not move */
    ML_TIES_MODES = 1 << 1,           /* its modes share one factor */
    ML_BOUNDS = 1 << 2,               /* inequalities, which a column may meet in one sign only */
    ML_NONCONVEX = 1 << 3,            /* even a single factor may have local minima */
    ML_PENALIZES = 1 << 4,            /* rescaling the columns of a term changes the objective */
    ML_SURVIVES_COMPRESSION = 1 << 5, /* it means the same in any orthonormal basis of a mode */
} ml_trait;

/* The subspace in which a step moves, near a model on the boundary of the feasible set. */
typedef struct {
    ml_kruskal *free; /* 1 for an entry that may move, 0 for one that may not */
    ml_kruskal *tied; /* 1 for an entry that moves together with the one above it */
} ml_face;

typedef struct ml_constraint ml_constraint;

/* A function may be NULL, but bounds need project, find_face and clip. Those that take a mode n are
 * called for each mode of the constraint. */
typedef struct {
    unsigned traits;
    /* Fills a factor with random feasible columns. */
    void (*draw)(gsl_rng *random, gsl_matrix *U);
    /* Moves a column to the nearest feasible one. `metric` weights its entries, unless NULL. */
    void (*project)(ml_work *, const ml_constraint *, size_t n, const double *metric,
                    gsl_vector *u);
    /* Makes term r meet a tie between modes. The modes in `carriers` may change their sign. */
    void (*join)(ml_kruskal *model, size_t r, ml_modes carriers);
    /* Narrows the face to what the model allows, when the objective pulls it along `pull`. */
    void (*find_face)(ml_work *, const ml_constraint *, size_t n, const ml_kruskal *model,
                      const ml_kruskal *pull, ml_face *face);
    /* Projects X orthogonally onto the face, where zeroing the entries that are not free won't. */
    void (*confine)(const ml_constraint *, const ml_face *face, ml_kruskal *X);
    /* Cuts the step X back to a feasible one, and narrows the face to match. True if it had to. */
    bool (*clip)(ml_work *, const ml_constraint *, size_t n, const ml_kruskal *model, ml_kruskal *X,
                 ml_face *face);
    /* Removes the rounding errors of a step along the face. */
    void (*land)(ml_work *, const ml_constraint *, size_t n, const ml_face *face,
                 ml_kruskal *model);
    /* The penalty on a factor. Adds minus half its gradient to `descent`, unless that is NULL. */
    double (*penalty)(const ml_constraint *, const gsl_matrix *U, gsl_matrix *descent);
} ml_constraint_kind;

struct ml_constraint {
    const ml_constraint_kind *kind;
    ml_modes modes;
    ml_modes floored; /* those of them that are nonnegative too */
    double curvature; /* half the penalty's Hessian is this multiple of the identity */
};

/* The constraint that the options ask for, on no modes if they do not. */
typedef ml_constraint ml_constraint_maker(const ml_cpd_options *options, const ml_data *A);
ml_constraint_maker ml_fixed, ml_symmetric, ml_unimodal, ml_nonnegative, ml_ridge;

/* All those of a problem. It needs at least the order; zeros are then no constraints. */
enum { ML_MOST_CONSTRAINTS = 16 };

typedef struct {
    size_t order, count;
    ml_constraint list[ML_MOST_CONSTRAINTS];
} ml_constraints;

ml_constraints ml_constraints_of(const ml_cpd_options *options, const ml_data *A);

/* Those that have one of the traits. */
ml_constraints ml_constraints_with(const ml_constraints *set, unsigned traits);

/* The modes under a constraint that has one of the traits, and under one that has none of them. */
ml_modes ml_modes_with(const ml_constraints *set, unsigned traits);
ml_modes ml_modes_without(const ml_constraints *set, unsigned traits);

static inline ml_modes ml_free_modes(const ml_constraints *set)
{
    return ml_all_modes(set->order) & ~ml_modes_with(set, ML_HOLDS);
}

/* The modes that can each take up the scale of a term alone. */
static inline ml_modes ml_scalable_modes(const ml_constraints *set)
{
    return ml_all_modes(set->order) & ~ml_modes_with(set, ML_HOLDS | ML_TIES_MODES);
}

/* Spreads the scale of each term evenly over its columns, which also makes a penalty least. */
void ml_balance(const ml_constraints *set, ml_kruskal *model);

/* Fills the factor of mode n with random columns: feasible ones, or else from N(0,1). */
void ml_draw_factor(const ml_constraints *set, size_t n, gsl_rng *random, gsl_matrix *U);

void ml_project_column(ml_work *work, const ml_constraints *set, size_t n, const double *metric,
                       gsl_vector *u);

/* The squared distance of sign times u from the feasible columns of mode n. */
double ml_infeasibility(ml_work *work, const ml_constraints *set, size_t n, double sign,
                        const gsl_vector *u);

/* Moves a model to a feasible one nearby. */
void ml_make_feasible(ml_work *work, const ml_constraints *set, ml_kruskal *model);

ml_face ml_face_new(ml_work *work, const ml_kruskal *model);

/* The face of a feasible model: the constraints that it meets exactly, and that `pull` does not
 * draw it away from. `pull` is overwritten. */
void ml_find_face(ml_work *work, const ml_constraints *set, const ml_kruskal *model,
                  ml_kruskal *pull, ml_face *face);

/* As the functions of a kind, for all the constraints in turn. */
void ml_confine(const ml_constraints *set, const ml_face *face, ml_kruskal *X);
bool ml_clip(ml_work *work, const ml_constraints *set, const ml_kruskal *model, ml_kruskal *X,
             ml_face *face);
void ml_land(ml_work *work, const ml_constraints *set, const ml_face *face, ml_kruskal *model);
double ml_penalty(const ml_constraints *set, const ml_kruskal *model, ml_kruskal *descent);
double ml_penalty_curvature(const ml_constraints *set, size_t n);

#endif
