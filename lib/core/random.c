#include "core/random.h"

/* The SplitMix64 mixing function of Steele, Lea and Flood (2014). */
static uint64_t mix(uint64_t z)
{
    z += 0x9e3779b97f4a7c15U;
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9U;
    z = (z ^ (z >> 27)) * 0x94d049bb133111ebU;
    return z ^ (z >> 31);
}

gsl_rng *ml_random(ml_work *work, const char *purpose, uint64_t index)
{
    gsl_rng *random = ml_alloc(work, 1, sizeof *random);
    void *state = ml_alloc(work, 1, gsl_rng_mt19937->size);
    if (ml_failed(work))
        return NULL;

    /* Mixing also parts the seeds 0 and 4357, which GSL's Mersenne twister takes for one. */
    uint64_t seed = mix(mix(work->context->seed) ^ index);
    for (const char *letter = purpose; *letter; letter++)
        seed = mix(seed ^ (unsigned char)*letter);
    *random = (gsl_rng){gsl_rng_mt19937, state};
    gsl_rng_set(random, (unsigned long)(seed >> 32));
    return random;
}

void ml_fill_normal(gsl_rng *random, double *values, size_t count)
{
    for (size_t i = 0; i < count; i++)
        values[i] = gsl_ran_gaussian_ziggurat(random, 1);
}

void ml_fill_uniform(gsl_rng *random, double *values, size_t count)
{
    for (size_t i = 0; i < count; i++)
        values[i] = gsl_rng_uniform(random);
}
