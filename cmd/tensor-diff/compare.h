/* The errors of entries against their references. */
#ifndef TENSOR_DIFF_COMPARE_H
#define TENSOR_DIFF_COMPARE_H

#include "io/bundle.h"

typedef struct {
    const ml_entry *entry, *reference;
    bool done;
} entry_pair;

typedef struct {
    const ml_bundle *references, *input; /* which may be the same */
    entry_pair *pairs;
    size_t count;
    bool exact;
    unsigned modes; /* of CP models, to compare; 0 for all that can be */
    /* What is found on the way. */
    double largest;
    bool has_solutions;
    bool axes_differ, weights_differ; /* so the other arrays, or the weights, mean other things */
} comparison;

/* Writes NAME_error for the pairs. Returns the largest, or NaN if nothing was compared. */
double compare(comparison *c);

/* The same for two CP models among the pairs. False if there are none. */
bool compare_models(comparison *c);

/* Whether it names a mode or records a scaling or centring. Those of two tensors may differ while
 * what is left of the tensors agrees. */
bool only_describes(const ml_entry *entry);

/* Whether compare() has had no use for such an entry, even with a namesake. */
bool is_passed_over(const comparison *c, const ml_entry *entry);

/* The pair of this name with values on both sides, or NULL. */
entry_pair *find_pair(const comparison *c, const char *name);
void put_error(comparison *c, entry_pair *pair, double error);
_Noreturn void refuse(const entry_pair *pair);

#endif
