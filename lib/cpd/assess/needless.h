/* Terms that gain no more than one fitted to noise would. */
#ifndef ML_CPD_ASSESS_NEEDLESS_H
#define ML_CPD_ASSESS_NEEDLESS_H

#include "cpd/problem.h"

/* Such a term, or the rank if there is none. A large term may be needless too, if it shares with
 * another the work that one could do. Only `by_refit` finds that, at the cost of a few passes. */
size_t ml_needless_term(ml_work *work, const ml_cp_problem *problem, const ml_kruskal *model,
                        double misfit, bool by_refit);

#endif
