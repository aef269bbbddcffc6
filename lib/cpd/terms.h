/* How the terms of a model bear on each other, and models with a term more or less. */
#ifndef ML_CPD_TERMS_H
#define ML_CPD_TERMS_H

#include "cpd/problem.h"
#include "tensor/gramian.h"

/* The inner products of the weighted terms, as an R x R matrix in scratch memory. */
gsl_matrix *ml_term_products(const ml_gramian *H);

/* The same without an operator at hand. */
gsl_matrix *ml_term_products_in(ml_work *work, const ml_data *A, const ml_kruskal *model);

/* The term whose loss the weights of the others could best make up for. *loss, unless NULL, is
 * what the misfit would then rise by. */
size_t ml_least_needed_term(ml_work *work, const ml_data *A, const ml_kruskal *model, double *loss);

/* A copy without term r. */
ml_kruskal *ml_without_term(ml_work *work, const ml_kruskal *model, size_t r);

/* Copies as many leading terms as both models have. */
void ml_copy_terms(const ml_kruskal *from, ml_kruskal *to);

#endif
