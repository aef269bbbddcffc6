/* The tables of methods and of refiners. The checks of the options, the words of the command line
 * and the result's `method` all come from them. */
#ifndef ML_CPD_METHODS_H
#define ML_CPD_METHODS_H

#include "cpd/refine/refine.h"
#include "cpd/start/start.h"

typedef struct ml_cp_refiner ml_cp_refiner;
struct ml_cp_refiner {
    const char *name, *help;
    ml_cp_iteration *iterate; /* NULL for no refinement */
    size_t max_iterations;    /* the defaults */
    double tolerance;
    const ml_cp_refiner *symmetric; /* takes its place when U1 = U2; NULL if it copes */
    bool plain_only;                /* weights only of slices, and no constraints on U1 = U2 */
};

typedef struct {
    const char *name, *help;
    ml_cp_starter *start; /* an algebraic start; NULL for a random one */
    bool (*reaches)(const ml_data *A,
                    size_t rank); /* whether that start applies; NULL for always */
    const char *reach;            /* what the rank is above, where it does not */
    ml_cpd_refinement own;        /* the iteration that is the method; 0 for none */
    bool gives_schur_form;
    bool serves_search; /* a method that searches may start with it */
    bool searches;      /* further starts, of any kind, follow the first */
    bool symmetric;     /* it implies U1 = U2 */
} ml_cp_method;

/* The row for a value of ml_cpd_method or of ml_cpd_refinement; NULL past the last. */
const ml_cp_method *ml_cp_method_at(size_t value);
const ml_cp_refiner *ml_cp_refiner_at(size_t value);

/* The rows for options that are in range. */
const ml_cp_method *ml_method_of(const ml_cpd_options *options);
const ml_cp_refiner *ml_refiner_for(const ml_cpd_options *options, ml_cpd_refinement refinement);

/* The iteration that follows a start: the method's own, or else the refinement. */
const ml_cp_refiner *ml_first_refiner(const ml_cpd_options *options);

/* The row whose algebraic start serves these options at their rank, or NULL. For a method that
 * searches, it is the first that applies of those that it may draw on. */
const ml_cp_method *ml_starter_for(const ml_cpd_options *options, const ml_data *A);

#endif
