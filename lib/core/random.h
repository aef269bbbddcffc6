/* Seeded random numbers. Draw from the generator with GSL's gsl_rng_* and gsl_ran_* functions. */
#ifndef ML_CORE_RANDOM_H
#define ML_CORE_RANDOM_H

#include <gsl/gsl_randist.h>

#include "core/work.h"

/* A generator in scratch memory, determined by the context's seed, a purpose and an index. Two
 * programs of a pipeline share a seed, and the purpose keeps a solver's "random" start from
 * being the generator's true solution. The index tells apart tasks that may run in any order. */
gsl_rng *ml_random(ml_work *work, const char *purpose, uint64_t index);

void ml_fill_normal(gsl_rng *random, double *values, size_t count);
void ml_fill_uniform(gsl_rng *random, double *values, size_t count);

#endif
