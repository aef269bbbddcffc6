/* Random CP problems with a known truth: (9.1) and its variants. */
#ifndef ML_CPD_GENERATE_H
#define ML_CPD_GENERATE_H

#include "tensor/kruskal.h"

/* A factor has N(0,1) entries, unless one of these applies to it. Singular values come
 * before near_ones, and that before the congruence. */
typedef struct {
    size_t order, shape[ML_MAX_ORDER], rank;
    const gsl_vector *singular_values[ML_MAX_ORDER]; /* replace those of a U(0,1) matrix */
    const double *congruence;                        /* the cosine between any two columns */
    ml_modes near_ones;                              /* entries 1 + N(0,1) / 50 */
    bool symmetric;                                  /* U2 = U1 */
    double noise;                                    /* its norm, beside a model of norm 1 */
    double missing;                                  /* the share of cells */
} ml_cp_recipe;

typedef struct {
    ml_tensor A;
    ml_kruskal *unit; /* the truth, in standard form */
    gsl_vector *weights;
} ml_cp_sample;

ml_cp_sample ml_cp_generate(ml_work *work, const ml_cp_recipe *recipe);

#endif
