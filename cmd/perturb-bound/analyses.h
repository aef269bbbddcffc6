/* The analyses of perturb-bound. Each takes its entries from the input, writes its results, and
 * returns the exit status. */
#ifndef PERTURB_BOUND_ANALYSES_H
#define PERTURB_BOUND_ANALYSES_H

#include "cli/cli.h"

typedef struct {
    double eps_A, eps_b; /* negative unless given */
    size_t verify;
    const char *constraint; /* NULL unless given */
    bool similarity;
} perturb_settings;

int perturb_bls(const perturb_settings *settings);
int perturb_sgsd(const perturb_settings *settings);
int perturb_cpd(const perturb_settings *settings);

/* Collects a note; perturb_finish() writes them, and then the whole result. */
void perturb_note(const char *note);
int perturb_finish(void);

#endif
