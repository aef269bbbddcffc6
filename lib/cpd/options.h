/* Checking the options of a CP decomposition against each other and against the tensor. */
#ifndef ML_CPD_OPTIONS_H
#define ML_CPD_OPTIONS_H

#include "cpd/methods.h"

/* The modes that have a factor to start from. */
ml_modes ml_given_modes(const ml_cpd_options *options);

/* Fails where the options cannot apply to A at any rank. Otherwise states the problem. */
ml_cp_problem ml_pose_problem(ml_work *work, const ml_tensor *A, const ml_cpd_options *options);

/* The same for a model that was fitted already: of the options, only the weights and the
 * constraints count. *scaled is the model in the scale of the problem. */
ml_cp_problem ml_pose_for_model(ml_work *work, const ml_tensor *A, const ml_cpd_options *options,
                                const ml_cp_model *model, ml_kruskal **scaled);

/* The options that state the problem: the weights and the constraints. The others are defaults. */
ml_cpd_options ml_problem_options(const ml_cpd_options *options);

/* The rank that the options state or imply, or 0. */
size_t ml_stated_rank(const ml_tensor *A, const ml_cpd_options *options);

/* The options with this rank, and with the refinement, the pencil and the number of starts settled
 * where they were left open. Fails if the method cannot reach the rank. */
ml_cpd_options ml_settle_options(ml_work *work, const ml_cp_problem *problem,
                                 const ml_cpd_options *options, size_t rank);

#endif
