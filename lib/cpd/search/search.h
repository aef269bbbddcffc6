/* Algorithm 1, and the search for a better minimum unless there can be none. */
#ifndef ML_CPD_SEARCH_H
#define ML_CPD_SEARCH_H

#include "cpd/methods.h"
#include "cpd/search/attempt.h"

typedef struct {
    ml_attempt best;
    ml_algebraic_record first;   /* of the first start, if that was algebraic */
    const ml_cp_method *starter; /* of the algebraic starts; NULL if there are none */
    size_t starts, agreeing;
    bool confirmed; /* a better minimum was ruled out, or enough independent starts reached this one
                     */
    bool isolated;  /* the residual is small beside what sets the terms apart */
} ml_cp_fit;

/* Step 1 as the options ask. */
ml_tucker ml_cp_compress(ml_work *work, const ml_cpd_options *options, const ml_data *A);

/* Steps 2 to 5. */
ml_cp_fit ml_cp_search(ml_work *work, const ml_cp_setting *setting);

/* The further starts of a method that searches, after the first, which `fit` holds. */
void ml_explore(ml_work *work, const ml_cp_setting *setting, ml_cp_fit *fit);

#endif
