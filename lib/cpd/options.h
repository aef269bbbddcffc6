/* Checking the options of a CP decomposition against each other and against the tensor. */
#ifndef ML_CPD_OPTIONS_H
#define ML_CPD_OPTIONS_H

#include <multilin/cpd.h>

#include "cpd/refine.h"

/* Whether the method is ALS or AC-DC from a random start. */
static inline bool ml_alternates(const ml_cpd_options *options)
{
    return options->method == ML_CPD_ALS || options->method == ML_CPD_ACDC;
}

/* The modes that have a factor to start from. */
ml_modes ml_given_modes(const ml_cpd_options *options);

/* Surveys A and states the problem. Fails where the options cannot apply at any rank. */
ml_cp_problem ml_pose_problem(ml_work *work, const ml_tensor *A, const ml_cpd_options *options);

/* The rank that the options state or imply, or 0. */
size_t ml_stated_rank(const ml_tensor *A, const ml_cpd_options *options);

/* The options with this rank, and with the refinement, the pencil and the number of starts settled
 * where they were left open. Fails if the method cannot reach the rank. */
ml_cpd_options ml_settle_options(ml_work *work, const ml_cp_problem *problem,
                                 const ml_cpd_options *options, size_t rank);

#endif
