/* Models to start an iteration from. */
#ifndef ML_CPD_START_H
#define ML_CPD_START_H

#include "cpd/problem.h"
#include "cpd/start/algebraic.h"

/* The modes long enough to carry the pencil. */
ml_modes ml_long_modes(const ml_data *A, size_t rank);

/* Whether there are two, as the SGSD and the EVD need. */
static inline bool ml_has_pencil(const ml_data *A, size_t rank)
{
    return __builtin_popcount(ml_long_modes(A, rank)) >= 2;
}

/* The pair of modes for start number `index`: first those whose R-th singular values are largest,
 * and then the other pairs of the best three. */
ml_modes ml_choose_pencil(const ml_tucker *tucker, size_t rank, size_t index);

/* What steps 2 to 4 leave besides the model. */
typedef struct {
    ml_slices slices;
    ml_sgsd_result sgsd; /* without a form, after an EVD */
    ml_trace *trace;     /* of h, if the options ask for history */
    size_t complex_pairs;
    bool clear; /* the method itself shows that no other terms could fit */
} ml_algebraic_record;

/* Steps 2 to 4 of Algorithm 1: fills in a model of the core, for start number `index`. */
typedef ml_algebraic_record ml_cp_starter(ml_work *work, const ml_cpd_options *options,
                                          const ml_tucker *tucker, size_t index, ml_kruskal *model);
ml_cp_starter ml_qz_start, ml_jacobi_start, ml_evd_start, ml_minors_start;

/* Whether the slices have enough 2 x 2 minors for the last of those. */
bool ml_has_enough_minors(const ml_data *A, size_t rank);

/* Random factors of the size of the data, but for those in `given`, which may be NULL. */
void ml_random_start(ml_work *work, const ml_cp_problem *problem, const gsl_matrix *const *given,
                     size_t index, ml_kruskal *model);

#endif
