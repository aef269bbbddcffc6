/* A fit in which gross errors have no pull. */
#ifndef ML_CPD_SEARCH_ROBUST_H
#define ML_CPD_SEARCH_ROBUST_H

#include "cpd/assess/outliers.h"
#include "cpd/problem.h"

typedef struct {
    ml_outliers outliers;
    bool doubtful;           /* they are too many, or the tensor too small, to tell them apart */
    const ml_kruskal *model; /* of the other cells, roughly */
} ml_cleaning;

/* Finds the cells to give weight 0 at this rank. It fits the others, judges every cell anew by its
 * residual, and repeats until the choice stays the same. `start` may be NULL. */
ml_cleaning ml_find_gross_errors(ml_work *work, const ml_cp_problem *problem,
                                 const ml_cpd_options *options, size_t rank,
                                 const ml_kruskal *start);

#endif
