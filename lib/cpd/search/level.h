/* The problem at the size at which random starts run. */
#ifndef ML_CPD_SEARCH_LEVEL_H
#define ML_CPD_SEARCH_LEVEL_H

#include "cpd/problem.h"
#include "tensor/sketch.h"

/* It points into itself, so it stays where it was made. */
typedef struct {
    ml_tucker bases;       /* take its models to those of the problem that it stands for */
    bool reduced;          /* some of those bases are not the identity */
    bool pooled;           /* neighbouring slices were merged */
    ml_cp_problem problem; /* the same problem, with the factors kept to those subspaces */
    ml_sketch sketch;      /* of that; its A is NULL if there is none */
} ml_level;

/* The problem as it stands. */
ml_level *ml_fine_level(ml_work *work, const ml_cp_problem *problem);

/* A far smaller one for this rank, or NULL. Unconstrained modes are compressed, and the sketch
 * compresses the bounded ones too. Where the weights vary neither is possible, and neighbouring
 * slices are pooled instead, if there is a `core` whose leading singular vectors are smooth. */
ml_level *ml_coarse_level(ml_work *work, const ml_cp_problem *problem, size_t rank,
                          const ml_tucker *core);

/* What f comes to at a model of the whole problem: on the level, or on its sketch if that is more.
 */
double ml_objective_on_level(ml_work *work, const ml_level *level, const ml_kruskal *model);

/* The most by which a term that the coarse level cannot hold could lower the misfit of A. The
 * model fills in the missing cells. */
double ml_hidden_gain(ml_work *work, const ml_level *coarse, const ml_data *A,
                      const ml_kruskal *model);

/* The same problem with an unconstrained mode cut to the number of its fibres, which loses nothing.
 * NULL if no mode is that long. */
ml_level *ml_lossless_level(ml_work *work, const ml_cp_problem *problem, size_t rank);

/* The spare indices of a core, or fewer at a high order, where each multiplies its size. */
size_t ml_affordable_spare(size_t order, size_t rank, size_t spare);

#endif
