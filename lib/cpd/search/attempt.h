/* One run from one start, and the stages that it passes through. */
#ifndef ML_CPD_ATTEMPT_H
#define ML_CPD_ATTEMPT_H

#include "cpd/methods.h"

/* What all the attempts of a search share. */
typedef struct {
    const ml_cpd_options *options; /* checked, with the rank and the refinement settled */
    ml_cp_problem whole;
    ml_tucker tucker;
    const ml_kruskal *smaller; /* a good model of this rank or a lower one, or NULL */
    double to_beat;            /* unless 0, only a fit below this f is of interest */
    double tolerance;          /* unless 0, takes the place of the default */
    bool hasty;                /* the fit is one of many, and need not be confirmed */
} ml_cp_setting;

typedef struct {
    size_t index;                   /* of the start */
    bool algebraic;                 /* or random, or given */
    ml_kruskal *small, *model;      /* of the core, and of the whole tensor; NULL until needed */
    ml_cp_outcome on_core, outcome; /* the same */
    ml_trace *trace;                /* of the iteration on the whole tensor */
} ml_attempt;

/* The limits for a refiner: its own, or those of the options. */
ml_cp_control ml_control_of(const ml_cp_setting *setting, const ml_cp_refiner *refiner);

/* The effort for a fit whose last digits do not matter. */
double ml_small_budget(const ml_data *A, size_t rank);

bool ml_has_algebraic_start(const ml_cp_setting *setting);

/* Whether the core is enough smaller than the tensor to be worth refining on. */
bool ml_core_pays(const ml_cp_setting *setting);

/* Allocate what ml_attempt_core() and ml_attempt_whole() fill in, so that those can run on the
 * workspaces of other threads. */
void ml_prepare_core(ml_work *work, const ml_cp_setting *setting, ml_attempt *attempt);
void ml_prepare_whole(ml_work *work, const ml_cp_setting *setting, ml_attempt *attempt);

/* Starts on the core, and refines there if that pays. */
ml_algebraic_record ml_attempt_core(ml_work *work, const ml_cp_setting *setting,
                                    ml_attempt *attempt);

/* Refines on the whole tensor, from the model of the core if there is one. See ml_cp_control for
 * `to_beat`. */
void ml_attempt_whole(ml_work *work, const ml_cp_setting *setting, double to_beat,
                      ml_attempt *attempt);

/* Goes on to full accuracy with the refinement of the options. */
void ml_attempt_finish(ml_work *work, const ml_cp_setting *setting, ml_attempt *attempt);

/* Calls the attempt degenerate if it came to rest with terms that had diverged. */
void ml_mark_divergence(ml_work *work, const ml_cp_setting *setting, ml_attempt *attempt);

/* Between attempts that were prepared alike. */
void ml_copy_attempt(const ml_attempt *from, ml_attempt *to);

/* Converged, with an error that is only rounding. */
bool ml_is_exact(const ml_data *A, const ml_cp_outcome *outcome);

bool ml_is_better(const ml_data *A, const ml_cp_outcome *a, const ml_cp_outcome *b);
bool ml_same_minimum(const ml_data *A, const ml_cp_outcome *a, const ml_cp_outcome *b);

#endif
