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

/* Collects a note, which must last until perturb_finish(). */
void perturb_note(const char *note);

/* Writes the notes, `status` unless it is ML_CONVERGED, `doubts` together with those of the input,
 * and then the whole result. */
int perturb_finish(ml_stop stop, ml_doubts doubts);

#endif
