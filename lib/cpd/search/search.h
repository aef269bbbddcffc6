/* Algorithm 1, and the search for a better minimum when its answer is in doubt. */
#ifndef ML_CPD_SEARCH_H
#define ML_CPD_SEARCH_H

#include "cpd/search/attempt.h"

typedef struct {
    ml_attempt best;
    ml_algebraic_record first; /* of the first start, if that was algebraic */
    size_t starts, agreeing;
} ml_cp_fit;

/* Step 1 as the options ask. Where they leave it open, the core has `spare` more indices than the
 * rank in each mode. */
ml_tucker ml_cp_compress(ml_work *work, const ml_cpd_options *options, const ml_data *A,
                         size_t spare);

/* Steps 2 to 5. The setting's core may be replaced by a larger one. */
ml_cp_fit ml_cp_search(ml_work *work, ml_cp_setting *setting);

#endif
