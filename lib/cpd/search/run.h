/* One run of a search: a start of some kind on some level, followed only as far as it promises.
 *
 * A run passes through cheap stages before it is refined on the tensor itself. Each stage remembers
 * where earlier runs stood at its end, and where they got to. A run that stands where another stood
 * shares its fate, and one that stands far above all that proved good is dropped. */
#ifndef ML_CPD_SEARCH_RUN_H
#define ML_CPD_SEARCH_RUN_H

#include "cpd/search/attempt.h"
#include "cpd/search/level.h"

typedef enum { ML_COARSE_SWEEPS, ML_COARSE_LM, ML_FINE_SWEEPS, ML_STAGES } ml_stage;

typedef struct {
    double f;           /* at the end of the stage */
    ml_cp_outcome fate; /* on the tensor */
} ml_precedent;

typedef struct {
    ml_precedent *precedents;
    size_t count;
    size_t finished;            /* of those, the runs that reached a minimum */
    double least_gap, most_gap; /* between their f at this stage and on the tensor */
} ml_stage_record;

/* What runs read, and only the search changes. */
typedef struct {
    const ml_cp_setting *setting;
    const ml_level *coarse, *fine; /* the first may be NULL */
    ml_attempt *best;
    bool isolated; /* the best model is */
    /* Where the best model has a term that fits noise, and placing such terms is costly: the f that
     * a run must reach on the coarse level to be more than another such placing. Otherwise 0. */
    double worthwhile;
    ml_stage_record stages[ML_STAGES];
} ml_search_state;

typedef enum {
    ML_RESTRAINED_START, /* sweeps under a fading penalty on the size of the terms */
    ML_CROWDED_START,    /* sweeps with spare terms, of which the least needed are then dropped */
    ML_PLAIN_START,      /* sweeps alone */
    ML_DIRECT_START,     /* no sweeps */
    ML_ALGEBRAIC_START,
    ML_GROWN_START, /* the setting's smaller model, with random terms added */
    ML_EXCHANGE     /* the best model, with some terms exchanged for new ones */
} ml_start_kind;

/* The kinds up to here owe nothing to each other, so their runs count as votes. */
static inline bool ml_is_independent(ml_start_kind kind)
{
    return kind <= ML_DIRECT_START;
}

typedef struct {
    ml_start_kind kind;
    const ml_level *level;
    ml_attempt attempt;  /* its model is prepared, and means something only if `refined` */
    bool refined;        /* on the tensor; otherwise the outcome is a precedent's, or infinite */
    double f[ML_STAGES]; /* at the end of each stage that has no precedent for it; otherwise NaN */
    double effort;
} ml_run;

void ml_make_run(ml_work *work, const ml_search_state *state, ml_run *run);

/* Adds a run that was refined to the precedents. */
void ml_remember_run(ml_search_state *state, const ml_run *run);

#endif
