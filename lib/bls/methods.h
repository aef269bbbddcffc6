/* The tables of methods and of starts. The option check, the solver, and the words and help of
 * bls-solve all follow from them. */
#ifndef ML_BLS_METHODS_H
#define ML_BLS_METHODS_H

#include "bls/solver.h"

typedef struct {
    const char *name, *help;
    void (*step)(ml_bls_solver *); /* from the point to the trial, which it linearizes */
    void (*constrain)(ml_bls_solver *);
    bool second_order; /* its steps need Ar */
    bool descends;     /* so a step that raises the residual means that it has stalled */
    bool free_hand;    /* it may depart from the paper where that is faster or surer */
} ml_bls_method_row;

/* Sets point->z. */
typedef void ml_bls_starter(ml_bls_solver *, gsl_rng *);

typedef struct {
    const char *name, *help;
    ml_bls_starter *make; /* makes every start; if NULL, they follow the sequence in start.c */
} ml_bls_init_row;

/* The row for a value of the enum, or NULL past the last. */
const ml_bls_method_row *ml_bls_method_at(size_t method);
const ml_bls_init_row *ml_bls_init_at(size_t init);

static inline const ml_bls_method_row *ml_bls_method_of(const ml_bls_solver *s)
{
    return ml_bls_method_at(s->options->method);
}

#endif
