/* One run from one start, and the stages that it passes through. */
#ifndef ML_CPD_ATTEMPT_H
#define ML_CPD_ATTEMPT_H

#include "cpd/methods.h"

/* What all the attempts of a search share. */
typedef struct {
    const ml_cpd_options *options; /* checked, with the rank and the refinement settled */
    ml_cp_problem whole;
    ml_tucker tucker;
} ml_cp_setting;

typedef struct {
    size_t index;                   /* of the start */
    bool algebraic;                 /* or random, or given */
    ml_kruskal *small, *model;      /* of the core, and of the whole tensor; NULL until needed */
    ml_cp_outcome on_core, outcome; /* the same */
    ml_trace *trace;                /* of the iteration on the whole tensor */
    size_t hits;                    /* the starts that led here */
} ml_attempt;

/* Whether the core is enough smaller than the tensor to be worth refining on. */
bool ml_core_pays(const ml_cp_setting *setting);

/* Allocate what ml_attempt_core() and ml_attempt_whole() fill in, so that those can run on the
 * workspaces of other threads. */
void ml_prepare_core(ml_work *work, const ml_cp_setting *setting, ml_attempt *attempt);
void ml_prepare_whole(ml_work *work, const ml_cp_setting *setting, ml_attempt *attempt);

/* Starts on the core, and refines there if that pays. */
ml_algebraic_record ml_attempt_core(ml_work *work, const ml_cp_setting *setting,
                                    ml_attempt *attempt);

/* Refines on the whole tensor, from the model of the core if there is one. */
void ml_attempt_whole(ml_work *work, const ml_cp_setting *setting, ml_attempt *attempt);

/* Goes on to full accuracy with the refinement of the options. */
void ml_attempt_finish(ml_work *work, const ml_cp_setting *setting, ml_attempt *attempt);

#endif
