/* The standard form of a fitted model, and what can be said for and against it. */
#ifndef ML_CPD_ASSESS_H
#define ML_CPD_ASSESS_H

#include "cpd/refine/refine.h"

/* Unit columns and weights that fall. The entry of largest magnitude in each column is positive,
 * except in the first mode that is free to carry the sign of the term. A fixed mode keeps its
 * signs and the order of the terms, and so does a column whose other sign is not feasible. */
void ml_standard_form(ml_work *work, const ml_constraints *constraints, ml_kruskal *model,
                      gsl_vector *weights);

/* The congruence of two terms is the cosine of the angle between them. */
typedef struct {
    double congruence;
    size_t r, s;
} ml_term_pair;

/* The pair of the lowest congruence; 1 if there is just one term that is not zero. */
ml_term_pair ml_least_congruent(const ml_kruskal *model);

/* The core consistency in per cent (Bro and Kiers, J. Chemometrics 17, 2003), with the columns of a
 * term balanced in norm. NaN unless every factor has full column rank. */
double ml_core_consistency(ml_work *work, const ml_data *A, const ml_kruskal *model);

/* Raises the doubts about a model in standard form, and returns its status. The f of the outcome
 * is the misfit alone. For `isolated`, see isolation.h. */
ml_stop ml_judge(ml_work *work, const ml_cp_problem *problem, const ml_kruskal *unit,
                 const gsl_vector *weights, ml_cp_outcome outcome, bool isolated);

#endif
