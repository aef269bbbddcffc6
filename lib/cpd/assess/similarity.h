/* The verdict on common eigenvectors. */
#ifndef ML_CPD_ASSESS_SIMILARITY_H
#define ML_CPD_ASSESS_SIMILARITY_H

#include "tensor/data.h"

/* Raises the doubts about a similarity in standard form, with this squared error, whose Jacobi
 * iteration ended with `stop`. Returns its status. */
ml_stop ml_judge_similarity(ml_work *work, const ml_data *A, const ml_kruskal *unit, double misfit,
                            ml_stop stop);

#endif
