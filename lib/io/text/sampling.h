/* Whether the times of a record are evenly spaced, and how far apart they are. */
#ifndef ML_IO_TEXT_SAMPLING_H
#define ML_IO_TEXT_SAMPLING_H

#include "core/work.h"

typedef enum {
    ML_TIMES_EVEN,
    ML_TIME_MISSING,
    ML_TIME_REPEATED,
    ML_TIME_BACKWARDS,
    ML_TIME_GAP,
    ML_TIME_NEW_RATE
} ml_time_fault;

typedef struct {
    ml_time_fault fault;
    size_t at;   /* the first sample, from 0, whose time has that fault */
    double step; /* the sample time; after a fault, the usual step */
    bool coarse; /* the clock ticks more slowly than the samples come, so that times repeat */
} ml_sampling;

/* For two times or more. Jitter passes, and so do times that were rounded for printing. */
ml_sampling ml_judge_sampling(ml_work *work, const gsl_vector *times);

/* Whether the values behave as a time does, faults apart: they rise, and hardly ever fall. */
bool ml_runs_like_time(const gsl_vector *values);

#endif
